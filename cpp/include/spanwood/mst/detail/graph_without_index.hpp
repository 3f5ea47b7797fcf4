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
    if (!source.pairs.between) return graph;
    // The tree that an index would give for the same points.
    std::vector<Id> rows;
    for (const Id place : graph.point) rows.push_back(source.first_row(list[place]));
    graph.tree.clear();
    for (const Edge& edge :
         prim_among(source.pairs, rows, std::vector<double>(rows.size()), runner))
        graph.tree.push_back({edge.low, edge.high, graph.length(edge.key)});
    sort_by_length(graph.tree, runner);
    return graph;
}

}  // namespace spanwood::detail
