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
#include "spanwood/graph/detail/neighbour_graph.hpp"

namespace spanwood::detail {

// Groups are numbered as in a Merging, so the last is everything.
class MergeTree {
  public:
    MergeTree(std::span<const PartMerge> merges, std::span<const double> rows_of_part) {
        std::vector<Id> group(rows_of_part.size());
        std::iota(group.begin(), group.end(), 0);
        for (const auto [kept, absorbed, height] : merges) {
            halves_.emplace_back(group[kept], group[absorbed]);
            group[kept] = static_cast<Id>(group.size() + halves_.size() - 1);
        }
        rows_ = sums({rows_of_part.begin(), rows_of_part.end()});
    }

    [[nodiscard]] std::size_t size() const { return rows_.size(); }
    [[nodiscard]] std::size_t n_parts() const { return halves_.size() + 1; }
    [[nodiscard]] double rows(std::size_t group) const { return rows_[group]; }
    [[nodiscard]] double share(std::size_t group) const { return rows_[group] / rows_.back(); }

    // For each group, the sum of its parts' values.
    [[nodiscard]] std::vector<double> sums(std::vector<double> values) const {
        for (const auto& [a, b] : halves_) values.push_back(values[a] + values[b]);
        return values;
    }

    // For each group, the length of the shortest edge that leaves it. The edges are between parts,
    // shortest first.
    [[nodiscard]] std::vector<double> gaps(std::span<const TreeLink> edges) const {
        std::vector<Id> parent(size()), open(size());  // `open` leads up to a group without a gap
        for (Id g = n_parts(); g < size(); ++g)
            parent[halves_[g - n_parts()].first] = parent[halves_[g - n_parts()].second] = g;
        std::iota(open.begin(), open.end(), 0);
        const auto first_open = [&](Id g) {
            while (open[g] != g) g = open[g] = open[open[g]];
            return g;
        };
        std::vector<double> gap(size());
        for (auto [a, b, length] : edges) {
            while ((a = first_open(a)) != (b = first_open(b))) {
                gap[std::min(a, b)] = length;
                open[std::min(a, b)] = parent[std::min(a, b)];
            }
        }
        return gap;
    }

    struct Choice {
        double total = 0;
        std::size_t count = 0;
        double paired = 0;  // the most that is found in equal amounts on both sides of merges
    };
    // For each group, the best choice of any number of smaller groups within it. Here and below, a
    // worth of minus infinity bars a group.
    [[nodiscard]] std::vector<Choice> best_within(std::span<const double> worth) const {
        std::vector<Choice> within(size());
        for (std::size_t g = n_parts(); g < size(); ++g) {
            double lesser = infinity;
            for (const Id half : {halves_[g - n_parts()].first, halves_[g - n_parts()].second}) {
                const Choice best =
                    worth[half] > within[half].total ? Choice{worth[half], 1} : within[half];
                within[g].total += best.total;
                within[g].count += best.count;
                within[g].paired += within[half].paired;
                lesser = std::min(lesser, best.total);
            }
            within[g].paired = std::max(within[g].paired, 2 * lesser);
        }
        return within;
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
