// Exact minimum spanning trees of points and of precomputed distances.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "spanwood/mst/detail/indexed_tree.hpp"
#include "spanwood/mst/detail/prim.hpp"
#include "spanwood/space/detail/embedding.hpp"
#include "spanwood/space/distance_matrix.hpp"

namespace spanwood {

/// Every algorithm returns the same tree.
enum class TreeAlgorithm : std::uint8_t {
    automatic,  ///< the fastest that applies
    prim,       ///< all pairs, one at a time
    boruvka,    ///< the faster of the next two
    kd_tree,    ///< Borůvka on a k-d tree
    blocked,    ///< Borůvka on all pairs, filtered in single precision
};

struct SpanningTreeOptions {
    Metric metric{};
    /// With m > 0, an edge is at least as long as either end's distance to its m-th nearest other
    /// point (mutual reachability).
    Index smoothing = 0;
    TreeAlgorithm algorithm = TreeAlgorithm::automatic;
    Execution execution{};
};

namespace detail {

inline Buffer<Edge> tree_edges(Points points, const Embedding& embedding, std::size_t smoothing,
                               TreeAlgorithm algorithm, Runner& runner, CoreNotes* notes) {
    if (algorithm == TreeAlgorithm::prim ||
        (algorithm == TreeAlgorithm::automatic && !embedding.has_norm())) {
        const auto keys = [&](Id from, std::span<const Id> others, double* out) {
            embedding.keys(points.row(from), points.view(), others, out);
        };
        return prim(points.rows, keys, embedding.cost(points.cols), smoothing, runner);
    }
    IndexKind kind = IndexKind::automatic;
    if (algorithm == TreeAlgorithm::kd_tree) kind = IndexKind::kd_tree;
    if (algorithm == TreeAlgorithm::blocked) kind = IndexKind::blocked;
    return boruvka_edges(std::move(points), embedding.norm(), smoothing, kind, runner, notes);
}

template <class T>
SpanningTree tree_of_points(MatrixView<T> data, const SpanningTreeOptions& options,
                            CoreNotes* notes) {
    Runner runner(options.execution);
    Embedding embedding(options.metric);
    Points points = embedding.embed(data, runner);
    require_smoothing(options.smoothing, data.rows);
    auto edges = tree_edges(std::move(points), embedding, options.smoothing, options.algorithm,
                            runner, notes);
    if (notes != nullptr) notes->to_distances(embedding);
    return sorted_tree(
        std::move(edges), [&](double key) { return embedding.distance(key); }, runner);
}

inline void require_prim(TreeAlgorithm algorithm) {
    require(
        algorithm == TreeAlgorithm::automatic || algorithm == TreeAlgorithm::prim,
        "precomputed distances have no coordinates to index, so algorithm must be auto or prim");
}

}  // namespace detail

/// The minimum spanning tree of the rows. Equal lengths go by the distance before smoothing, then
/// by the smaller row, then by the larger, which makes the tree unique.
template <class T>
SpanningTree minimum_spanning_tree(MatrixView<T> data, const SpanningTreeOptions& options = {}) {
    return detail::tree_of_points(data, options, nullptr);
}

/// The same from precomputed distances, which take the place of `options.metric`.
template <class T>
SpanningTree minimum_spanning_tree(const DistanceMatrixView<T>& distances,
                                   const SpanningTreeOptions& options = {}) {
    using namespace detail;
    Runner runner(options.execution);
    require_prim(options.algorithm);
    require_smoothing(options.smoothing, distances.size());
    require_distances(distances, runner);
    const auto keys = [&](Id from, std::span<const Id> others, double* out) {
        for (const Id other : others) *out++ = distances(from, other);
    };
    return sorted_tree(prim(distances.size(), keys, lookup_cost, options.smoothing, runner),
                       std::identity{}, runner);
}

}  // namespace spanwood
