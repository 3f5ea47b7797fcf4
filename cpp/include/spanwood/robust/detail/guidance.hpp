// Clusters that agree with a few known labels.
//
// It starts from the clusters that the data alone give. One without a known row stays as it is, and
// one with a single label takes that label. One with several is shared out by random walks from its
// known rows. The usual vote then tidies the boundaries.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/numbering.hpp"
#include "spanwood/robust/detail/part_clusters.hpp"

namespace spanwood::detail {

// The labels from 0, or -1. Copies of a known row are known too. The label of a row without weight
// counts for nothing. Empty if none is known.
inline std::vector<Index> known_of_rows(std::span<const Index> given,
                                        std::span<const Id> point_of_row,
                                        std::span<const double> weights) {
    if (given.empty()) return {};
    const std::size_t n = point_of_row.size();
    require(given.size() == n, "there are ", given.size(), " known labels for ", n, " rows");
    std::vector<Id> known_row(n, no_id);  // by point
    for (Id row = 0; row < n; ++row) {
        if (given[row] < 0 || (!weights.empty() && weights[row] == 0)) continue;
        const Id earlier = std::exchange(known_row[point_of_row[row]], row);
        require(earlier == no_id || given[earlier] == given[row], "rows ", earlier, " and ", row,
                " are at distance 0 from each other, but have different known labels");
    }
    std::vector<Index> known(n, outlier);
    for (std::size_t row = 0; row < n; ++row) {
        const Id source = known_row[point_of_row[row]];
        if (source != no_id) known[row] = given[source];
    }
    return std::ranges::max(known) < 0 ? std::vector<Index>() : places_of(known);
}

class Guide {
  public:
    Guide(const Sketch& sketch, std::span<const Index> known)
        : sketch_(sketch), known_(sketch.n_parts(), no_id) {
        require(known.size() == sketch.part_of_row.size() &&
                    std::ranges::max(known) < std::ssize(known),
                "the known labels do not fit the hierarchy");
        for (std::size_t row = 0; row < known.size(); ++row) {
            if (known[row] >= 0) seeds_.emplace_back(known[row], sketch.part_of_row[row]);
        }
        std::ranges::sort(seeds_);
        seeds_.erase(std::unique(seeds_.begin(), seeds_.end()), seeds_.end());
        for (const auto& [label, part] : seeds_) {
            n_seeds_.resize(label + 1);
            ++n_seeds_[label];
            known_[part] = label;
        }
    }

    [[nodiscard]] std::size_t n_labels() const { return n_seeds_.size(); }

    // Those of the k `clusters` of the parts that hold no known row, the heaviest first.
    [[nodiscard]] std::vector<Id> unclaimed(std::span<const Id> clusters, std::size_t k) const {
        std::vector<double> rows(k);
        for (std::size_t p = 0; p < clusters.size(); ++p) rows[clusters[p]] += sketch_.rows[p];
        for (const auto& [label, part] : seeds_) rows[clusters[part]] = 0;
        std::vector<Id> found;
        for (Id c = 0; c < k; ++c) {
            if (rows[c] > 0) found.push_back(c);
        }
        std::ranges::stable_sort(found, std::greater{}, [&](Id c) { return rows[c]; });
        return found;
    }

    // Each part's label, or else the number of labels plus its cluster's place among those `kept`.
    // The other unclaimed clusters go to their neighbours.
    [[nodiscard]] std::vector<Id> groups(std::span<const Id> clusters, std::size_t k,
                                         std::span<const Id> kept, Index least_rows,
                                         Runner& runner) const {
        std::vector<Id> group = shared_out(clusters, k, runner), number(k, no_id);
        for (std::size_t place = 0; place < kept.size(); ++place)
            number[kept[place]] = static_cast<Id>(n_labels() + place);
        for (std::size_t p = 0; p < group.size(); ++p)
            group[p] = known_[p] != no_id ? known_[p] : std::min(group[p], number[clusters[p]]);
        spread_values(sketch_.links, group, [&](Id a, Id b) { return clusters[a] == clusters[b]; });
        spread_values(sketch_.links, group, [](Id, Id) { return true; });
        require(std::ranges::max(group) != no_id, "the hierarchy's graph is damaged");
        const std::vector<Id> chosen = group;
        hold_vote(sketch_, chosen, n_labels() + kept.size(), static_cast<double>(least_rows), group,
                  runner, known_);
        return group;
    }

