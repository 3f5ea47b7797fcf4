// Makes each kind of training rows. A null owner means that the rows are borrowed.
#pragma once

#include <cstddef>
#include <memory>

#include "spanwood/neighbours/detail/row_kind.hpp"

namespace spanwood::detail {

SPANWOOD_DETAIL_ONCE SharedKind measured_rows(HeldRows rows, const Metric& metric);
SPANWOOD_DETAIL_ONCE SharedKind compared_rows(HeldRows rows, DistanceBlocks distances);
SPANWOOD_DETAIL_ONCE SharedKind given_rows(const DistanceMatrixView<float>& table, Owner owner);
SPANWOOD_DETAIL_ONCE SharedKind given_rows(const DistanceMatrixView<double>& table, Owner owner);
SPANWOOD_DETAIL_ONCE SharedKind given_rows(const GraphView& graph, Owner owner);
// What a model keeps of a table of distances.
SPANWOOD_DETAIL_ONCE SharedKind given_rows(std::size_t n_rows);
SPANWOOD_DETAIL_ONCE SharedKind remote_rows(std::shared_ptr<const RowService> service,
                                            std::size_t n_rows, std::size_t n_columns,
                                            const Metric& metric);

SPANWOOD_DETAIL_ONCE WholeRows as_table(const PairDistances& pairs, Runner& runner);

}  // namespace spanwood::detail

#ifndef SPANWOOD_DETAIL_SEPARATE
#include "spanwood/neighbours/detail/row_kinds.inl"
#endif
