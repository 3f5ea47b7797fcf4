// Rows that have no distance to any other.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "spanwood/space/detail/held_rows.hpp"
#include "spanwood/space/metric.hpp"

namespace spanwood {

/// The labels of rows that hold infinity, and NaN, in a method that takes such rows.
inline constexpr Index infinite_row = -2;
inline constexpr Index missing_row = -3;

struct UnusableRows {
    std::vector<Index> rows;  ///< rising
    /// `outlier` where the metric is undefined: for a row of zeros under cosine or chi-square, and
    /// a constant row under correlation. Otherwise `infinite_row` or `missing_row`.
    std::vector<Index> labels;
};

namespace detail {

inline bool is_undefined_for_some_rows(const Metric& metric) {
    return metric.kind == Metric::cosine || metric.kind == Metric::correlation ||
           metric.kind == Metric::chi_square;
}

template <class T>
bool is_all(const T* values, std::size_t count, double value) {
    return std::all_of(values, values + count,
                       [&](T x) { return static_cast<double>(x) == value; });
}

// 0 if the values are finite.
template <class T>
Index label_if_not_finite(const T* values, std::size_t count) {
    Index label = 0;
    for (std::size_t j = 0; j < count; ++j) {
        const auto x = static_cast<double>(values[j]);
        if (!std::isfinite(x)) label = std::min(label, std::isnan(x) ? missing_row : infinite_row);
    }
    return label;
}

// Without `non_finite_too`, NaN and infinity are left for a search to refuse.
inline UnusableRows unusable_rows(RowsView data, const Metric& metric, bool non_finite_too) {
    UnusableRows found;
    const bool may_be_undefined = is_undefined_for_some_rows(metric);
    if (!may_be_undefined && !non_finite_too) return found;
    require_stored_in_range(data);
    data.with_values([&](const auto* values) {
        for (std::size_t row = 0; row < data.rows(); ++row) {
            const auto* x = values + data.start(row);
            const std::size_t count = data.start(row + 1) - data.start(row);
            Index label = non_finite_too ? label_if_not_finite(x, count) : 0;
            const bool any_level =
                metric.kind == Metric::correlation && count > 0 && count == data.cols();
            const double level = any_level ? static_cast<double>(x[0]) : 0;
            if (may_be_undefined && std::isfinite(level) && is_all(x, count, level))
                label = outlier;
            if (label == 0) continue;
            found.rows.push_back(static_cast<Index>(row));
            found.labels.push_back(label);
        }
    });
    return found;
}

}  // namespace detail
}  // namespace spanwood
