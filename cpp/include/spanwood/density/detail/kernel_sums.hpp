// Sums of kernels in open space, each by the quickest way that keeps the tolerance.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "spanwood/density/detail/direct_sums.hpp"
#include "spanwood/density/detail/lattice_sums.hpp"
#include "spanwood/density/kernel.hpp"

namespace spanwood::detail {

// With `skip_own`, the queries are the first of the sample's points.
inline Buffer<double> log_kernel_sums(const DensitySample& sample, MatrixView<double> queries,
                                      bool skip_own, const DensityOptions& options,
                                      Runner& runner) {
    const double rtol = tolerance_for(options.rtol, sample.distinct.point_of_row.size());
    KernelSums sums{queries, skip_own,
                    Buffer<double>(queries.rows, std::numeric_limits<double>::quiet_NaN()),
                    Buffer<Id>(queries.rows)};
    std::iota(sums.pending.begin(), sums.pending.end(), 0);
    if (options.kernel == DensityKernel::gaussian) {
        sum_on_lattices(sample, rtol, sums, runner);
        sum_directly<GaussianNodes>(sample, rtol, sums, runner);
    } else {
        sum_directly<EpanechnikovNodes>(sample, rtol, sums, runner);
    }
    return std::move(sums.logs);
}

inline double log_of_sum(double log_a, double log_b) {
    const auto [low, high] = std::minmax(log_a, log_b);
    return low == -infinity ? high : high + std::log1p(std::exp(low - high));
}

}  // namespace spanwood::detail
