// The nearest neighbours among listed rows: the search that methods build on.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "spanwood/core/detail/linking.hpp"
#include "spanwood/space/detail/metric_rows.hpp"

namespace spanwood::detail {

// A row of k for each listed row, nearest first. Neighbours are places in the list, which also
// order equal keys. MetricRows::distance() turns a key into a distance.
struct NeighbourLists {
    std::size_t k = 0;
    Buffer<Id> neighbours;
    Buffer<double> keys;
    bool exact = true;
    std::optional<double> low_recall{};  // of a sample, if that fell short of the aim
};

// Whether the approximate search applies to these rows, and would be faster than the exact one.
SPANWOOD_DETAIL_ONCE bool approximation_pays(const MetricRows& rows, std::size_t n_listed,
                                             std::size_t k);

// The listed rows should be distinct, and must be more than k. The result depends only on their
// values, in the order of the list. It is exact wherever approximation does not pay.
SPANWOOD_DETAIL_ONCE NeighbourLists nearest_among(const MetricRows& rows, std::span<const Id> list,
                                                  std::size_t k, bool approximate, Runner& runner);

// For each of the rows `queries`, its k nearest listed rows, exactly.
SPANWOOD_DETAIL_ONCE NeighbourLists nearest_in(const MetricRows& rows, std::span<const Id> list,
                                               std::span<const Id> queries, std::size_t k,
                                               Runner& runner);

// The same for other rows, which are on the scale of `rows`.
SPANWOOD_DETAIL_ONCE NeighbourLists nearest_in(const MetricRows& rows, std::span<const Id> list,
                                               const RowReader& queries, std::size_t k,
                                               Runner& runner);

}  // namespace spanwood::detail

#ifndef SPANWOOD_DETAIL_SEPARATE
#include "spanwood/neighbours/detail/neighbour_lists.inl"
#endif
