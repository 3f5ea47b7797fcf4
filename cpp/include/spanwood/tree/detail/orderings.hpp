// Orders of the rows, by a column or by a sum of columns, and how well a column follows one.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/core/detail/scramble.hpp"
#include "spanwood/tree/detail/mixed_sample.hpp"
#include "spanwood/tree/detail/small_matrix.hpp"

namespace spanwood::detail {

// The rows by rising value, with the missing ones last. Ties are in no particular order.
struct Ordering {
    std::vector<Id> rows;
    std::vector<Id> step;    // for each row, the place of its value among the distinct ones
    std::vector<Id> n_tied;  // for each of those places
    bool is_gradual = true;  // whether values that are next to each other are alike

    Ordering() = default;
    Ordering(std::span<const double> values, bool gradual)
        : step(values.size(), no_id), is_gradual(gradual) {
        std::vector<std::tuple<double, std::uint64_t, Id>> keyed;
        keyed.reserve(values.size());
        for (Id row = 0; row < values.size(); ++row)
            keyed.emplace_back(std::isnan(values[row]) ? infinity : values[row], scramble(row),
                               row);
        std::ranges::sort(keyed);
        for (const auto& [value, draw, row] : keyed) {
            if (value == infinity) break;
            if (rows.empty() || value != values[rows.back()]) n_tied.push_back(0);
            step[row] = static_cast<Id>(n_tied.size() - 1);
            ++n_tied.back();
            rows.push_back(row);
        }
    }

    // Tied rows share their mean rank. The ranks have mean 0 and variance 1, and are NaN if
    // missing.
    [[nodiscard]] std::vector<double> ranks() const {
        std::vector<double> found(step.size(), not_a_number);
        for (std::size_t at = 0; at < rows.size();) {
            const std::size_t end = at + n_tied[step[rows[at]]];
            for (const double middle = static_cast<double>(at + end); at < end; ++at)
                found[rows[at]] = middle;
        }
        return standardised(std::move(found));
    }

    [[nodiscard]] double entropy() const {
        double total = 0;
        for (const double count : n_tied)
            total += count * std::log(static_cast<double>(rows.size()) / count);
        return total / static_cast<double>(step.size());
    }
};

// From 0 if the order says nothing of the column with these ranks, to 1 if that follows from it.
inline double agreement(const Ordering& order, std::span<const double> ranks) {
    double squares = 0, n_pairs = 0, n_copies = 0;
    for (std::size_t at = 1; at < order.rows.size(); ++at) {
        const Id row = order.rows[at], before = order.rows[at - 1];
        const double gap = ranks[row] - ranks[before];
        if (std::isnan(gap)) continue;
        squares += gap * gap;
        ++(gap == 0 && order.step[row] == order.step[before] ? n_copies : n_pairs);
    }
    // It says nothing of the rows that it lacks, and copies of a row agree whatever they hold.
    const auto n_present = std::ranges::count_if(ranks, [](double x) { return !std::isnan(x); });
    return std::max(0.0, n_pairs - squares / 2) /
           std::max(1.0, static_cast<double>(n_present - 1) - n_copies);
}

// Likewise for an order of levels, in which only the rows of one level are neighbours.
inline double agreement_within_levels(const Ordering& order, const Ordering& other) {
    double n_pairs = 0, n_alike = 0, by_chance = 0;
    for (std::size_t at = 1; at < order.rows.size(); ++at) {
        const Id row = order.rows[at], before = order.rows[at - 1];
        if (order.step[row] != order.step[before] ||
            std::max(other.step[row], other.step[before]) == no_id)
            continue;
        ++n_pairs;
        n_alike += other.step[row] == other.step[before] ? 1 : 0;
        by_chance += other.n_tied[other.step[row]] / static_cast<double>(other.rows.size());
    }
    constexpr double pairs_in_doubt = 2;  // so that a few pairs show nothing
    return (n_alike - by_chance) / (n_pairs - by_chance + pairs_in_doubt);
}

// Least-squares sums of whichever of some columns are taken in.
class BestSums {
  public:
    BestSums(Columns columns, Runner& runner)
        : columns_(filled(std::move(columns))), products_(columns_, runner) {
        constexpr double ridge = 1e-7;  // which exact relations need
        for (std::size_t j = 0; j < columns_.size(); ++j) products_(j, j) += ridge;
    }

    void take_in(std::size_t j) {
        products_.sweep(j);
        taken_.push_back(j);
    }
    void take_out(std::size_t j) {
        products_.sweep(j, true);
        std::erase(taken_, j);
    }

    // The share of the variance of a column, taken in, that the others explain.
    [[nodiscard]] double explained(std::size_t j) const { return 1 + 1 / products_(j, j); }

    // In order of the sum that is nearest to a target.
    [[nodiscard]] Ordering order_for(const std::vector<double>& target) const {
        return has_enough_rows(target.size()) ? Ordering(nearest_sum(target), true) : Ordering();
    }

    // In order of the sum that best parts the 1s from the 0s. Least squares only comes near such a
    // border, so if that is promising, steps of a logistic regression follow (Boehning, 1992).
    [[nodiscard]] Ordering order_to_part(const std::vector<double>& flags) const {
        constexpr double promising = 0.3;  // the share of the variance explained
        constexpr int most_steps = 60;
        if (!has_enough_rows(flags.size())) return {};
        const std::vector<double> ones(flags.size(), 1);
        const double share = mean_product(flags, ones);
        std::vector<double> sum = nearest_sum(flags), ahead = sum, errors(sum.size());
        const int n_steps =
            mean_product(sum, sum) > promising * share * (1 - share) ? most_steps : 0;
        for (int step = 0; step < n_steps; ++step) {
            for (std::size_t i = 0; i < sum.size(); ++i)
                errors[i] = flags[i] - 0.5 - ahead[i] / (2 + 2 * std::abs(ahead[i]));
            const std::vector<double> mend = nearest_sum(errors);
            const double shift = mean_product(errors, ones), momentum = step / (step + 3.0);
            for (std::size_t i = 0; i < sum.size(); ++i) {
                const double before = std::exchange(sum[i], ahead[i] + 4 * (mend[i] + shift));
                ahead[i] = sum[i] + momentum * (sum[i] - before);
            }
        }
        return {sum, true};
    }

    [[nodiscard]] const std::vector<double>& column(std::size_t j) const { return columns_[j]; }

  private:
    // Only then is each row's own pull on a sum small.
    [[nodiscard]] bool has_enough_rows(std::size_t n) const {
        constexpr std::size_t rows_per_column = 5;
        return taken_.size() >= 2 && rows_per_column * taken_.size() <= n;
    }

    [[nodiscard]] std::vector<double> nearest_sum(const std::vector<double>& target) const {
        std::vector<double> pulls, sum(target.size());
        for (const std::size_t a : taken_) pulls.push_back(mean_product(columns_[a], target));
        for (const std::size_t a : taken_) {
            double slope = 0;
            for (std::size_t b = 0; b < taken_.size(); ++b)
                slope -= products_(a, taken_[b]) * pulls[b];
            for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += slope * columns_[a][i];
        }
        return sum;
    }

    static Columns filled(Columns columns) {
        for (std::vector<double>& column : columns)
            std::ranges::replace_if(column, [](double x) { return std::isnan(x); }, 0);
        return columns;
    }

    Columns columns_;
    SmallMatrix products_;
    std::vector<std::size_t> taken_;
};

}  // namespace spanwood::detail
