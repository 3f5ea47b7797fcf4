#pragma once

#include <span>
#include <utility>
#include <vector>

#include "spanwood/mst/detail/boruvka.hpp"
#include "spanwood/mst/detail/indexed_tree.hpp"
#include "spanwood/neighbours/detail/index_choice.hpp"
#include "spanwood/neighbours/detail/neighbourhoods.hpp"
#include "spanwood/space/detail/distinct.hpp"

namespace spanwood::detail {

// Renames edges between distinct points to rows, and ties each repeated row to its first copy.
// That is exactly what the order on edges would choose among all rows.
inline void restore_repeats(Buffer<Edge>& edges, const DistinctRows& distinct,
                            std::span<const double> core_of_point) {
    for (Edge& edge : edges) {
        edge.low = distinct.first_row[edge.low];
        edge.high = distinct.first_row[edge.high];
    }
    edges.reserve(distinct.point_of_row.size() - 1);
    for (Id row = 0; row < distinct.point_of_row.size(); ++row) {
        const Id point = distinct.point_of_row[row];
        if (distinct.first_row[point] == row) continue;
        edges.push_back(Edge::between(distinct.first_row[point], row, 0, core_of_point[point]));
    }
}

// Builds the tree on an index of the distinct rows. The cores come from `smoothing`, or from
// `core_of_row`, or there are none.
struct TreeOnIndex {
    const DistinctRows& distinct;
    std::size_t smoothing;
    std::span<const double> core_of_row;
    Runner& runner;

    template <class Spatial>
    Buffer<Edge> operator()(const Spatial& index, Shortlists lists) const {
        Buffer<double> core =
            smoothing > 0 ? core_keys(index, lists, distinct, smoothing, runner) : Buffer<double>{};
        for (std::size_t p = 0; p < index.size() && !core_of_row.empty(); ++p)
            core.push_back(core_of_row[distinct.first_row[index.order()[p]]]);
        Buffer<Edge> edges = Boruvka(index, std::move(lists), core, runner).run();
        if (distinct.has_repeats()) {
            std::vector<double> core_of_point(index.size());
            for (std::size_t p = 0; p < core.size(); ++p) core_of_point[index.order()[p]] = core[p];
            restore_repeats(edges, distinct, core_of_point);
        }
        return edges;
    }
};

inline Buffer<Edge> edges_on_index(Points points, const AnyNorm& norm, std::size_t smoothing,
                                   std::span<const double> core_of_row, IndexKind kind,
                                   Runner& runner) {
    const std::size_t width = shortlist_width(points.cols, smoothing);
    require_memory(static_cast<double>(points.rows) * (100.0 + 24.0 * points.cols + 4.0 * width),
                   sentence("The spanning tree of ", points.rows, " points"),
                   "Use fewer rows or columns.");
    const DistinctRows distinct = keep_distinct(points, runner);
    return with_shortlists(std::move(points), norm, kind, width, runner,
                           TreeOnIndex{distinct, smoothing, core_of_row, runner});
}

SPANWOOD_DETAIL_ONCE Buffer<Edge> boruvka_edges_in_place(const RowReader& rows,
                                                         std::size_t smoothing,
                                                         std::span<const double> core_of_row,
                                                         Runner& runner) {
    runner.stage("indexing");
    const DistinctRows distinct = distinct_rows(rows, runner);
    return with_shortlists(rows.listed(distinct.first_row), SumOfSquares{},
                           shortlist_width(rows.cols(), smoothing), runner,
                           TreeOnIndex{distinct, smoothing, core_of_row, runner});
}

SPANWOOD_DETAIL_ONCE Buffer<Edge> boruvka_edges(Points points, const AnyNorm& norm,
                                                std::size_t smoothing, IndexKind kind,
                                                Runner& runner) {
    return edges_on_index(std::move(points), norm, smoothing, {}, kind, runner);
}

// Declared in given_cores.hpp.
SPANWOOD_DETAIL_ONCE Buffer<Edge> boruvka_edges_with_cores(Points points, const AnyNorm& norm,
                                                           std::span<const double> core_of_row,
                                                           Runner& runner) {
    return edges_on_index(std::move(points), norm, 0, core_of_row, IndexKind::automatic, runner);
}

}  // namespace spanwood::detail
