// Which columns of a raw table describe its rows, and which only name them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

#include "spanwood/space/detail/scaling.hpp"
#include "spanwood/tree/decision_tree.hpp"

namespace spanwood {

enum class ColumnRole : std::uint8_t {
    descriptive,
    empty,
    constant,    ///< one value, but for rounding and missing values
    identifier,  ///< levels that are mostly distinct, or integers that number the rows
};

namespace detail {

// In fewer rows than these, distinct values are no sign of an identifier.
inline constexpr std::size_t least_all_distinct = 10, least_mostly_distinct = 20;

inline bool levels_name_rows(std::size_t n_levels, std::size_t n_present) {
    return n_levels == n_present ? n_levels >= least_all_distinct
                                 : n_levels >= least_mostly_distinct && 2 * n_levels > n_present;
}

// Distinct integers that fill at least half of their range, and have no wide gap. Measurements so
// close would repeat.
inline bool integers_number_rows(const std::vector<double>& values, double low, double high) {
    if (values.size() < least_mostly_distinct || high - low > 0x1p53) return false;
    std::int64_t step = 0;
    for (const double x : values) {
        if (x != std::floor(x)) return false;
        if (step != 1) step = std::gcd(step, static_cast<std::int64_t>(x - low));
    }
    const auto place = [&](double x) { return static_cast<std::size_t>(x - low) / step; };
    if (place(high) >= 2 * values.size()) return false;
    std::vector<bool> taken(place(high) + 1);
    for (const double x : values) {
        if (taken[place(x)]) return false;
        taken[place(x)] = true;
    }
    const auto wide_gap =
        static_cast<std::ptrdiff_t>(std::max(least_all_distinct, taken.size() / 4));
    return std::search_n(taken.begin(), taken.end(), wide_gap, false) == taken.end();
}

inline ColumnRole role_of(const Features& features, std::size_t column) {
    std::vector<double> values;
    for (std::size_t i = 0; i < features.values.rows; ++i) {
        if (!std::isnan(features.values(i, column))) values.push_back(features.values(i, column));
    }
    if (values.empty()) return ColumnRole::empty;
    const auto [low, high] = std::ranges::minmax(values);
    if (equal_but_for_rounding(low, high)) return ColumnRole::constant;
    std::vector<bool> seen(features.levels_of(column));
    if (!seen.empty()) {
        for (const double code : values) seen[static_cast<std::size_t>(code)] = true;
    }
    const bool names_rows =
        seen.empty() ? integers_number_rows(values, low, high)
                     : levels_name_rows(std::count(seen.begin(), seen.end(), true), values.size());
    return names_rows ? ColumnRole::identifier : ColumnRole::descriptive;
}

}  // namespace detail

inline std::vector<ColumnRole> column_roles(const Features& features,
                                            const Execution& execution = {}) {
    detail::require_features(features);
    detail::Runner runner(execution);
    std::vector<ColumnRole> roles(features.values.cols);
    runner.for_each(roles.size(), detail::grain_for(8 * features.values.rows),
                    [&](std::size_t j) { roles[j] = detail::role_of(features, j); });
    return roles;
}

}  // namespace spanwood
