// The tree of training rows of any kind under mutual reachability, given their core distances.
#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/reachability.hpp"
#include "spanwood/mst/tree_of_rows.hpp"

namespace spanwood::detail {

inline SpanningTree tree_under_cores(const TrainingRows& rows, std::span<const double> cores,
                                     double alpha, const Execution& execution) {
    const RowKind& kind = rows.kind();
    Runner runner(execution);
    if (kind.service) {
        const auto [links, plain] =
            kind.service->tree(kind.served_rows, stretched_cores(cores, rows.size(), alpha));
        Buffer<Edge> edges;
        for (std::size_t e = 0; e < links.size(); ++e)
            edges.push_back(Edge::between(links[e][0], links[e][1], plain[e]));
        return reachability_lengths(std::move(edges), cores, alpha, runner);
    }
    if (const auto narrow = kind.narrow(runner)) {
        const std::vector<double> keys =
            keys_of_cores(narrow->reader(), narrow->embedding(),
                          stretched_cores(cores, rows.size(), alpha), runner);
        Buffer<Edge> edges = boruvka_edges_in_place(narrow->reader(), 0, keys, runner);
        for (Edge& edge : edges) edge.plain = narrow->distance(edge.plain);
        return reachability_lengths(std::move(edges), cores, alpha, runner);
    }
    return visit_whole(
        rows, execution,
        [&](const auto& given) { return reachability_tree(given, cores, alpha, execution); },
        [&]<class T>(const MatrixView<T>& points) {
            return reachability_tree(points, cores, alpha, {kind.metric, execution});
        },
        [&](const PairDistances& pairs) {
            const std::vector<double> stretched = stretched_cores(cores, pairs.n_rows, alpha);
            return reachability_lengths(prim_of_pairs(pairs, stretched, runner), cores, alpha,
                                        runner);
        });
}

}  // namespace spanwood::detail
