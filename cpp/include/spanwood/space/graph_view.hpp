// Distances that the caller has computed for some pairs of points only.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "spanwood/space/distance_matrix.hpp"

namespace spanwood {

/// An undirected graph. A pair that is listed twice has the smaller distance; loops are ignored.
struct GraphView {
    std::size_t n_points = 0;
    std::span<const std::array<Index, 2>> edges;
    std::span<const double> distances;
};

namespace detail {

inline void require_graph(const GraphView& graph) {
    require(graph.n_points > 0 && graph.n_points <= max_rows, "a graph needs from 1 to ", max_rows,
            " points, got ", graph.n_points);
    require(graph.edges.size() == graph.distances.size(), "the graph has ", graph.edges.size(),
            " edges but ", graph.distances.size(), " distances");
    double scale = 0;
    for (const double distance : graph.distances) scale = larger_if_finite(scale, distance);
    for (std::size_t e = 0; e < graph.edges.size(); ++e) {
        const auto a = static_cast<std::size_t>(graph.edges[e][0]);
        const auto b = static_cast<std::size_t>(graph.edges[e][1]);
        require(a < graph.n_points && b < graph.n_points, "edge ", e,
                " names a point outside the graph");
        require_distance(graph.distances[e], a, b, rounding_below_zero<double>(scale));
    }
}

}  // namespace detail
}  // namespace spanwood
