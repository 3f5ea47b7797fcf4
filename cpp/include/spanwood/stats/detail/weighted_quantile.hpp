// Quantiles of values that have weights.
#pragma once

#include <span>
#include <utility>

namespace spanwood::detail {

// The first of the sorted values at which their weights reach this share of the total.
inline double weighted_quantile(std::span<const std::pair<double, double>> sorted, double share) {
    double total = 0;
    for (const auto& [value, weight] : sorted) total += weight;
    double passed = 0;
    for (const auto& [value, weight] : sorted) {
        passed += weight;
        // Rounding must not decide a tie, or a common factor of the weights would matter.
        if (passed >= (1 - 1e-12) * share * total) return value;
    }
    return sorted.back().first;
}

}  // namespace spanwood::detail
