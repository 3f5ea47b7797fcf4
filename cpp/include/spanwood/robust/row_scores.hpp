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

// A score is how far a row's radius lies above its cluster's median, on a log scale. The unit is
// the factor that makes the density four times lower, which is 2 in flat data; or some multiple of
// the spread below the median, which outliers cannot inflate.
inline std::vector<OutlierScale> outlier_scales(std::span<const double> radii,
                                                std::span<const double> weights,
                                                std::span<const Index> labels, double flatness,
                                                Runner& runner) {
    // A smaller multiple calls more of a cluster's fringe outliers.
    constexpr double spreads_per_unit = 6;
    std::vector<std::vector<std::pair<double, double>>> of_cluster(std::ranges::max(labels) + 1);
    for (std::size_t row = 0; row < radii.size(); ++row) {
        require(radii[row] >= 0 && radii[row] < infinity, "row ", row, " has radius ", radii[row]);
        const double weight = weights.empty() ? 1 : weights[row];
        if (radii[row] > 0 && weight > 0) of_cluster[labels[row]].emplace_back(radii[row], weight);
    }
    std::vector<OutlierScale> scales(of_cluster.size());
    runner.for_each(
        scales.size(), grain_for(16 * radii.size() / scales.size()), [&](std::size_t c) {
            auto& values = of_cluster[c];
            if (values.empty()) values.emplace_back(1, 1);
            const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
            const auto quarter = values.begin() + (std::ssize(values) - 1) / 4;
            if (weights.empty()) {
                std::nth_element(values.begin(), middle, values.end());
                std::nth_element(values.begin(), quarter, middle);
            } else {
                std::ranges::sort(values);
            }
            const double median = weights.empty() ? middle->first : weighted_quantile(values, 0.5);
            const double lower = weights.empty() ? quarter->first : weighted_quantile(values, 0.25);
            scales[c] = {std::log(median), std::max(std::sqrt(flatness) * std::numbers::ln2,
                                                    spreads_per_unit * std::log(median / lower))};
        });
    return scales;
}

// Labels the rows that score above 1 as outliers, the highest first, while their cluster keeps
// `least_rows`. Rows of equal score, as copies are, go or stay together.
inline void mark_outliers(std::span<Index> labels, std::span<const double> scores,
                          std::span<const double> weights, double least_rows) {
    const auto weight = [&](std::size_t row) { return weights.empty() ? 1 : weights[row]; };
    std::vector<double> left(std::ranges::max(labels) + 1);
    std::vector<std::tuple<Index, double, std::size_t>> far;
    for (std::size_t row = 0; row < labels.size(); ++row) {
        left[labels[row]] += weight(row);
        if (scores[row] > 1) far.emplace_back(labels[row], -scores[row], row);
    }
    std::ranges::sort(far);
    for (std::size_t begin = 0, end = 0; begin < far.size(); begin = end) {
        const auto [label, score, first] = far[begin];
        for (; end < far.size() && std::get<0>(far[end]) == label && std::get<1>(far[end]) == score;
             ++end)
            left[label] -= weight(std::get<2>(far[end]));
        for (std::size_t i = begin; i < end && left[label] >= least_rows; ++i)
            labels[std::get<2>(far[i])] = outlier;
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
    return rows;
}

}  // namespace detail
}  // namespace spanwood
