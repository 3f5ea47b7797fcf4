// The spread of each column, from which the bandwidth rules start.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "spanwood/density/detail/sample.hpp"
#include "spanwood/density/kernel.hpp"

namespace spanwood::detail {

struct ColumnSpread {
    std::vector<double> deviations;  // exactly 0 for a constant column
    std::vector<double> unbiasing;   // the factor that puts n - 1 in place of n
    double n_effective;
};

template <class T>
ColumnSpread column_spread(MatrixView<T> points, const DensityOptions& options, Runner& runner) {
    const RowWeights weights(options.weights, points.rows);
    const std::size_t cols = points.cols;
    constexpr std::size_t rows_per_poll = 1024;  // each poll reads the clock
    const auto each_value = [&](const auto& visit) {
        for (std::size_t i = 0; i < points.rows; ++i) {
            if (i % rows_per_poll == 0) runner.poll();
            const double weight = weights[i];
            if (weight == 0) continue;
            // Halves, whose differences cannot overflow.
            for (std::size_t j = 0; j < cols; ++j) {
                visit(j, 0.5 * points(i, j) - 0.5 * points(weights.heaviest(), j), weight);
            }
        }
    };
    double total = 0;
    double pairs = 0;
    double squares = 0;
    double n_rows = 0;
    for (std::size_t i = 0; i < points.rows; ++i) {
        require_finite_row(points, i);
        pairs += 2 * total * weights[i];
        squares += weights[i] * weights[i];
        total += weights[i];
        n_rows += weights[i] > 0 ? 1 : 0;
    }
    if (options.frequency_weights) {
        squares = total * weights.unit();
        pairs = total * (total - weights.unit());
    }
    std::vector<double> ranges(cols);
    std::vector<double> means(cols);
    std::vector<double> deviations(cols);
    struct Others {
        double rows = 0, weight = 0;
    };
    std::vector<Others> others(cols);  // the rows whose value is not the heaviest row's
    each_value([&](std::size_t j, double x, double weight) {
        ranges[j] = std::max(ranges[j], std::abs(x));
        means[j] += weight / total * x;
        if (options.weights.empty() || x == 0) return;
        others[j].rows += 1;
        others[j].weight += weight;
    });
    each_value([&](std::size_t j, double x, double weight) {
        const double gap = ranges[j] > 0 ? x / ranges[j] - means[j] / ranges[j] : 0;
        deviations[j] += weight * gap * gap;
    });
    const double unbiasing = pairs > 0 ? total / std::sqrt(pairs) : 1;
    ColumnSpread spread{{}, {}, total * total / squares};
    for (std::size_t j = 0; j < cols; ++j) {
        const double deviation = 2 * std::sqrt(deviations[j] / total) * ranges[j];
        // Weight that piles up on one value says nothing about the spread, yet would shrink it to
        // nothing. So the other rows keep at least this part of the share that equal weights give.
        constexpr double least_part = 0.25;
        const double lift = others[j].weight > 0 && !options.frequency_weights
                                ? std::sqrt(least_part * others[j].rows / n_rows * total) /
                                      std::sqrt(others[j].weight)
                                : 1;
        spread.deviations.push_back(deviation * std::max(1.0, lift));
        spread.unbiasing.push_back(std::max(unbiasing, lift) / std::max(1.0, lift));
    }
    return spread;
}

}  // namespace spanwood::detail
