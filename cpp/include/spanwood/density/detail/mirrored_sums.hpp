// Sums of kernels between walls. The images near the walls join the sample, so that the quick ways
// of open space apply. A query for which that is not provably enough is summed pair by pair.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <vector>

#include "spanwood/density/detail/kernel_sums.hpp"
#include "spanwood/density/detail/walls.hpp"

namespace spanwood::detail {

// A sample's points, and after them their images that are less than `reach` beyond the walls.
struct MirroredPoints {
    std::vector<double> values;
    std::vector<Id> origins;
    bool complete = true;  // false if there would be too many to be worth listing

    MirroredPoints(const DensitySample& sample, const Walls& walls, double reach, Runner& runner)
        : values(sample.points.values.begin(), sample.points.values.end()),
          origins(sample.points.rows) {
        constexpr std::size_t most_per_point =
            64;  // about what a sum by pairs costs in their place
        const std::size_t most = std::min(max_rows, most_per_point * origins.size());
        const std::size_t d = sample.points.cols;
        std::iota(origins.begin(), origins.end(), 0);
        std::vector<double> room(origins.size(), reach * reach);
        for (std::size_t j = 0; j < d && complete; ++j) {
            for (std::size_t i = 0, count = origins.size(); i < count && complete; ++i) {
                walls.for_each_image(j, values[i * d + j], [&](double wall, double out, double by) {
                    const double left = room[i] - by * by * sample.units.factors[j];
                    if (left <= 0) return false;
                    if (values.size() + d > values.capacity()) {
                        require_memory(origins.size() * (64.0 + 32.0 * d),
                                       "Kernel density within bounds",
                                       "Use fewer rows or bounds, or a smaller bandwidth.");
                    }
                    values.resize(values.size() + d);
                    std::copy_n(&values[i * d], d, &values[values.size() - d]);
                    values[values.size() - d + j] = wall + out * by;
                    origins.push_back(origins[i]);
                    room.push_back(left);
                    return complete = origins.size() <= most;
                });
                if (i % grain_for(16 * d) == 0) runner.poll();
            }
        }
    }
};

// What each point gets from its own images. Those of a point on a wall coincide with it, and are
// left out when it is.
inline std::vector<double> sums_of_own_images(const DensitySample& sample,
                                              const MirroredPoints& mirrored,
                                              DensityKernel kernel) {
    const std::size_t d = sample.points.cols;
    std::vector<double> sums(sample.points.rows);
    for (std::size_t i = sums.size(); i < mirrored.origins.size(); ++i) {
        const Id point = mirrored.origins[i];
        const double *image = &mirrored.values[i * d], *x = sample.points.row(point);
        if (std::equal(x, x + d, image)) continue;
        double key = 0;
        for (std::size_t j = 0; j < d; ++j)
            key += (image[j] - x[j]) * (image[j] - x[j]) * sample.units.factors[j];
        sums[point] +=
            sample.weight(point) *
            (kernel == DensityKernel::gaussian ? std::exp(-key / 2) : std::max(0.0, 1 - key));
    }
    return sums;
}

// NaN where the result could be wrong.
inline Buffer<double> sums_with_near_images(const DensitySample& sample, const Walls& walls,
                                            MatrixView<double> queries, bool skip_own,
                                            const DensityOptions& options, Runner& runner) {
    const bool gaussian = options.kernel == DensityKernel::gaussian;
    const double reach = gaussian ? 11 : 1;  // farther needs more images, and leaves fewer NaN
    Buffer<double> logs(queries.rows, std::numeric_limits<double>::quiet_NaN());
    const MirroredPoints mirrored(sample, walls, reach, runner);
    if (!mirrored.complete) return logs;
    std::vector<double> weights(mirrored.origins.size());
    for (std::size_t i = 0; i < weights.size(); ++i)
        weights[i] = sample.weight(mirrored.origins[i]);
    const DensitySample all(MatrixView{mirrored.values.data(), weights.size(), queries.cols},
                            sample.units.widths, weights, runner);
    // Taking away a point's own images, up to half of its sum, may double the relative error.
    const double rtol = tolerance_for(options.rtol, sample.distinct.point_of_row.size()) / 2;
    const auto sums =
        log_kernel_sums(all, queries, skip_own, {.kernel = options.kernel, .rtol = rtol}, runner);
    const auto own = skip_own ? sums_of_own_images(sample, mirrored, options.kernel)
                              : std::vector<double>(queries.rows);
    const double log_unit = std::log(weights[all.row_weights.heaviest()]);
    // The images that are missing are farther from a query than hypot(reach, its clearance). The
    // margin allows for rounding, and for a thousand of them about as near as that.
    const double log_missing = std::log(sample.mass.total() * 0x1p63) - reach * reach / 2;
    for (std::size_t i = 0; i < queries.rows; ++i) {
        const double sum = sums[i] + log_unit, clearance = walls.clearance(queries.row(i));
        const double own_share = own[i] > 0 ? std::exp(std::log(own[i]) - sum) : 0;
        if (own_share <= 0.5 && (!gaussian || sum >= log_missing - clearance * clearance / 2))
            logs[i] = sum + std::log1p(-own_share);
    }
    return logs;
}

// As log_kernel_sums(). A point that is left out takes its images with it, and a query outside the
// walls gets minus infinity.
inline Buffer<double> log_sums_within(const DensitySample& sample, const Walls& walls,
                                      MatrixView<double> queries, bool skip_own,
                                      const DensityOptions& options, Runner& runner) {
    if (!walls.any()) return log_kernel_sums(sample, queries, skip_own, options, runner);
    Buffer<double> logs = sums_with_near_images(sample, walls, queries, skip_own, options, runner);
    std::vector<Id> pending;
    for (Id i = 0; i < queries.rows; ++i) {
        if (walls.clearance(queries.row(i)) < 0) logs[i] = -infinity;
        if (std::isnan(logs[i])) pending.push_back(i);
    }
    const std::size_t n = sample.points.rows, pair_cost = 64 * queries.cols;
    runner.stage("summing kernels");
    runner.for_each(pending.size(), grain_for(n * pair_cost), [&](std::size_t at) {
        const Id query = pending[at];
        double sum = -infinity;
        for (std::size_t i = 0; i < n; ++i) {
            if (skip_own && i == query) continue;
            sum = log_of_sum(sum, std::log(sample.weight(i)) +
                                      walls.log_kernel(queries.row(query), sample.points.row(i)));
            if (i % 64 == 0) runner.poll();
        }
        logs[query] = sum;
    });
    return logs;
}

}  // namespace spanwood::detail
