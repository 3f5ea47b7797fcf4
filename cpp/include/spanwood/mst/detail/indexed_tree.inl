#pragma once

#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/mst/detail/boruvka.hpp"
#include "spanwood/mst/detail/indexed_tree.hpp"
#include "spanwood/neighbours/detail/cells.hpp"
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

// Makes room for the lists, and gives what fills those of a point's rows from its neighbours.
inline std::function<void(Id, std::span<const Neighbour>)> list_writer(const DistinctRows& distinct,
                                                                       NeighbourLists& lists) {
    const std::size_t n = distinct.point_of_row.size();
    lists.neighbours.resize(n * lists.k);
    lists.keys.resize(n * lists.k);
    return [&lists, copies = RowGroups(distinct.point_of_row, 1, distinct.first_row.size())](
               Id point, std::span<const Neighbour> closest) {
        for (const Id row : copies[point]) {
            std::size_t at = row * lists.k;
            const auto add = [&](Id other, double key) {
                for (const Id copy : copies[other]) {
                    if (at == (row + 1) * lists.k) return;
                    lists.neighbours[at] = copy;
                    lists.keys[at++] = key;
                }
            };
            add(point, 0);
            for (const Neighbour& other : closest) add(other.row, other.key);
        }
    };
}

// Builds the tree on an index of the distinct rows. The cores come from `smoothing`, or from
// `core_of_row`, or there are none.
struct TreeOnIndex {
    const DistinctRows& distinct;
    std::size_t smoothing;
    std::span<const double> core_of_row;
    Runner& runner;
    CoreNotes* notes;

    template <class Spatial>
    Buffer<Edge> operator()(const Spatial& index, Shortlists lists) const {
        Buffer<double> core;
        if (smoothing > 0) {
            const bool listing = notes != nullptr && notes->lists.k > 0;
            core = core_keys(index, lists, distinct, smoothing, runner,
                             listing ? list_writer(distinct, notes->lists) : nullptr);
        }
        for (std::size_t p = 0; p < index.size() && !core_of_row.empty(); ++p)
            core.push_back(core_of_row[distinct.first_row[index.order()[p]]]);
        Buffer<Edge> edges = Boruvka(index, std::move(lists), core, runner).run();
        if (!distinct.has_repeats() && notes == nullptr) return edges;
        Buffer<double> core_of_point(index.size(), 0);
        runner.for_each(core.size(), grain_for(4),
                        [&](std::size_t p) { core_of_point[index.order()[p]] = core[p]; });
        if (distinct.has_repeats()) restore_repeats(edges, distinct, core_of_point);
        if (notes == nullptr) return edges;
        notes->cores.resize(distinct.point_of_row.size());
        for (std::size_t row = 0; row < notes->cores.size(); ++row)
            notes->cores[row] = core_of_point[distinct.point_of_row[row]];
        return edges;
    }
};

inline Buffer<Edge> edges_on_index(Points points, const AnyNorm& norm, std::size_t smoothing,
                                   std::span<const double> core_of_row, IndexKind kind,
                                   Runner& runner, CoreNotes* notes) {
    const std::size_t width = shortlist_width(points.cols, smoothing);
    require_memory(static_cast<double>(points.rows) * (100.0 + 24.0 * points.cols + 4.0 * width),
                   sentence("The spanning tree of ", points.rows, " points"),
                   "Use fewer rows or columns.");
    const DistinctRows distinct = keep_distinct(points, runner);
    return with_shortlists(std::move(points), norm, kind, width, runner,
                           TreeOnIndex{distinct, smoothing, core_of_row, runner, notes});
}

SPANWOOD_DETAIL_ONCE Buffer<Edge> boruvka_edges_in_place(const RowReader& rows,
                                                         std::size_t smoothing,
                                                         std::span<const double> core_of_row,
                                                         Runner& runner, CoreNotes* notes) {
    runner.stage("indexing");
    const DistinctRows distinct = distinct_rows(rows, runner);
    return with_shortlists(rows.listed(distinct.first_row), SumOfSquares{},
                           shortlist_width(rows.cols(), smoothing), runner,
                           TreeOnIndex{distinct, smoothing, core_of_row, runner, notes});
}

SPANWOOD_DETAIL_ONCE Buffer<Edge> boruvka_edges(Points points, const AnyNorm& norm,
                                                std::size_t smoothing, IndexKind kind,
                                                Runner& runner, CoreNotes* notes) {
    return edges_on_index(std::move(points), norm, smoothing, {}, kind, runner, notes);
}

// Declared in given_cores.hpp.
SPANWOOD_DETAIL_ONCE Buffer<Edge> boruvka_edges_with_cores(Points points, const AnyNorm& norm,
                                                           std::span<const double> core_of_row,
                                                           Runner& runner) {
    return edges_on_index(std::move(points), norm, 0, core_of_row, IndexKind::automatic, runner,
                          nullptr);
}

}  // namespace spanwood::detail
