// The multiple of a bandwidth under which the rows best predict each other.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>
#include <vector>

#include "spanwood/density/detail/value_grid.hpp"
#include "spanwood/density/kernel_density.hpp"

namespace spanwood::detail {

// Looks for the power of two with the highest score. Minus infinity means that it is too small.
template <class Score>
class OctaveSearch {
  public:
    explicit OctaveSearch(Score score) : score_(score) {}

    // Tries whole numbers, outwards while an end is best, and then narrows in.
    double anywhere() {
        // Each trial costs a density. A wider first range misses fewer peaks.
        constexpr int lowest = -4, highest = 1, limit = 60;
        for (int octave = lowest; octave <= highest; ++octave) improves(octave);
        if (best_ == lowest || best_ == highest) {
            const double outwards = best_ == lowest ? -1 : 1;
            while (std::abs(best_) < limit && improves(best_ + outwards)) {
            }
        }
        return narrow(best_ - 1, best_ + 1);
    }

    double in_octave_above(double low) {
        improves(low);
        improves(low + 0.5);
        return narrow(low, low + 1);
    }

  private:
    bool improves(double octave) {
        const double value = score_(octave);
        constexpr double least_gain = 1e-12;  // where the score is flat, rounding must not steer
        if (value <= best_score_ + least_gain && best_score_ > -infinity) return false;
        best_ = octave;
        best_score_ = value;
        return true;
    }

    // By golden sections.
    double narrow(double low, double high) {
        constexpr double precision = 0.02;  // a finer end gains little
        while (high - low > precision) {
            const double middle = best_;
            const bool upwards = high - middle > middle - low;
            const double probe =
                middle + (2 - std::numbers::phi) * ((upwards ? high : low) - middle);
            if (improves(probe)) {
                (upwards ? low : high) = middle;
            } else {
                (upwards ? high : low) = probe;
            }
        }
        return best_;
    }

    Score score_;
    double best_ = 0;
    double best_score_ = -infinity;
};

// The mean log density when a row's copies are left out with it. If they stayed, repeated rows
// would drive the bandwidth to 0. finish(log sum, walls, point) normalises a sum.
template <class T, class Finish>
double score_without_copies(MatrixView<T> points, std::span<const double> bandwidth,
                            const DensityOptions& options, Runner& runner, const Finish& finish) {
    const DensitySample sample(points, bandwidth, options.weights, runner);
    const Walls walls(options.bounds, sample.units, options.kernel);
    const auto sums = log_sums_within(sample, walls, sample.points.view(), true, options, runner);
    double total = 0;
    for (std::size_t i = 0; i < sums.size(); ++i) {
        if (sample.weight(i) > 0)
            total += sample.weight(i) * finish(sums[i], walls, sample.points.row(i));
    }
    return total / sample.mass.total();
}

// On a grid, leaving out the copies punches a hole in the data, which favours wide kernels. So a
// kernel is taken for chances on the grid's other points. That finds the right bandwidth or a
// little less, whatever made the copies. If rounding alone made them, keeping them is more precise,
// and it may then raise the result.
template <class BandwidthAt>
double best_octave_on_grid(const ValueGrid& grid, const BandwidthAt& bandwidth_at, double lowest,
                           DensityOptions options, Runner& runner) {
    options.bounds = grid.bounds();
    const auto without_copies = [&](double octave) {
        const std::vector<double> bandwidth = bandwidth_at(octave);
        const double whole = grid.log_kernel_total(options.kernel, bandwidth);
        return score_without_copies(grid.rows(), bandwidth, options, runner,
                                    [&](double sum, const Walls& walls, const double* x) {
                                        return sum - whole -
                                               std::log1p(-std::exp(walls.log_peak(x) - whole));
                                    });
    };
    const auto with_copies = [&](double octave) {
        const std::vector<double> bandwidth = bandwidth_at(octave);
        const std::vector<double> logs = leave_one_out_log_density(grid.rows(), bandwidth, options);
        const RowWeights weights(options.weights, logs.size());
        double total = 0, mass = 0;
        for (std::size_t i = 0; i < logs.size(); ++i) {
            if (weights[i] > 0) total += weights[i] * logs[i];
            mass += weights[i];
        }
        return total / mass - log_peak(options.kernel, bandwidth) -
               grid.log_kernel_total(options.kernel, bandwidth);
    };
    const double rough = std::max(lowest, OctaveSearch(without_copies).anywhere());
    return OctaveSearch(with_copies).in_octave_above(rough);
}

// scaled(octave) is the starting bandwidth times 2^octave. `radius` is a bandwidth over its
// kernel's standard deviation.
template <class T, class Scaled>
std::vector<double> cross_validated_bandwidth(MatrixView<T> points, const Scaled& scaled,
                                              double radius, const DensityOptions& options,
                                              Runner& runner) {
    const ValueGrid grid(points, options, runner);
    // Under half a step the estimate is a comb, and over half the bounds' range it is all but flat.
    const auto least = [&](std::size_t j) { return radius * grid.step(j) / 2; };
    const auto bandwidth_at = [&](double octave) {
        std::vector<double> bandwidth = scaled(octave);
        for (std::size_t j = 0; j < bandwidth.size(); ++j) {
            if (!options.bounds.empty()) {
                const double range = options.bounds[2 * j + 1] - options.bounds[2 * j];
                bandwidth[j] = std::min(bandwidth[j], radius * range / 2);
            }
            bandwidth[j] = std::max(bandwidth[j], least(j));
        }
        return bandwidth;
    };
    if (grid.found()) {
        const std::vector<double> start = scaled(0);
        double lowest = infinity;  // below it, no bandwidth changes
        for (std::size_t j = 0; j < start.size(); ++j) {
            if (least(j) > 0) lowest = std::min(lowest, std::log2(least(j) / start[j]));
        }
        return bandwidth_at(best_octave_on_grid(grid, bandwidth_at, lowest, options, runner));
    }
    const auto score = [&](double octave) {
        const std::vector<double> bandwidth = bandwidth_at(octave);
        return score_without_copies(points, bandwidth, options, runner,
                                    [](double sum, const Walls&, const double*) { return sum; }) +
               log_peak(options.kernel, bandwidth);
    };
    return bandwidth_at(OctaveSearch(score).anywhere());
}

}  // namespace spanwood::detail
