// A sample of a table's rows that does not depend on their order.
#pragma once

#include <algorithm>
#include <cmath>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <random>
#include <span>
#include <vector>

#include "spanwood/tree/round_thresholds.hpp"

namespace spanwood::detail {

// The standard fixes the engine's numbers but not those of its distributions.
inline double draw_unit(std::mt19937_64& random) {
    return static_cast<double>(random() >> 11) * 0x1p-53;
}

// Up to `size` of the numbers below n, ascending: one from each of `size` equal stretches.
inline std::vector<Id> spread_picks(std::size_t n, std::size_t size) {
    std::mt19937_64 random(n);
    std::vector<Id> picks(std::min(n, size));
    for (std::size_t i = 0; i < picks.size(); ++i) {
        const std::size_t begin = i * n / picks.size();
        picks[i] = static_cast<Id>(begin + random() % ((i + 1) * n / picks.size() - begin));
    }
    return picks;
}

// The rows in dictionary order of the given columns, with missing values last; then of `last_key`.
inline std::vector<Id> rows_by_value(MatrixView<double> table, std::span<const Id> columns,
                                     Runner& runner, std::span<const double> last_key = {}) {
    struct Keyed {
        double first;
        Id row;
    };
    const auto key = [&](Id row, Id j) {
        return std::isnan(table(row, j)) ? infinity : table(row, j);
    };
    std::vector<Keyed> keyed(table.rows);
    for (Id row = 0; row < table.rows; ++row) keyed[row] = {key(row, columns[0]), row};
    std::size_t n_compared = 0;
    std::ranges::sort(keyed, [&](const Keyed& a, const Keyed& b) {
        if (++n_compared % operations_per_chunk == 0) runner.poll();
        if (a.first != b.first) return a.first < b.first;
        for (const Id j : columns.subspan(1)) {
            if (key(a.row, j) != key(b.row, j)) return key(a.row, j) < key(b.row, j);
        }
        return !last_key.empty() && std::strong_order(last_key[a.row], last_key[b.row]) < 0;
    });
    std::vector<Id> rows(table.rows);
    std::ranges::transform(keyed, rows.begin(), &Keyed::row);
    return rows;
}

// Up to `size` picks, in which each of the ordered `rows` comes as often as its weight asks. Whole
// weights count copies of rows. Others say only how the rows compare.
inline std::vector<Id> weighted_picks(std::span<const Id> rows, std::span<const double> weights,
                                      std::size_t size) {
    const auto weight = [&](Id row) { return weights.empty() ? 1 : weights[row]; };
    double total = 0;
    double n_weighted = 0;
    std::int64_t unit = 0;
    bool whole = true;
    for (const Id row : rows) {
        total += weight(row);
        n_weighted += weight(row) > 0 ? 1 : 0;
        whole = whole && weight(row) == std::floor(weight(row)) && total <= max_rows;
        if (whole && unit != 1) unit = std::gcd(unit, static_cast<std::int64_t>(weight(row)));
    }
    const double n_copies = whole ? total / static_cast<double>(unit) : n_weighted;
    std::vector<Id> picks = spread_picks(static_cast<std::size_t>(n_copies), size);
    std::size_t at = 0;
    double passed = weight(rows[0]);
    for (Id& pick : picks) {
        while (passed < (pick + 0.5) * (total / n_copies) && at + 1 < rows.size())
            passed += weight(rows[++at]);
        pick = rows[at];
    }
    return picks;
}

// No rule or class has fewer of n rows, where there are k classes.
inline std::size_t least_rule_rows(std::size_t n, std::size_t k) {
    constexpr std::size_t handful = 5, rules_at_most = 500, rules_a_class = 4;
    return std::clamp<std::size_t>(n / (rules_a_class * k), 1,
                                   std::max(handful, n / rules_at_most));
}

// No rule names more levels of a column than its commonest few.
inline constexpr std::size_t most_levels_in_rules = 12;

// A copy of some rows and columns of a table.
struct SampledTable {
    std::vector<Id> rows, columns;  // their places in the whole table
    std::vector<double> values;
    std::vector<Index> n_levels;

    SampledTable(const Features& whole, std::vector<Id> picks, std::vector<Id> used)
        : rows(std::move(picks)), columns(std::move(used)) {
        for (const Id j : columns) n_levels.push_back(static_cast<Index>(whole.levels_of(j)));
        for (const Id row : rows) {
            for (const Id j : columns) values.push_back(whole.values(row, j));
        }
    }

    // A tree that was grown on it, for the whole table. Each threshold is left on a value of the
    // sample, so that it does not depend on the units.
    [[nodiscard]] DecisionTree for_whole_table(DecisionTree tree, Runner& runner) const {
        move_thresholds(tree, features().values, all_rows(n_rows()), runner,
                        [&](std::size_t node, std::vector<double>& present) {
                            return wide_gap_near(present, tree.threshold[node], 0).low;
                        });
        for (Index& column : tree.column) column = column < 0 ? column : Index{columns[column]};
        return tree;
    }

    [[nodiscard]] std::size_t n_rows() const { return rows.size(); }
    [[nodiscard]] Features features() const {
        return {{values.data(), n_rows(), n_levels.size()}, n_levels};
    }
    double& operator()(std::size_t i, std::size_t j) { return values[i * n_levels.size() + j]; }

    // Makes all but each column's commonest levels missing. A tree sends levels that it has not
    // seen the way of missing values, so its rules hold for the whole table.
    void keep_common_levels(std::size_t most) {
        for (std::size_t j = 0; j < n_levels.size(); ++j) {
            if (static_cast<std::size_t>(n_levels[j]) <= most) continue;
            std::vector<Index> counts(n_levels[j]);
            for (std::size_t i = 0; i < n_rows(); ++i) {
                if (!std::isnan((*this)(i, j))) ++counts[static_cast<std::size_t>((*this)(i, j))];
            }
            std::vector<Id> order(counts.size());
            std::iota(order.begin(), order.end(), 0);
            std::ranges::stable_sort(order, std::greater{},
                                     [&](Id level) { return counts[level]; });
            for (const Id level : std::span(order).subspan(most)) counts[level] = 0;
            for (std::size_t i = 0; i < n_rows(); ++i) {
                double& x = (*this)(i, j);
                if (!std::isnan(x) && counts[static_cast<std::size_t>(x)] == 0) x = not_a_number;
            }
        }
    }
};

}  // namespace spanwood::detail