  private:
    static constexpr std::size_t lanes = 8;  // labels whose walks share their passes over the links
    using Visits = std::array<float, lanes>;

    struct Claim {
        Id label;
        std::vector<Id> parts;
    };

    // For each part, the label whose walks visit it most; no_id where none comes.
    std::vector<Id> shared_out(std::span<const Id> clusters, std::size_t k, Runner& runner) const {
        std::vector<std::vector<Claim>> claims(k);
        for (const auto& [label, part] : seeds_) {
            std::vector<Claim>& own = claims[clusters[part]];
            if (own.empty() || own.back().label != label) own.push_back({label, {}});
            own.back().parts.push_back(part);
        }
        std::vector<std::vector<Id>> members(k);
        std::vector<Id> place(clusters.size());
        std::vector<std::pair<float, Id>> best(clusters.size(), {0.0F, no_id});
        for (Id p = 0; p < clusters.size(); ++p) {
            place[p] = static_cast<Id>(members[clusters[p]].size());
            members[clusters[p]].push_back(p);
            if (claims[clusters[p]].size() == 1) best[p].second = claims[clusters[p]][0].label;
        }
        std::vector<std::span<const Claim>> tasks;
        for (const std::vector<Claim>& own : claims) {
            for (std::size_t first = 0; first < own.size() && own.size() > 1; first += lanes)
                tasks.push_back(std::span(own).subspan(first, std::min(lanes, own.size() - first)));
        }
        std::mutex lock;
        runner.for_each(tasks.size(), 1, [&](std::size_t t) {
            const std::vector<Id>& parts = members[clusters[tasks[t][0].parts[0]]];
            const std::vector<Visits> visits = walk(tasks[t], parts, clusters, place, runner);
            const std::scoped_lock held(lock);
            for (std::size_t i = 0; i < parts.size(); ++i) {
                for (std::size_t lane = 0; lane < tasks[t].size(); ++lane)
                    best[parts[i]] =
                        std::max(best[parts[i]], {visits[i][lane], tasks[t][lane].label});
            }
        });
        std::vector<Id> labels(best.size());
        std::ranges::transform(best, labels.begin(), &std::pair<float, Id>::second);
        return labels;
    }

    // Walks end where they leave the cluster. Each label sends one walker in all, which counts by
    // the label's known parts in the cluster, so a stray takes little from the cluster's own label.
    std::vector<Visits> walk(std::span<const Claim> claims, std::span<const Id> parts,
                             std::span<const Id> clusters, std::span<const Id> place,
                             Runner& runner) const {
        constexpr int n_steps = 30;  // longer walks reach farther, and forget where they began
        std::vector<Visits> now(parts.size()), next(parts.size()), total(parts.size());
        for (std::size_t lane = 0; lane < claims.size(); ++lane) {
            for (const Id part : claims[lane].parts)
                now[place[part]][lane] = static_cast<float>(claims[lane].parts.size()) /
                                         static_cast<float>(n_seeds_[claims[lane].label]);
        }
        for (int step = 0; step < n_steps; ++step, runner.poll()) {
            for (std::size_t i = 0; i < parts.size(); ++i) {
                const Visits here = std::exchange(now[i], {});
                if (here == Visits{}) continue;
                double volume = 0;
                for (const auto [to, weight] : sketch_.links.of(parts[i]))
                    volume += to != parts[i] ? weight : 0;
                for (const auto [to, weight] : sketch_.links.of(parts[i])) {
                    if (to == parts[i] || clusters[to] != clusters[parts[i]] || weight == 0)
                        continue;
                    const auto share = static_cast<float>(weight / volume);
                    for (std::size_t lane = 0; lane < lanes; ++lane)
                        next[place[to]][lane] += share * here[lane];
                }
            }
            std::swap(now, next);
            for (std::size_t i = 0; i < parts.size(); ++i) {
                for (std::size_t lane = 0; lane < lanes; ++lane) {
                    // Dropping the faintest visits keeps the products from slow denormal numbers.
                    now[i][lane] = now[i][lane] > 1e-15F ? now[i][lane] : 0;
                    total[i][lane] += now[i][lane];
                }
            }
        }
        return total;
    }

    const Sketch& sketch_;
    std::vector<Id> known_;                 // by part
    std::vector<std::pair<Id, Id>> seeds_;  // each label with each part that holds it
    std::vector<std::size_t> n_seeds_;      // by label
};

}  // namespace spanwood::detail
