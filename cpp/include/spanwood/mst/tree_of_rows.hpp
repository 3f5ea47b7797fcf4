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

// Prim's algorithm, which measures a pair only if its bound leaves it a chance.
inline Buffer<Edge> prim_of_pairs(const PairDistances& pairs, std::span<const double> core,
                                  Runner& runner) {
    if (!pairs.bounds) return prim_with_cores(pairs, pairs.cost, core, runner);
    const std::size_t n = pairs.n_rows;
    std::vector<Id> outside;
    Buffer<Edge> edges;
    // A copy hangs from its first, as the order on edges would have it.
    for (Id row = 1; row < n; ++row) {
        const Id first = pairs.first_copy[row];
        if (first == row) outside.push_back(row);
        if (first != row) edges.push_back(Edge::between(first, row, 0, core[row]));
    }
    runner.stage("growing the tree", pair_count(outside.size() + 1));
    std::vector<Edge> best(outside.size(), Edge::none());
    Buffer<double> bounds(n);
    for (Id latest = 0; !outside.empty(); runner.advance(outside.size())) {
        pairs.bounds(latest, bounds);
        std::size_t next = 0;
        for (std::size_t i = 0; i < outside.size(); ++i) {
            const Id row = outside[i];
            const auto edge = [&](double distance) {
                return Edge::between(latest, row, distance, core[latest], core[row]);
            };
            if (bounds[row] <= best[i].key && edge(bounds[row]) < best[i])
                best[i] = std::min(best[i], edge(pairs.between(latest, row)));
            if (best[i] < best[next]) next = i;
        }
        edges.push_back(best[next]);
        latest = outside[next];
        outside[next] = outside.back();
        best[next] = best[outside.size() - 1];
        outside.pop_back();
    }
    return edges;
}

inline SpanningTree tree_of_pairs(const TrainingRows& rows, const PairDistances& pairs,
                                  const SpanningTreeOptions& options) {
    require(
        options.algorithm == TreeAlgorithm::automatic || options.algorithm == TreeAlgorithm::prim,
        "for sparse rows, algorithm must be auto or prim");
    require_smoothing(options.smoothing, rows.size());
    std::vector<double> cores(rows.size());
    if (options.smoothing > 0) {
        const Neighbors near = rows.neighbors(options.smoothing, options.execution);
        for (std::size_t row = 0; row < cores.size(); ++row)
            cores[row] = near.distances[(row + 1) * near.n_neighbors - 1];
    }
    Runner runner(options.execution);
    return sorted_tree(prim_of_pairs(pairs, cores, runner), std::identity{}, runner);
}

// `any_sign` lets a graph have negative weights.
SPANWOOD_DETAIL_ONCE SpanningTree tree_of_rows(const TrainingRows& rows,
                                               const SpanningTreeOptions& options, bool any_sign);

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
