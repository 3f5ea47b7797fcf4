// The steps that rounded columns were rounded to.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "spanwood/core/execution.hpp"
#include "spanwood/core/matrix_view.hpp"
#include "spanwood/stats/detail/weighted_quantile.hpp"

namespace spanwood::detail {

// The even spacing of a column's common values, or 0 if they have none. `column` holds values, and
// the number of rows that have each.
inline double step_of(std::vector<std::pair<double, double>> column) {
    std::ranges::sort(column);
    std::vector<std::pair<double, double>> by_count;  // each value's count, weighted by itself
    std::size_t n_values = 0;
    for (const auto& [value, rows] : column) {
        if (n_values > 0 && column[n_values - 1].first == value) {
            column[n_values - 1].second += rows;
        } else {
            column[n_values++] = {value, rows};
        }
    }
    column.resize(n_values);
    by_count.reserve(n_values);
    for (const auto& [value, rows] : column) by_count.emplace_back(rows, rows);
    std::ranges::sort(by_count);
    const double typical_count = weighted_quantile(by_count, 0.5);
    if (typical_count < 2) return 0;
    // Odd values between the steps, like a fare of 9.37, must not hide them.
    constexpr double rare_share = 0.02;
    std::erase_if(column,
                  [&](const auto& value) { return value.second < rare_share * typical_count; });
    std::vector<std::pair<double, double>> gaps;
    for (std::size_t i = 1; i < column.size(); ++i) {
        gaps.emplace_back(column[i].first - column[i - 1].first,
                          std::min(column[i].second, column[i - 1].second));
    }
    // Fewer even steps are more likely separate groups, such as three parallel lines.
    constexpr std::size_t least_steps = 3;
    if (gaps.size() < least_steps) return 0;
    std::ranges::sort(gaps);
    const double step = weighted_quantile(gaps, 0.5);
    // Wide enough for steps that were stored in single precision.
    constexpr double tolerance = 0.01;
    std::size_t n_even = 0;
    double balance = 0;
    for (const auto& [gap, weight] : gaps) {
        const bool even = std::abs(gap - step) <= tolerance * step;
        n_even += even ? 1 : 0;
        balance += even ? weight : -weight;
    }
    return n_even >= least_steps && balance > 0 ? step : 0;
}

// Each column's step, or 0.
inline std::vector<double> column_steps(MatrixView<double> points, Runner& runner) {
    std::vector<double> steps(points.cols);
    runner.for_each(points.cols, grain_for(64 * points.rows), [&](std::size_t j) {
        std::vector<std::pair<double, double>> column(points.rows);
        for (std::size_t i = 0; i < points.rows; ++i) column[i] = {points(i, j), 1};
        steps[j] = step_of(std::move(column));
    });
    return steps;
}

}  // namespace spanwood::detail
