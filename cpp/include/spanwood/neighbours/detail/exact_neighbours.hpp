// Exact nearest neighbours of rows that are read in place.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>

#include "spanwood/neighbours/detail/blocked_index.hpp"
#include "spanwood/neighbours/detail/neighbourhoods.hpp"
#include "spanwood/space/detail/metric_rows.hpp"

namespace spanwood::detail {

// Is given a row and its neighbours, nearest first. Several threads call it at once.
using UseNeighbours = std::function<void(std::size_t, std::span<const Neighbour>)>;

// The k nearest others of each row. Many equal rows make it slow.
SPANWOOD_DETAIL_ONCE void for_each_exact_neighbourhood(const RowReader& rows, std::size_t k,
                                                       Runner& runner, const UseNeighbours& use,
                                                       const AnyNorm& norm = SumOfSquares{});

// for_each_nearest(), widening the queries a batch at a time. With `limits`, lists may be short.
template <class Spatial>
void for_each_nearest_row(const Spatial& index, const RowReader& queries, std::size_t k,
                          Runner& runner, const UseNeighbours& use,
                          std::span<const double> limits = {}) {
    const std::size_t batch = queries_in_memory(queries.cols());
    for (std::size_t first = 0; first < queries.rows(); first += batch) {
        const Points wide =
            wide_copy(queries, first, std::min(batch, queries.rows() - first), runner);
        for_each_nearest(
            index, wide.view(), k, runner,
            [&](std::size_t i, std::span<Neighbour> closest) {
                use(first + i,
                    {closest.begin(), std::ranges::find(closest, no_id, &Neighbour::row)});
            },
            infinity, limits.empty() ? limits : limits.subspan(first));
    }
}

}  // namespace spanwood::detail

#ifndef SPANWOOD_DETAIL_SEPARATE
#include "spanwood/neighbours/detail/exact_neighbours.inl"
#endif
