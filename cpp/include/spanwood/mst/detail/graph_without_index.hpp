// The graph of neighbours of points that no index can hold, from their source's own lists.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/mst/detail/prim.hpp"
#include "spanwood/neighbours/detail/listed_graph.hpp"

namespace spanwood::detail {

inline NeighbourGraph graph_without_index(const PointSource& source, std::span<const Id> list,
                                          std::size_t degree, Runner& runner) {
    NeighbourGraph graph = listed_graph(source, list, degree, runner);
    if (!source.between) return graph;
    // The tree that an index would give for the same points.
    const auto keys = [&](Id from, std::span<const Id> others, double* out) {
        for (const Id to : others)
            *out++ = source.between(list[graph.point[from]], list[graph.point[to]]);
    };
    graph.tree.clear();
    for (const Edge& edge :
         prim_with_cores(keys, lookup_cost, std::vector<double>(graph.size()), runner))
        graph.tree.push_back({edge.low, edge.high, graph.length(edge.key)});
    sort_by_length(graph.tree, runner);
    return graph;
}

}  // namespace spanwood::detail
