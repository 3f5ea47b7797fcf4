// A model's rows and weights, with those of a batch below them.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/neighbours/training_rows.hpp"

namespace spanwood::detail {

inline TrainingRows with_batch(const TrainingRows& rows, RowsView batch) {
    const RowKind& kind = rows.kind();
    if (!kind.coordinates) refuse("only a model that holds its rows can take more");
    require(batch.rows() > 0, "a batch needs at least one row");
    require(batch.is_sparse() == kind.coordinates->is_sparse(), "the batch must be ",
            batch.is_sparse() ? "dense" : "sparse", ", as the earlier rows are");
    if (!kind.has_metric) return rows.appended(batch);
    Metric metric = kind.metric;
    metric.scale_rows = static_cast<Index>(rows_for_scales(metric, rows.size()));
    return TrainingRows(measured_rows(stacked_rows(*kind.coordinates, batch), metric));
}

// Runs `call` on all rows. Its refusals name the batch's rows by their places in the batch.
template <class Call>
auto naming_batch_rows(std::size_t n_earlier, std::size_t n_rows, const Call& call) {
    try {
        return call();
    } catch (const InvalidArgument&) {
        std::vector<Index> numbers = first_numbers(n_rows);
        for (std::size_t row = n_earlier; row < n_rows; ++row)
            numbers[row] -= static_cast<Index>(n_earlier);
        return naming_rows(numbers, []() -> decltype(call()) { throw; });
    }
}

// None if neither has any.
inline std::vector<double> weights_with_batch(std::span<const double> earlier,
                                              std::size_t n_earlier, std::span<const double> added,
                                              std::size_t n_added) {
    require(added.empty() || added.size() == n_added, "there are ", added.size(), " weights for ",
            n_added, " rows");
    if (earlier.empty() && added.empty()) return {};
    std::vector<double> all(earlier.begin(), earlier.end());
    all.resize(n_earlier, 1);
    all.insert(all.end(), added.begin(), added.end());
    all.resize(n_earlier + n_added, 1);
    return all;
}

}  // namespace spanwood::detail
