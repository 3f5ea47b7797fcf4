// Kernel density estimates, as logarithms.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/density/detail/mirrored_sums.hpp"
#include "spanwood/density/kernel.hpp"

namespace spanwood {
namespace detail {

template <class T>
void require_density_rows(MatrixView<T> points, const DensityOptions& options) {
    require_table(points);
    require_within(points, options.bounds);
    if (!options.frequency_weights) return;
    for (std::size_t i = 0; i < options.weights.size(); ++i) {
        require(options.weights[i] == std::floor(options.weights[i]),
                "frequency weights must be whole numbers, but row ", i, " has ",
                options.weights[i]);
    }
}

inline void require_in_range(double log_density, DensityKernel kernel, std::size_t row) {
    require(kernel != DensityKernel::gaussian || log_density > -infinity, "overflow: row ", row,
            " is so many bandwidths from the data that its log density is out of range");
}

}  // namespace detail

/// The log density of `points` at each query, with one bandwidth for each column. It is minus
/// infinity only outside the bounds, and beyond the reach of the Epanechnikov kernel.
template <class T, class Q>
std::vector<double> log_density(MatrixView<T> points, MatrixView<Q> queries,
                                std::span<const double> bandwidth,
                                const DensityOptions& options = {}) {
    using namespace detail;
    Runner runner(options.execution);
    require_density_rows(points, options);
    const DensitySample sample(points, bandwidth, options.weights, runner);
    const Walls walls(options.bounds, sample.units, options.kernel);
    Points asked = sample.units.scaled(queries, runner);
    const DistinctRows distinct = keep_distinct(asked, runner);
    const auto sums = log_sums_within(sample, walls, asked.view(), false, options, runner);
    const double scale = log_peak(options.kernel, bandwidth) - std::log(sample.mass.total());
    std::vector<double> result(queries.rows);
    for (std::size_t i = 0; i < queries.rows; ++i) {
        const Id query = distinct.point_of_row[i];
        result[i] = sums[query] + scale;
        if (!walls.any() || walls.clearance(asked.row(query)) >= 0)
            require_in_range(result[i], options.kernel, i);
    }
    return result;
}

/// The log density at each row, estimated from all the other rows, its copies included. Equal rows
/// of equal weight get equal values, to the bit. Under frequency weights, one occurrence is left
/// out.
template <class T>
std::vector<double> leave_one_out_log_density(MatrixView<T> points,
                                              std::span<const double> bandwidth,
                                              const DensityOptions& options = {}) {
    using namespace detail;
    Runner runner(options.execution);
    require_density_rows(points, options);
    const DensitySample sample(points, bandwidth, options.weights, runner);
    const Walls walls(options.bounds, sample.units, options.kernel);
    const double most_left_out = options.frequency_weights ? sample.row_weights.unit() : 1;
    require(sample.mass.without(most_left_out) > 0,
            "leaving one row out needs at least two rows of positive weight");
    const auto sums = log_sums_within(sample, walls, sample.points.view(), true, options, runner);
    const double peak = log_peak(options.kernel, bandwidth);
    std::vector<double> result(points.rows);
    runner.for_each(points.rows, grain_for(32), [&](std::size_t i) {
        const Id point = sample.distinct.point_of_row[i];
        const double weight = std::min(sample.row_weights[i], most_left_out);
        const double copies = sample.masses[point].without(weight);
        double sum = sums[point];
        if (copies > 0)
            sum = log_of_sum(sum, std::log(copies) + walls.log_peak(sample.points.row(point)));
        result[i] = sum + (peak - std::log(sample.mass.without(weight)));
        require_in_range(result[i], options.kernel, i);
    });
    return result;
}

}  // namespace spanwood
