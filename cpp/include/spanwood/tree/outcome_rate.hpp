// The mean of an outcome in some rows, with an interval.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/tree/decision_tree.hpp"

namespace spanwood {

/// NaN where there are too few rows.
struct OutcomeRate {
    double mean = detail::not_a_number;
    double low = detail::not_a_number;  ///< with `high`, a 95% interval for the population's mean
    double high = detail::not_a_number;
    Index n_rows = 0;  ///< that it was measured on
};

namespace detail {

// Wilson's interval for a share, and for amounts Hall's (1992), which allows for their skew.
// Unequal weights count as fewer rows.
inline OutcomeRate outcome_rate(std::span<const double> outcome, std::span<const double> weights,
                                std::span<const Id> rows, bool is_share) {
    OutcomeRate rate{.n_rows = std::ssize(rows)};
    if (rows.empty()) return rate;
    const auto weight = [&](Id row) { return weights.empty() ? 1 : weights[row]; };
    double total = 0;
    for (const Id row : rows) total += weight(row);
    const auto mean_of = [&](const auto& term) {
        double sum = 0;
        for (const Id row : rows) sum += weight(row) * term(row);
        return sum / total;
    };
    const double mean = rate.mean = mean_of([&](Id row) { return outcome[row]; });
    const double n = total / mean_of(weight);
    constexpr double z = 1.959963984540054;
    if (is_share) {
        const double centre = (n * mean + z * z / 2) / (n + z * z);
        const double reach = z * std::sqrt(n * mean * (1 - mean) + z * z / 4) / (n + z * z);
        rate.low = std::clamp(centre - reach, 0.0, mean);
        rate.high = std::clamp(centre + reach, mean, 1.0);
    } else if (n >= 3) {
        const double variance = mean_of([&](Id row) { return std::pow(outcome[row] - mean, 2); });
        const double third = mean_of([&](Id row) { return std::pow(outcome[row] - mean, 3); });
        const double skew = variance > 0 ? third / variance / std::sqrt(variance) : 0;
        const double t = z + 2.372 / (n - 1) + 3.9 / ((n - 1) * (n - 1));  // nearly Student's
        const auto end = [&](double quantile) {
            const double plain = quantile / std::sqrt(n) - skew / (6 * n);
            const double root = std::cbrt(1 + skew * plain);
            return mean - std::sqrt(variance * n / (n - 1)) * 3 * plain / (root * root + root + 1);
        };
        rate.low = end(t);
        rate.high = end(-t);
    }
    return rate;
}

}  // namespace detail
}  // namespace spanwood
