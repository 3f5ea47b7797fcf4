// Minimum spanning trees of graphs that list their edges, by Kruskal's algorithm.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/mst/minimum_spanning_tree.hpp"
#include "spanwood/space/graph_view.hpp"

namespace spanwood {

namespace detail {

inline Buffer<Edge> checked_edges(const GraphView& graph) {
    require_graph(graph);
    Buffer<Edge> edges;
    edges.reserve(graph.edges.size() + graph.n_points);
    for (std::size_t e = 0; e < graph.edges.size(); ++e) {
        const auto [a, b] = graph.edges[e];
        if (a != b && graph.distances[e] < infinity)
            edges.push_back(Edge::between(static_cast<Id>(a), static_cast<Id>(b),
                                          std::max(0.0, graph.distances[e])));
    }
    return edges;
}

inline void smooth_graph(Buffer<Edge>& edges, std::size_t n_points, std::size_t m, Runner& runner) {
    radix_sort(
        std::span(edges), [](const Edge& e) { return std::array{e.rows(), e.words()[0]}; }, runner);
    const auto same_pair = [](const Edge& a, const Edge& b) { return a.rows() == b.rows(); };
    edges.erase(std::unique(edges.begin(), edges.end(), same_pair), edges.end());
    sort_edges(edges, runner);
    std::vector<double> core(n_points);
    std::vector<std::size_t> degree(n_points);
    for (const Edge& edge : edges) {
        for (const Id end : {edge.low, edge.high}) {
            if (++degree[end] == m) core[end] = edge.plain;
        }
    }
    for (std::size_t row = 0; row < n_points; ++row) {
        require(degree[row] >= m, "smoothing=", m,
                " needs that many neighbours for every point, but row ", row_number(row), " has ",
                degree[row]);
    }
    for (Edge& edge : edges)
        edge = Edge::between(edge.low, edge.high, edge.plain, core[edge.low], core[edge.high]);
}

// Keeps the edges of the minimum spanning forest, in order, and returns its components.
inline UnionFind keep_forest(Buffer<Edge>& edges, std::size_t n_points, Runner& runner) {
    sort_edges(edges, runner);
    UnionFind sets(n_points);
    std::size_t kept = 0;
    for (std::size_t e = 0; e < edges.size(); ++e) {
        if (sets.join(edges[e].low, edges[e].high)) edges[kept++] = edges[e];
        if (e % grain_for(1) == 0) runner.poll();
    }
    edges.resize(kept);
    return sets;
}

// length_of_key() turns the graph's distances into the tree's lengths.
template <class Length>
SpanningTree tree_of_distances(const GraphView& graph, const SpanningTreeOptions& options,
                               const Length& length_of_key) {
    Runner runner(options.execution);
    require_prim(options.algorithm);
    Buffer<Edge> edges = checked_edges(graph);
    require_smoothing(options.smoothing, graph.n_points);
    runner.stage("sorting edges");
    if (options.smoothing > 0) smooth_graph(edges, graph.n_points, options.smoothing, runner);
    UnionFind sets = keep_forest(edges, graph.n_points, runner);
    for (Id row = 1; row < graph.n_points; ++row) {
        if (sets.join(0, row)) edges.push_back(Edge::between(0, row, infinity));
    }
    return sorted_tree(std::move(edges), length_of_key, runner);
}

// False for distances that only rounding has taken below zero.
inline bool has_negative_weights(std::span<const double> weights) {
    double least = 0, largest = 0;
    for (const double weight : weights) {
        least = std::min(least, weight);
        largest = larger_if_finite(largest, weight);
    }
    return least < (largest > 0 ? -rounding_below_zero<double>(largest) : 0);
}

// Only the order of the weights matters, so their ranks can stand in as distances.
inline SpanningTree tree_of_signed_weights(const GraphView& graph,
                                           const SpanningTreeOptions& options) {
    require(graph.edges.size() == graph.distances.size(), "the graph has ", graph.edges.size(),
            " edges but ", graph.distances.size(), " weights");
    struct Weight {
        double value;
        std::size_t edge;
    };
    Buffer<Weight> sorted(graph.edges.size());
    for (std::size_t e = 0; e < sorted.size(); ++e) {
        require(graph.distances[e] > -infinity,
                "weights must not be NaN or minus infinity, but row ",
                row_number(graph.edges[e][0]), ", column ", column_number(graph.edges[e][1]),
                " holds ", graph.distances[e]);
        sorted[e] = {graph.distances[e] + 0.0, e};
    }
    Runner runner(options.execution);
    radix_sort(
        std::span(sorted), [](Weight w) { return std::array{sortable_bits(w.value)}; }, runner);
    std::vector<double> ranks(sorted.size());
    for (std::size_t at = 0, first = 0; at < sorted.size(); ++at) {
        if (sorted[at].value != sorted[first].value) first = at;
        ranks[sorted[at].edge] =
            sorted[at].value < infinity ? static_cast<double>(first) : infinity;
    }
    return tree_of_distances({graph.n_points, graph.edges, ranks}, options, [&](double rank) {
        return rank < infinity ? sorted[static_cast<std::size_t>(rank)].value : infinity;
    });
}

}  // namespace detail

/// The minimum spanning tree of a graph. If the graph is disconnected, edges of infinite length
/// join point 0 to the first point of every other part. Weights may be negative, so negating them
/// gives a maximum spanning tree; whatever cuts or measures a tree refuses that one.
inline SpanningTree minimum_spanning_tree(const GraphView& graph,
                                          const SpanningTreeOptions& options = {}) {
    return detail::has_negative_weights(graph.distances)
               ? detail::tree_of_signed_weights(graph, options)
               : detail::tree_of_distances(graph, options, std::identity{});
}

}  // namespace spanwood
