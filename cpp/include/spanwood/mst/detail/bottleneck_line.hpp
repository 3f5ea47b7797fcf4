// A tree's points on a line, so that the longest edge on the path between any two is the largest
// gap between them.
#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

#include "spanwood/core/detail/union_find.hpp"
#include "spanwood/space/graph_view.hpp"

namespace spanwood::detail {

struct BottleneckLine {
    std::vector<Index> positions;  // by point
    std::vector<double> gaps;      // after each position but the last
};

// The edges must be in order of length. Each joins the stretches that hold its ends.
inline BottleneckLine bottleneck_line(const GraphView& tree) {
    require_graph(tree);
    const std::size_t n = tree.n_points;
    require(tree.edges.size() + 1 == n, "a tree has one edge fewer than it has points");
    std::vector<Id> first(n), next(n);
    std::iota(first.begin(), first.end(), 0);
    std::vector<Id> last = first;
    std::vector<double> gap_after(n);
    UnionFind sets(n);
    for (std::size_t e = 0; e < tree.edges.size(); ++e) {
        const auto [from, to] = tree.edges[e];
        const Id a = sets.find(from), b = sets.find(to);
        require(a != b, "a tree has no cycle");
        next[last[a]] = first[b];
        gap_after[last[a]] = tree.distances[e];
        const Id root = sets.join_roots(a, b);
        first[root] = first[a];
        last[root] = last[b];
    }
    BottleneckLine line{std::vector<Index>(n), std::vector<double>(n - 1)};
    Id point = first[sets.find(0)];
    for (std::size_t position = 0; position < n; ++position, point = next[point]) {
        line.positions[point] = static_cast<Index>(position);
        if (position + 1 < n) line.gaps[position] = gap_after[point];
    }
    return line;
}

}  // namespace spanwood::detail
