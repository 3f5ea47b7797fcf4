// The kernels, and the options that every density function takes.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <optional>
#include <span>

#include "spanwood/core/execution.hpp"

namespace spanwood {

/// Both are radial. A bandwidth is the Gaussian's standard deviation, and the radius at which the
/// Epanechnikov kernel ends.
enum class DensityKernel : std::uint8_t { gaussian, epanechnikov };

struct DensityOptions {
    DensityKernel kernel = DensityKernel::gaussian;
    /// One for each row, or none for equal weights. Unless they are frequencies, only their
    /// ratios matter.
    std::span<const double> weights{};
    /// The relative error allowed in each density, in [0, 1); 0 is exact. Unset, it is 0 up to
    /// 20,000 rows and 1e-6 above. Up to 1,000 rows, results are exact whatever it is.
    std::optional<double> rtol{};
    Execution execution{};
    /// A lower and an upper bound for each column, infinite for none. Kernels are reflected at
    /// them, and the density outside is 0.
    std::span<const double> bounds{};
    /// Whether the weights are whole numbers that say how often each row occurs.
    bool frequency_weights = false;
};

namespace detail {

inline double tolerance_for(std::optional<double> rtol, std::size_t rows) {
    // Exact sums take quadratic time. By default they give way once that is seconds, and a small
    // sample gains nothing from a tolerance.
    constexpr std::size_t exact_by_default = 20'000, always_exact = 1'000;
    constexpr double usual_rtol = 1e-6;  // tighter needs a finer lattice
    if (!rtol) return rows <= exact_by_default ? 0 : usual_rtol;
    require(*rtol >= 0 && *rtol < 1, "rtol must be in [0, 1), got ", *rtol);
    return rows <= always_exact ? 0 : *rtol;
}

// The log density of one kernel at its centre.
inline double log_peak(DensityKernel kernel, std::span<const double> bandwidth) {
    constexpr double pi = std::numbers::pi;
    const auto d = static_cast<double>(bandwidth.size());
    double log_volume = 0;
    for (const double h : bandwidth) log_volume += std::log(h);
    if (kernel == DensityKernel::gaussian) return -d / 2 * std::log(2 * pi) - log_volume;
    // The unit ball's volume, by its recurrence: std::lgamma is not thread-safe.
    if (bandwidth.size() % 2 == 1) log_volume += std::numbers::ln2;
    for (std::size_t k = bandwidth.size(); k >= 2; k -= 2)
        log_volume += std::log(2 * pi / static_cast<double>(k));
    return std::log(d / 2 + 1) - log_volume;
}

}  // namespace detail
}  // namespace spanwood
