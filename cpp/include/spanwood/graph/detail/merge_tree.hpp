// The groups that merging made, and the disjoint ones among them that are worth most.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/detail/machine.hpp"
#include "spanwood/graph/detail/graph_merging.hpp"

namespace spanwood::detail {

// Groups are numbered as in a Merging, so the last is everything.
class MergeTree {
  public:
    MergeTree(std::span<const PartMerge> merges, std::span<const double> rows_of_part)
        : rows_(rows_of_part.begin(), rows_of_part.end()) {
        std::vector<Id> group(rows_.size());
        std::iota(group.begin(), group.end(), 0);
        for (const auto [kept, absorbed, height] : merges) {
            halves_.emplace_back(group[kept], group[absorbed]);
            rows_.push_back(rows_[group[kept]] + rows_[group[absorbed]]);
            group[kept] = static_cast<Id>(rows_.size() - 1);
        }
    }

    [[nodiscard]] std::size_t size() const { return rows_.size(); }
    [[nodiscard]] std::size_t n_parts() const { return halves_.size() + 1; }
    [[nodiscard]] double rows(std::size_t group) const { return rows_[group]; }
    [[nodiscard]] double share(std::size_t group) const { return rows_[group] / rows_.back(); }

    struct Choice {
        double total = 0;
        std::size_t count = 0;
    };
    // In all of these, a worth of minus infinity bars a group.
    [[nodiscard]] Choice best_of_any_number(std::span<const double> worth) const {
        std::vector<Choice> best(size());
        for (std::size_t g = 0; g < size(); ++g) {
            if (g >= n_parts()) {
                const auto [a, b] = halves_[g - n_parts()];
                best[g] = {best[a].total + best[b].total, best[a].count + best[b].count};
            }
            if (worth[g] > best[g].total) best[g] = {worth[g], 1};
        }
        return best.back();
    }

    // For each group, the most that 0, 1, ... `most` disjoint groups within it are worth. A Value
    // is a number, or anything that adds and compares like one.
    template <class Value>
    std::vector<std::vector<Value>> totals(const std::vector<Value>& worth, std::size_t most,
                                           Runner& runner) const {
        std::vector<std::size_t> width(size(), 1);
        for (std::size_t g = n_parts(); g < size(); ++g)
            width[g] = std::min(
                most, width[halves_[g - n_parts()].first] + width[halves_[g - n_parts()].second]);
        require_memory(sizeof(Value) * std::accumulate(width.begin(), width.end(), 0.0),
                       sentence("Choosing ", most, " clusters"), "Raise min_cluster_size.");
        std::vector<std::vector<Value>> best(size());
        for (std::size_t g = 0; g < size(); ++g) {
            best[g].assign(width[g] + 1, Value{-infinity});
            best[g][0] = Value{0};
            best[g][1] = worth[g];
            if (g < n_parts()) continue;
            auto [a, b] = halves_[g - n_parts()];
            if (width[a] > width[b]) std::swap(a, b);
            for (std::size_t i = 0; i <= width[a]; ++i) {
                const Value first = best[a][i];
                const Value* second = best[b].data();
                Value* both = best[g].data() + i;
                for (std::size_t j = 0, end = std::min(width[b], width[g] - i); j <= end; ++j)
                    both[j] = std::max(both[j], first + second[j]);
                if (width[b] > grain_for(1024)) runner.poll();
            }
        }
        return best;
    }

    // The `count` groups that make up the best total.
    [[nodiscard]] std::vector<Id> chosen(const std::vector<double>& worth, std::size_t count,
                                         Runner& runner) const {
        require(std::ranges::all_of(worth, [](double x) { return x < infinity; }),
                "the hierarchy's graph is damaged");
        const auto best = totals(worth, count, runner);
        std::vector<Id> groups;
        std::vector<std::size_t> wanted(size());
        wanted.back() = count;
        for (std::size_t g = size(); g-- > 0;) {
            const std::size_t k = wanted[g];
            if (k == 1 && best[g][1] == worth[g]) {
                groups.push_back(static_cast<Id>(g));
            } else if (k > 0) {
                const auto [a, b] = halves_[g - n_parts()];
                std::size_t i = k - std::min(k, best[b].size() - 1);
                while (best[a][i] + best[b][k - i] != best[g][k]) ++i;
                wanted[a] = i;
                wanted[b] = k - i;
            }
        }
        return groups;
    }

    // For each group, the place in `groups` of the one that holds it, or no_id.
    [[nodiscard]] std::vector<Id> holders(std::span<const Id> groups) const {
        std::vector<Id> holder(size(), no_id);
        for (Id i = 0; i < groups.size(); ++i) holder[groups[i]] = i;
        for (std::size_t g = size(); g-- > n_parts();) {
            const auto [a, b] = halves_[g - n_parts()];
            if (holder[g] != no_id) holder[a] = holder[b] = holder[g];
        }
        return holder;
    }

  private:
    std::vector<std::pair<Id, Id>> halves_;
    std::vector<double> rows_;
};

}  // namespace spanwood::detail
