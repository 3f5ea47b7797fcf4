#pragma once

#include <algorithm>
#include <utility>
#include <variant>

#include "spanwood/mst/detail/boruvka.hpp"
#include "spanwood/mst/detail/graph_search.hpp"
#include "spanwood/mst/detail/graph_without_index.hpp"
#include "spanwood/neighbours/detail/index_choice.hpp"
#include "spanwood/neighbours/detail/neighbourhoods.hpp"

namespace spanwood::detail {

inline NeighbourGraph exact_graph(Points points, const AnyNorm& norm, std::size_t degree,
                                  Runner& runner) {
    const std::size_t n = points.rows;
    require_memory(static_cast<double>(n) * (150.0 + 24.0 * points.cols + 16.0 * degree) +
                       bytes_per_batch(n, degree + 1),
                   "The graph of neighbours", "Use fewer rows, columns or neighbours.");
    NeighbourGraph graph(n, degree, std::holds_alternative<SumOfSquares>(norm));
    const auto note = [&](std::size_t v, std::span<const Neighbour> closest) {
        graph.set_near(
            v, [&](std::size_t i) { return std::pair(closest[i].position, closest[i].key); });
    };
    const auto search = [&](const auto& index, Shortlists lists) {
        graph.point = index.order();
        if (degree > 0) for_each_neighbourhood(index, lists, degree, runner, note);
        return Boruvka(index, std::move(lists), {}, runner).run();
    };
    Buffer<Edge> tree = with_shortlists(std::move(points), norm, IndexKind::automatic,
                                        std::min(degree + 1, max_shortlist), runner, search);
    graph.choose_unit();

    sort_edges(tree, runner);
    Buffer<Id> vertex(n);
    for (Id v = 0; v < n; ++v) vertex[graph.point[v]] = v;
    graph.tree.resize(tree.size());
    runner.for_each(tree.size(), grain_for(32), [&](std::size_t e) {
        graph.tree[e] = {vertex[tree[e].low], vertex[tree[e].high], graph.length(tree[e].key)};
    });
    return graph;
}

SPANWOOD_DETAIL_ONCE NeighbourGraph neighbour_graph(const PointSource& source,
                                                    std::span<const Id> list, std::size_t degree,
                                                    Runner& runner) {
    if (auto copy = source.indexable(list))
        return exact_graph(std::move(copy->first), copy->second, degree, runner);
    return graph_without_index(source, list, degree, runner);
}

}  // namespace spanwood::detail
