// Moves a tree's thresholds to round numbers, dates and durations.
#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numbers>
#include <numeric>
#include <span>
#include <vector>

#include "spanwood/tree/decision_tree.hpp"
#include "spanwood/tree/detail/threshold.hpp"

namespace spanwood {

/// What a numeric column measures, which decides what is round in it.
enum class Quantity : std::uint8_t {
    number,
    instant,   ///< in days since 1 January 1970
    duration,  ///< in days
};

namespace detail {

// The first day of the year, or else of the month, that is nearest the middle of (low, high].
inline double calendar_start_between(double low, double high) {
    using namespace std::chrono;
    constexpr double most_days = 1e7;  // the calendar's years are 16 bits wide
    if (low < -most_days || high > most_days) return not_a_number;
    const double middle = low / 2 + high / 2;
    const year_month_day date{sys_days{days{static_cast<int>(std::floor(middle))}}};
    const auto start = [](year_month first) {
        return static_cast<double>(sys_days{first / 1}.time_since_epoch().count());
    };
    for (const int length : {12, 1}) {
        const year_month first = date.year() / (length == 12 ? January : date.month());
        const double before = start(first);
        const double after = start(first + months{length});
        const double nearer = middle - before < after - middle ? before : after;
        if (nearer > low && nearer <= high) return nearer;
    }
    return not_a_number;
}

// The roundest time that is after `low` and not after `high`.
inline double plainest_time_between(double low, double high, Quantity quantity) {
    if (quantity == Quantity::instant) {
        if (const double start = calendar_start_between(low, high); !std::isnan(start))
            return start;
    }
    constexpr double day = 86'400e6, hour = 3'600e6, minute = 60e6;  // in microseconds
    for (const double step : {100 * day, 10 * day, day, 6 * hour, hour, 10 * minute, minute, 1e7,
                              1e6, 1e5, 1e4, 1e3, 1e2, 10.0, 1.0}) {
        if (step > day && quantity == Quantity::instant) continue;
        const double below = std::floor((low / 2 + high / 2) * (day / step));
        for (const double count : {std::round((low / 2 + high / 2) * (day / step)), below + 1}) {
            const double time = count * step / day;
            if (time > low && time <= high) return time;
        }
    }
    return high;
}

// A time's threshold stands just below the round time, so that its rule reads "before".
inline double round_threshold(double low, double high, Quantity quantity) {
    if (quantity != Quantity::number)
        return std::nextafter(plainest_time_between(low, high, quantity), -infinity);
    // "At most 3" reads better than "at most 3.5", and every type holds a small integer exactly.
    if (low == std::floor(low) && high == low + 1) return low;
    // A narrower margin finds rounder numbers, closer to a row that a database may store rounded.
    constexpr double margin = 0.05;
    return plainest_between(low, high, margin);
}

struct Gap {
    double low, high;
};

// Of the gaps between `values` that lie near the threshold, the one that holds
// it, unless another is much wider. Ratios of widths decide, and so units do not.
inline Gap wide_gap_near(std::vector<double>& values, double threshold, double share_of_side) {
    const auto middle =
        std::partition(values.begin(), values.end(), [&](double x) { return x <= threshold; });
    const auto n_left = middle - values.begin();
    const auto smaller_side = std::min(n_left, values.end() - middle);
    if (smaller_side == 0) return {not_a_number, not_a_number};
    const auto reach =
        static_cast<std::ptrdiff_t>(share_of_side * static_cast<double>(smaller_side));
    std::partial_sort(std::reverse_iterator(middle), std::reverse_iterator(middle - reach - 1),
                      values.rend(), std::greater{});
    std::partial_sort(middle, middle + reach + 1, values.end());
    Gap best{middle[-1], middle[0]};
    // Irrational, so that no two gaps of a rounded column tie with it.
    double to_beat = std::numbers::e * (best.high - best.low);
    for (std::ptrdiff_t step = 1; step <= reach; ++step) {
        for (const auto at : {middle - step, middle + step}) {
            if (at[0] - at[-1] <= to_beat) continue;
            best = {at[-1], at[0]};
            to_beat = (1 + std::numbers::e / 100) * (best.high - best.low);
        }
    }
    return best;
}

inline std::vector<Id> all_rows(std::size_t n) {
    std::vector<Id> rows(n);
    std::iota(rows.begin(), rows.end(), 0);
    return rows;
}

// From the root down, replaces each finite threshold by place(node, values), where `values` are the
// present ones of the `rows` that reach the node; NaN keeps it. Returns the number of rows at each
// node.
template <class Place>
std::vector<Index> move_thresholds(DecisionTree& tree, MatrixView<double> table,
                                   std::vector<Id> rows, Runner& runner, const Place& place) {
    std::vector<Index> first(tree.size());
    std::vector<Index> n_rows(tree.size(), std::ssize(rows));
    std::vector<double> values;
    for (std::size_t node = 0; node < tree.size(); ++node) {
        if (tree.is_leaf(node)) continue;
        const auto here = std::span(rows).subspan(first[node], n_rows[node]);
        if (std::isfinite(tree.threshold[node])) {
            values.clear();
            for (const Id row : here) {
                if (const double x = table(row, tree.column[node]); !std::isnan(x))
                    values.push_back(x);
            }
            if (const double moved = place(node, values); !std::isnan(moved))
                tree.threshold[node] = moved;
        }
        const auto goes_left = [&](Id row) { return tree.child(node, table.row(row)) == node + 1; };
        const Index n_left =
            std::stable_partition(here.begin(), here.end(), goes_left) - here.begin();
        first[node + 1] = first[node];
        n_rows[node + 1] = n_left;
        first[tree.right[node]] = first[node] + n_left;
        n_rows[tree.right[node]] = n_rows[node] - n_left;
        runner.poll();
    }
    return n_rows;
}

// Moves each threshold into a wide gap nearby, and there to the roundest value.
inline std::vector<Index> round_thresholds(DecisionTree& tree, MatrixView<double> table,
                                           std::vector<Id> rows,
                                           std::span<const Quantity> quantities,
                                           double share_passed, Runner& runner) {
    return move_thresholds(
        tree, table, std::move(rows), runner, [&](std::size_t node, std::vector<double>& values) {
            const auto [low, high] = wide_gap_near(values, tree.threshold[node], share_passed);
            const Quantity quantity =
                quantities.empty() ? Quantity::number : quantities[tree.column[node]];
            return std::isnan(low) ? low : round_threshold(low, high, quantity);
        });
}

}  // namespace detail

/// The tree with its thresholds on instants and durations moved to just below round times, such as
/// the start of a month. Each of `rows` ends in the same leaf as before.
inline DecisionTree round_times(DecisionTree tree, MatrixView<double> rows,
                                std::span<const Quantity> quantities,
                                const Execution& execution = {}) {
    using namespace detail;
    require_table(rows);
    require_tree(tree, rows.cols);
    require(quantities.size() == rows.cols, "quantities needs one entry for each column");
    Runner runner(execution);
    move_thresholds(tree, rows, all_rows(rows.rows), runner,
                    [&](std::size_t node, std::vector<double>& values) {
                        const Quantity quantity = quantities[tree.column[node]];
                        if (quantity == Quantity::number) return not_a_number;
                        const auto [low, high] = wide_gap_near(values, tree.threshold[node], 0);
                        return std::isnan(low) ? low : round_threshold(low, high, quantity);
                    });
    return tree;
}

}  // namespace spanwood
