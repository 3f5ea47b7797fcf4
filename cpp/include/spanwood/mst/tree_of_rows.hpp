// The minimum spanning tree of training rows of any kind.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/mst/sparse_graph.hpp"
#include "spanwood/neighbours/training_rows.hpp"

namespace spanwood {
namespace detail {

// Copies cost no search. Each hangs from its first, as the order on edges would have it.
inline Buffer<Edge> prim_of_pairs(const PairDistances& pairs, std::span<const double> core,
                                  Runner& runner) {
    std::vector<Id> distinct;
    std::vector<double> distinct_cores;
    Buffer<Edge> edges;
    for (Id row = 0; row < pairs.n_rows; ++row) {
        if (pairs.first_copy[row] == row) {
            distinct.push_back(row);
            distinct_cores.push_back(core[row]);
        } else {
            edges.push_back(Edge::between(pairs.first_copy[row], row, 0, core[row]));
        }
    }
    for (const Edge& edge : prim_among(pairs, distinct, distinct_cores, runner))
        edges.push_back({edge.key, edge.plain, distinct[edge.low], distinct[edge.high]});
    return edges;
}

inline SpanningTree tree_of_pairs(const TrainingRows& rows, const PairDistances& pairs,
                                  const SpanningTreeOptions& options, CoreNotes* notes) {
    require(
        options.algorithm == TreeAlgorithm::automatic || options.algorithm == TreeAlgorithm::prim,
        "for sparse rows, algorithm must be auto or prim");
    require_smoothing(options.smoothing, rows.size());
    std::vector<double> cores(rows.size());
    if (options.smoothing > 0) {
        const Neighbors closest = rows.neighbors(options.smoothing, options.execution);
        for (std::size_t row = 0; row < cores.size(); ++row)
            cores[row] = closest.distances[(row + 1) * closest.n_neighbors - 1];
    }
    if (notes != nullptr) notes->cores = cores;
    Runner runner(options.execution);
    return sorted_tree(prim_of_pairs(pairs, cores, runner), std::identity{}, runner);
}

// `any_sign` lets a graph have negative weights.
SPANWOOD_DETAIL_ONCE SpanningTree tree_of_rows(const TrainingRows& rows,
                                               const SpanningTreeOptions& options, bool any_sign,
                                               CoreNotes* notes = nullptr);

}  // namespace detail

/// The rows bring their own metric, which takes the place of `options.metric`.
inline SpanningTree minimum_spanning_tree(const TrainingRows& rows,
                                          const SpanningTreeOptions& options = {}) {
    return detail::tree_of_rows(rows, options, false);
}

}  // namespace spanwood

#ifndef SPANWOOD_DETAIL_SEPARATE
#include "spanwood/mst/detail/tree_of_rows.inl"
#endif
