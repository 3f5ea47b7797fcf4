// A dendrogram rearranged so that its cut gives any chosen clusters.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <tuple>
#include <vector>

#include "spanwood/hierarchy/dendrogram.hpp"
#include "spanwood/mst/detail/bottleneck_line.hpp"

namespace spanwood::detail {

// For each merge, a row from either side.
inline std::vector<Link> merging_rows(const Dendrogram& dendrogram) {
    const std::size_t n = dendrogram.n_points();
    std::vector<Index> leaf(dendrogram.n_nodes());
    std::iota(leaf.begin(), leaf.end(), 0);
    std::vector<Link> links(n - 1);
    for (std::size_t i = 0; i + 1 < n; ++i) {
        links[i] = {leaf[dendrogram.left(i)], leaf[dendrogram.right(i)]};
        leaf[n + i] = links[i][0];
    }
    return links;
}

// The gaps are the numbers of the merges between leaves that stand side by side.
inline BottleneckLine line_of_leaves(const Dendrogram& dendrogram) {
    const std::vector<Link> edges = merging_rows(dendrogram);
    std::vector<double> turns(edges.size());
    std::iota(turns.begin(), turns.end(), 0);
    return bottleneck_line({dendrogram.n_points(), edges, turns});
}

// The rows of each cluster merge as they did, but no higher than the cut into `n_before` clusters.
// Then the clusters merge as their middle leaves did, but no lower. `places` number the k clusters
// from 0.
inline Dendrogram regrouped(const Dendrogram& dendrogram, std::size_t n_before,
                            std::span<const Index> places, std::size_t k) {
    const std::size_t n = dendrogram.n_points();
    require(places.size() == n, "the dendrogram does not fit the labels");
    const double level = n_before < n ? dendrogram.height(2 * n - n_before - 1) : 0;
    const BottleneckLine line = line_of_leaves(dendrogram);
    std::vector<Id> row_at(n), sizes(k), seen(k), latest(k, no_id);
    for (Id row = 0; row < n; ++row) {
        row_at[line.positions[row]] = row;
        ++sizes[places[row]];
    }
    std::vector<std::tuple<bool, double, Id, Id>> joins;  // between clusters; when; two rows
    std::vector<Id> widest;                               // the gaps that no later one exceeds
    for (Id at = 0, latest_middle = no_id; at < n; ++at) {
        const auto join_since = [&](Id& earlier, bool between) {
            if (earlier != no_id)
                joins.emplace_back(between, line.gaps[*std::ranges::lower_bound(widest, earlier)],
                                   row_at[earlier], row_at[at]);
            earlier = at;
        };
        const Index c = places[row_at[at]];
        join_since(latest[c], false);
        if (seen[c]++ == sizes[c] / 2) join_since(latest_middle, true);
        while (at + 1 < n && !widest.empty() && line.gaps[widest.back()] < line.gaps[at])
            widest.pop_back();
        widest.push_back(at);
    }
    std::ranges::sort(joins);
    UnionFind sets(n);
    MergeList merges(n);
    for (const auto& [between, turn, a, b] : joins) {
        const double height = dendrogram.merges()[static_cast<std::size_t>(turn)].height;
        merges.add(sets, sets.find(a), sets.find(b),
                   between ? std::max(height, level) : std::min(height, level));
    }
    return merges.finish();
}

}  // namespace spanwood::detail
