// Bandwidths from the data.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "spanwood/density/detail/column_spread.hpp"
#include "spanwood/density/detail/cross_validation.hpp"
#include "spanwood/density/kernel_density.hpp"

namespace spanwood {

/// With n rows and d columns. Under weights w, n is (sum w)^2 / sum w^2; under frequency
/// weights, it is sum w.
enum class BandwidthRule : std::uint8_t {
    automatic,        ///< s n^(-1/(d+4)) for all columns, where s^2 is the mean column variance
    scott,            ///< each column's sample standard deviation, times n^(-1/(d+4))
    silverman,        ///< Scott's, times (4/(d+2))^(1/(d+4))
    cross_validation  ///< the multiple of Scott's with the best leave-one-out likelihood
};

/// One bandwidth for each column. A constant column gets the automatic rule's s as its deviation,
/// and s is 1 if all rows are equal. The rules give the kernel's standard deviation, so the
/// Epanechnikov radius is sqrt(d + 4) times as large.
template <class T>
std::vector<double> select_bandwidth(MatrixView<T> points,
                                     BandwidthRule rule = BandwidthRule::automatic,
                                     const DensityOptions& options = {}) {
    using namespace detail;
    require_density_rows(points, options);
    Runner runner(options.execution);
    const auto spread = column_spread(points, options, runner);
    const auto d = static_cast<double>(points.cols);
    double pooled = 0;
    for (const double s : spread.deviations) pooled = std::hypot(pooled, s / std::sqrt(d));

    double factor = std::pow(spread.n_effective, -1 / (d + 4));
    if (rule == BandwidthRule::silverman) factor *= std::pow(4 / (d + 2), 1 / (d + 4));
    const double radius = options.kernel == DensityKernel::epanechnikov ? std::sqrt(d + 4) : 1;
    factor *= radius;
    const auto bandwidth_at = [&](double octave) {
        std::vector<double> bandwidth(points.cols, factor * (pooled > 0 ? pooled : 1));
        for (std::size_t j = 0; j < points.cols; ++j) {
            if (rule != BandwidthRule::automatic && spread.deviations[j] > 0) {
                bandwidth[j] =
                    factor * spread.unbiasing[j] * std::exp2(octave) * spread.deviations[j];
            }
            require(std::isnormal(bandwidth[j]), "the bandwidth of column ", column_number(j),
                    " would overflow or underflow; rescale the data");
        }
        return bandwidth;
    };
    if (rule != BandwidthRule::cross_validation || pooled == 0) return bandwidth_at(0);
    return cross_validated_bandwidth(points, bandwidth_at, radius, options, runner);
}

}  // namespace spanwood
