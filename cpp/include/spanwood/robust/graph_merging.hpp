// Merges the parts of a weighted graph, the most firmly linked first.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <queue>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/core/union_find.hpp"
#include "spanwood/robust/neighbour_graph.hpp"

namespace spanwood::detail {

// Groups of points, with the total weight between each two that touch.
struct PartGraph {
    std::vector<std::map<Id, double>> links;
    std::vector<double> volume;  // the weight of all links at a part's points, inner ones too
    std::vector<double> mass;    // its number of rows

    explicit PartGraph(std::size_t n_parts) : links(n_parts), volume(n_parts), mass(n_parts) {}

    void add(Id a, Id b, double weight) {
        volume[a] += weight;
        volume[b] += weight;
        if (a == b) return;
        links[a][b] += weight;
        links[b][a] += weight;
    }
};

// `part` and `copies` are by point. A point's links count once for each of its copies.
inline PartGraph pool_graph(const NeighbourGraph& graph, std::span<const Id> part,
                            std::size_t n_parts, std::span<const Id> copies) {
    PartGraph parts(n_parts);
    for (std::size_t v = 0; v < graph.size(); ++v) {
        const Id point = graph.point[v];
        parts.mass[part[point]] += copies[point];
        for (std::size_t link = v * graph.degree; link < (v + 1) * graph.degree; ++link) {
            parts.add(part[point], part[graph.point[graph.neighbours[link]]],
                      double{graph.weights[link]} * copies[point]);
        }
    }
    for (const auto [a, b, weight] : graph.backbone)
        parts.add(part[graph.point[a]], part[graph.point[b]], weight);
    return parts;
}

struct PartMerge {
    Id kept, absorbed;
    double weight;  // between the two
    double mass_kept, mass_absorbed;
};

// Each step merges the pair that it would cost most to keep apart, as a normalised cut: the weight
// between them, over the volume of one plus the same over the other's. The graph is connected.
inline std::vector<PartMerge> merge_parts(PartGraph parts, Runner& runner) {
    std::vector<Id> age(parts.links.size());
    // The last member is the sum of the parts' ages, which tells if either has changed since.
    std::priority_queue<std::tuple<double, Id, Id, Id>> pairs;
    const auto offer = [&](Id a, Id b, double weight) {
        pairs.emplace(weight / parts.volume[a] + weight / parts.volume[b], std::min(a, b),
                      std::max(a, b), age[a] + age[b]);
    };
    for (Id a = 0; a < parts.links.size(); ++a) {
        for (const auto& [b, weight] : parts.links[a]) {
            if (a < b) offer(a, b, weight);
        }
    }
    std::vector<PartMerge> merges;
    while (merges.size() + 1 < age.size()) {
        const auto [cost, a, b, ages] = pairs.top();
        pairs.pop();
        if (ages != age[a] + age[b]) continue;
        merges.push_back({a, b, parts.links[a][b], parts.mass[a], parts.mass[b]});
        ++age[a];
        ++age[b];
        parts.volume[a] += parts.volume[b];
        parts.mass[a] += parts.mass[b];
        for (const auto& [c, weight] : std::exchange(parts.links[b], {})) {
            parts.links[c].erase(b);
            if (c != a) parts.links[c][a] = parts.links[a][c] += weight;
        }
        for (const auto& [c, weight] : parts.links[a]) offer(a, c, weight);
        runner.poll();
    }
    return merges;
}

// Each part's group when `n_groups` remain.
inline std::vector<Index> groups_after(std::span<const PartMerge> merges, std::size_t n_groups) {
    UnionFind sets(merges.size() + 1);
    for (const PartMerge& merge : merges.first(merges.size() + 1 - n_groups))
        sets.join(merge.kept, merge.absorbed);
    return sets.labels();
}

// The number of groups after which cutting suddenly costs more. Even in one cloud the cost rises
// with the count, by about its 0.7th power, so that is allowed for; and a few links are added to
// every cut, so that cuts which cost nearly nothing all look alike.
inline std::size_t natural_group_count(std::span<const PartMerge> merges, std::size_t at_most) {
    constexpr double idle_links = 10;
    double widest = 0.3;
    double dearest = -infinity;
    std::size_t best = 1;
    for (std::size_t k = 1; k <= std::min(at_most, merges.size()); ++k) {
        const PartMerge& next_cut = merges[merges.size() - k];
        const double cost = std::log((next_cut.weight + idle_links) *
                                     (1 / next_cut.mass_kept + 1 / next_cut.mass_absorbed));
        const double jump =
            k == 1 ? 0
                   : cost - dearest -
                         0.7 * std::log(static_cast<double>(k) / static_cast<double>(k - 1));
        if (jump > widest) std::tie(widest, best) = std::pair(jump, k);
        dearest = std::max(dearest, cost);
    }
    return best;
}

}  // namespace spanwood::detail
