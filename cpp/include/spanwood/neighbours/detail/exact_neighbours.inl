#pragma once

#include "spanwood/neighbours/detail/exact_neighbours.hpp"
#include "spanwood/neighbours/detail/index_choice.hpp"
#include "spanwood/neighbours/detail/sparse_index.hpp"

namespace spanwood::detail {

SPANWOOD_DETAIL_ONCE void for_each_exact_neighbourhood(const RowReader& rows, std::size_t k,
                                                       Runner& runner, const UseNeighbours& use,
                                                       const AnyNorm& norm) {
    if (rows.is_sparse()) {
        const SparseIndex index(rows, runner);
        return index.search(rows, true, k, runner, use);
    }
    const std::size_t width = shortlist_width(rows.cols(), k);
    const auto n = static_cast<double>(rows.rows());
    const auto report = [&](const auto& index, const Shortlists& lists) {
        for_each_neighbourhood(index, lists, k, runner, [&](std::size_t p, auto closest) {
            use(index.order()[p], closest);
        });
    };
    IndexKind kind = IndexKind::automatic;
    if (can_block(norm, rows.cols()) && rows.cols() > many_columns) {
        require_memory(n * (32 + Panels::bytes_per_row(rows.cols()) + 12.0 * width), "The exact search",
                       "Ask for approximate neighbours, or use fewer rows.");
        BlockedIndex index(rows, runner);
        const Shortlists lists = index.shortlists(width, runner);
        if (!index.is_blurred(lists)) return report(index, lists);
        kind = IndexKind::kd_tree;
    }
    require_memory(n * (32 + 24.0 * rows.cols() + 4.0 * width), "The exact search",
                   "Use fewer rows or columns.");
    with_shortlists(wide_copy(rows, 0, rows.rows(), runner), norm, kind, width, runner, report);
}

}  // namespace spanwood::detail
