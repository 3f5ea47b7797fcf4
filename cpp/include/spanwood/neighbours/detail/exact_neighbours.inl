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
    const auto report = [&](const auto& index, const Shortlists& lists) {
        for_each_neighbourhood(index, lists, k, runner, [&](std::size_t p, auto closest) {
            use(index.order()[p], closest);
        });
    };
    with_shortlists(rows, norm, shortlist_width(rows.cols(), k), runner, report);
}

}  // namespace spanwood::detail
