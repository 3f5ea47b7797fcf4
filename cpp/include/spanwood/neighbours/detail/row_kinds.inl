#pragma once

#include <memory>
#include <utility>

#include "spanwood/neighbours/detail/coordinate_rows.hpp"
#include "spanwood/neighbours/detail/remote_rows.hpp"
#include "spanwood/neighbours/detail/row_kinds.hpp"

namespace spanwood::detail {

SPANWOOD_DETAIL_ONCE SharedKind measured_rows(HeldRows rows, const Metric& metric) {
    return rows_under_metric(std::move(rows), metric, {});
}

SPANWOOD_DETAIL_ONCE SharedKind compared_rows(HeldRows rows, DistanceBlocks distances) {
    return std::make_shared<ComparedRows>(std::move(rows), std::move(distances));
}

SPANWOOD_DETAIL_ONCE SharedKind given_rows(const DistanceMatrixView<float>& table, Owner owner) {
    return std::make_shared<TableRows<float>>(table, std::move(owner));
}

SPANWOOD_DETAIL_ONCE SharedKind given_rows(const DistanceMatrixView<double>& table, Owner owner) {
    return std::make_shared<TableRows<double>>(table, std::move(owner));
}

SPANWOOD_DETAIL_ONCE SharedKind given_rows(const GraphView& graph, Owner owner) {
    return std::make_shared<GraphRows>(graph, std::move(owner));
}

SPANWOOD_DETAIL_ONCE SharedKind given_rows(std::size_t n_rows) {
    return std::make_shared<GivenRows>(n_rows, std::vector<Index>{});
}

SPANWOOD_DETAIL_ONCE SharedKind remote_rows(std::shared_ptr<const RowService> service,
                                            std::size_t n_rows, std::size_t n_columns,
                                            const Metric& metric) {
    return std::make_shared<RemoteRows>(std::move(service), first_numbers(n_rows), n_columns,
                                        metric);
}

SPANWOOD_DETAIL_ONCE WholeRows as_table(const PairDistances& pairs, Runner& runner) {
    runner.stage("computing distances");
    return tabulated(pairs.n_rows, pairs.cost, pairs.between, runner);
}

}  // namespace spanwood::detail
