// Single linkage between given groups of points (Tabakis 1992, section 2.3).
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/mst/spanning_tree.hpp"

namespace spanwood {

struct GroupTree {
    SpanningTree tree;  ///< its points are the groups
    std::vector<Link>
        closest_rows;  ///< for each edge, the row in either group that gives its length
};

/// The minimum spanning tree of groups, which are as far apart as their closest points. It is part
/// of the tree of the points, so that is all it needs. `groups` numbers them from 0 without gaps.
inline GroupTree tree_between_groups(SpanningTreeView points, std::span<const Index> groups) {
    using namespace detail;
    TreeSweep sweep(points, /*any_sign=*/true);
    require(groups.size() == points.n_points(), "groups has ", groups.size(), " entries for ",
            points.n_points(), " points");
    for (const Index group : groups) {
        require(static_cast<std::size_t>(group) < groups.size(), "group ", group,
                " is out of range");
    }
    const std::size_t n_groups = std::ranges::max(groups) + 1;
    UnionFind joined(n_groups);
    GroupTree result;
    for (std::size_t e = 0; e < points.edges.size(); ++e) {
        sweep.merge(e);
        auto [a, b] = points.edges[e];
        if (groups[a] > groups[b]) std::swap(a, b);
        if (!joined.join(groups[a], groups[b])) continue;
        result.tree.edges.push_back({groups[a], groups[b]});
        result.tree.lengths.push_back(points.lengths[e]);
        result.closest_rows.push_back({a, b});
    }
    require(result.tree.n_points() == n_groups, "groups must be numbered from 0 without gaps");
    return result;
}

}  // namespace spanwood
