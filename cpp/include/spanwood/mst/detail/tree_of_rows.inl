#pragma once

#include <functional>
#include <utility>

#include "spanwood/mst/tree_of_rows.hpp"

namespace spanwood::detail {

SPANWOOD_DETAIL_ONCE SpanningTree tree_of_rows(const TrainingRows& rows,
                                               const SpanningTreeOptions& options, bool any_sign,
                                               CoreNotes* notes) {
    const RowKind& kind = rows.kind();
    if (kind.service) {
        auto [edges, lengths] = kind.service->tree(kind.served_rows, options.smoothing);
        return {std::move(edges), std::move(lengths)};
    }
    Runner runner(options.execution);
    if (const auto narrow =
            options.algorithm == TreeAlgorithm::automatic ? kind.narrow(runner) : std::nullopt) {
        require_smoothing(options.smoothing, rows.size());
        Buffer<Edge> edges =
            boruvka_edges_in_place(narrow->reader(), options.smoothing, {}, runner, notes);
        if (notes != nullptr) notes->to_distances(narrow->embedding());
        return sorted_tree(
            std::move(edges), [&](double key) { return narrow->distance(key); }, runner);
    }
    SpanningTreeOptions own = options;
    own.metric = kind.metric;
    return visit_whole(
        rows, options.execution, [&](const auto& form) { return minimum_spanning_tree(form, own); },
        [&]<class T>(const MatrixView<T>& points) { return tree_of_points(points, own, notes); },
        [&](const PairDistances& pairs) { return tree_of_pairs(rows, pairs, own, notes); },
        [&](const GraphView& graph) {
            return any_sign ? minimum_spanning_tree(graph, own)
                            : tree_of_distances(graph, own, std::identity{});
        });
}

}  // namespace spanwood::detail
