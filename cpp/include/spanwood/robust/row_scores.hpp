// How typical each row is of its cluster.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/core/detail/buffer.hpp"
#include "spanwood/core/execution.hpp"
#include "spanwood/stats/detail/weighted_quantile.hpp"

namespace spanwood {

/// What turns the radius of a row in one cluster into an outlier score.
struct OutlierScale {
    double log_median = 0;  ///< of the cluster's radii
    double unit = 1;

    [[nodiscard]] double score(double radius) const {
        return std::max(0.0, (std::log(radius) - log_median) / unit);
    }
};

namespace detail {

// The logarithms of the median of some radii, and of its ratio to their lower quartile. Each radius
// is paired with its weight.
inline std::pair<double, double> log_median_and_spread(
    std::vector<std::pair<double, double>>& radii, bool is_weighted) {
    if (radii.empty()) return {0, 0};
    if (is_weighted) {
        std::ranges::sort(radii);
        const double median = weighted_quantile(radii, 0.5);
        return {std::log(median), std::log(median / weighted_quantile(radii, 0.25))};
    }
    const auto middle = radii.begin() + (std::ssize(radii) - 1) / 2;
    const auto quarter = radii.begin() + (std::ssize(radii) - 1) / 4;
    std::nth_element(radii.begin(), middle, radii.end());
    std::nth_element(radii.begin(), quarter, middle);
    return {std::log(middle->first), std::log(middle->first / quarter->first)};
}

// What the outlier scales know of the table, beside its radii.
struct Surroundings {
    double flatness = 1;
    double usual_distance = 0;       // between any two rows; 0 if that is unknown
    std::span<const double> within;  // of each row: the share of its links that stay in its cluster
};

// A score is how far a row's radius lies above its cluster's median, on a log scale. The unit is a
// multiple of the spread below the median, which outliers cannot inflate; but at least the factor
// that makes the density four times lower, which is 2 in flat data.
//
// Strays can be so many that they set a cluster's median. So a row is an outlier too if its radius
// lies about halfway from the table's median radius to the usual distance between any two rows.
// Only a cluster that keeps its links to itself may put its own, larger median in the place of
// that, and one that keeps nearly all of them is judged by itself alone.
inline std::vector<OutlierScale> outlier_scales(std::span<const double> radii,
                                                std::span<const double> weights,
                                                std::span<const Index> labels,
                                                const Surroundings& table, Runner& runner) {
    // A smaller multiple calls more of a cluster's fringe outliers.
    constexpr double spreads_per_unit = 6;
    std::vector<std::vector<std::pair<double, double>>> of_cluster(std::ranges::max(labels) + 1);
    std::vector<std::pair<double, double>> of_table;
    std::vector<double> rows(of_cluster.size()), within(of_cluster.size());
    for (std::size_t row = 0; row < radii.size(); ++row) {
        require(radii[row] >= 0 && radii[row] < infinity, "row ", row, " has radius ", radii[row]);
        const double weight = weights.empty() ? 1 : weights[row];
        if (radii[row] == 0 || weight == 0) continue;
        of_cluster[labels[row]].emplace_back(radii[row], weight);
        if (table.usual_distance > 0) of_table.emplace_back(radii[row], weight);
        rows[labels[row]] += weight;
        within[labels[row]] += weight * table.within[row];
    }
    const double table_median = log_median_and_spread(of_table, !weights.empty()).first;
    const double least_unit = std::sqrt(table.flatness) * std::numbers::ln2;
    std::vector<OutlierScale> scales(of_cluster.size());
    runner.for_each(
        scales.size(), grain_for(16 * radii.size() / scales.size()), [&](std::size_t c) {
            const auto [median, spread] = log_median_and_spread(of_cluster[c], !weights.empty());
            scales[c] = {median, std::max(least_unit, spreads_per_unit * spread)};
            if (table.usual_distance == 0 || rows[c] == 0) return;
            // Rounded, so that a common factor of the weights changes nothing.
            const double closed = std::pow(static_cast<float>(within[c] / rows[c]), 8);
            const double typical = table_median + closed * std::max(median - table_median, 0.0);
            // No cluster loses all its rows.
            const double limit = std::max(
                typical + std::max(least_unit, 0.48 * (std::log(table.usual_distance) - typical)),
                std::log(std::ranges::min(of_cluster[c]).first));
            const double origin = std::min(median, typical);
            const double own_limit = median + scales[c].unit;
            if (limit < own_limit)
                scales[c] = {origin, std::lerp(limit, own_limit, std::pow(closed, 12)) - origin};
        });
    return scales;
}

// Labels the rows that score above 1 as outliers, the highest first, while their cluster keeps
// `least_rows`. Rows of equal score, as copies are, go or stay together.
inline void mark_outliers(std::span<Index> labels, std::span<const double> scores,
                          std::span<const double> weights, double least_rows) {
    const auto weight = [&](std::size_t row) { return weights.empty() ? 1 : weights[row]; };
    std::vector<double> left(std::ranges::max(labels) + 1);
    std::vector<std::tuple<Index, double, std::size_t>> distant;
    for (std::size_t row = 0; row < labels.size(); ++row) {
        left[labels[row]] += weight(row);
        if (scores[row] > 1) distant.emplace_back(labels[row], -scores[row], row);
    }
    std::ranges::sort(distant);
    for (std::size_t begin = 0, end = 0; begin < distant.size(); begin = end) {
        const auto [label, score, first] = distant[begin];
        for (; end < distant.size() && std::get<0>(distant[end]) == label &&
               std::get<1>(distant[end]) == score;
             ++end)
            left[label] -= weight(std::get<2>(distant[end]));
        for (std::size_t i = begin; i < end && left[label] >= least_rows; ++i)
            labels[std::get<2>(distant[i])] = outlier;
    }
}

// For each cluster, a few rows that lie in dense places well inside it, the most typical first.
// They come from different parts, so they are not copies of each other.
inline std::vector<std::vector<Index>> exemplars(std::span<const Index> labels, std::size_t k,
                                                 std::span<const double> radii,
                                                 std::span<const double> probabilities,
                                                 std::span<const double> weights,
                                                 std::span<const Id> part_of_row) {
    constexpr std::size_t most_exemplars = 10;
    using Ranked = std::pair<double, Index>;
    constexpr Ranked none{infinity, outlier};
    const std::size_t n_parts =
        part_of_row.empty() ? labels.size() : std::ranges::max(part_of_row) + 1;
    std::vector<Ranked> of_part(n_parts, none);
    for (std::size_t row = 0; row < labels.size(); ++row) {
        if (labels[row] == outlier || (!weights.empty() && weights[row] == 0)) continue;
        Ranked& best = of_part[part_of_row.empty() ? row : part_of_row[row]];
        constexpr double least_probability = 1e-6;
        const Ranked own{radii[row] / std::max(probabilities[row], least_probability), row};
        if (best.second == outlier || own < best) best = own;
    }
    std::erase(of_part, none);
    std::ranges::sort(of_part);
    std::vector<std::vector<Index>> rows(k);
    for (const auto& [rank, row] : of_part) {
        if (rows[labels[row]].size() < most_exemplars) rows[labels[row]].push_back(row);
    }
    // Known labels can give a cluster only rows whose parts belong to others.
    for (std::size_t row = 0; row < labels.size(); ++row) {
        if (labels[row] != outlier && rows[labels[row]].empty() &&
            (weights.empty() || weights[row] > 0))
            rows[labels[row]].push_back(static_cast<Index>(row));
    }
    return rows;
}

}  // namespace detail
}  // namespace spanwood
