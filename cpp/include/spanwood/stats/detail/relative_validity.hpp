// A quick relative of DBCV, read off HDBSCAN's own spanning tree as the hdbscan package does.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/membership.hpp"
#include "spanwood/stats/detail/cluster_distances.hpp"

namespace spanwood::detail {

// Rows that leave a node just as it splits are a bridge between its children, and are noise. The
// package puts them on one side, so that an edge joins the children directly. So a bridge counts as
// part of the child that its first edge leads to, if that child is a cluster.
inline std::vector<Index> labels_with_bridges(SpanningTreeView tree, CondensedTreeView condensed,
                                              const ClusterSelection& selection) {
    std::vector<Index> labels = memberships(condensed, selection).labels;
    require(labels.size() == tree.n_points(), "the two trees must have the same rows");
    TreeSweep bridges(tree);
    std::vector<Index> sides(labels.size(), -1);  // by bridge, a row of the side that it takes
    for (std::size_t e = 0; e < tree.edges.size() && tree.lengths[e] < infinity; ++e) {
        const auto is_bridge = [&](Index row) {
            const double leaving = condensed.row_distances[row];
            return labels[row] == outlier && tree.lengths[e] <= leaving &&
                   leaving == condensed.deaths[condensed.row_nodes[row]];
        };
        auto [a, b] = tree.edges[e];
        if (!is_bridge(a)) std::swap(a, b);
        if (!is_bridge(a)) continue;
        const Index side_a = sides[bridges.sets.find(a)];
        const Index side_b = is_bridge(b) ? sides[bridges.sets.find(b)] : b;
        if (side_a >= 0 && side_b >= 0) continue;
        if (is_bridge(b)) bridges.merge(e);
        sides[bridges.sets.find(a)] = std::max(side_a, side_b);
    }
    for (std::size_t row = 0; row < labels.size(); ++row) {
        const Index side = sides[bridges.sets.find(row)];
        if (side < 0 || labels[side] == outlier) continue;
        if (condensed.row_distances[row] == condensed.birth(selection.nodes[labels[side]]))
            labels[row] = labels[side];
    }
    return labels;
}

// Each cluster compares its longest edge with its shortest edge to another cluster, and the result
// is the mean over all rows. A cluster with no such edge is twice the tree's longest edge away from
// the others. If there are no others, it is twice its shortest edge to the noise away.
inline double relative_validity(SpanningTreeView tree, CondensedTreeView condensed,
                                const ClusterSelection& selection) {
    const std::vector<Index> labels = labels_with_bridges(tree, condensed, selection);
    const std::size_t k = selection.nodes.size();
    std::vector<double> within(k), apart(k, infinity);
    double longest = 0, to_noise = infinity;
    for (std::size_t e = 0; e < tree.edges.size() && tree.lengths[e] < infinity; ++e) {
        const Index a = labels[tree.edges[e][0]], b = labels[tree.edges[e][1]];
        longest = tree.lengths[e];
        if (a == b) {
            if (a != outlier) within[a] = longest;
        } else if (a == outlier || b == outlier) {
            to_noise = std::min(to_noise, longest);
        } else {
            for (const Index label : {a, b}) apart[label] = std::min(apart[label], longest);
        }
    }
    const double isolated = 2 * (k > 1 ? longest : std::min(to_noise, longest));
    double total = 0;
    for (const Index label : labels) {
        if (label == outlier) continue;
        total += relative_margin(within[label], apart[label] < infinity ? apart[label] : isolated);
    }
    return total / static_cast<double>(labels.size());
}

}  // namespace spanwood::detail
