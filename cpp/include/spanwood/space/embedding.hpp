// Turns any metric into a plain norm on new coordinates, and keys back into distances.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <numbers>

#include "spanwood/core/execution.hpp"
#include "spanwood/core/machine.hpp"
#include "spanwood/core/matrix_view.hpp"
#include "spanwood/space/metric.hpp"
#include "spanwood/space/norms.hpp"
#include "spanwood/space/points.hpp"

namespace spanwood::detail {

inline double largest_magnitude(const double* values, std::size_t count) {
    double largest = 0;
    for (std::size_t i = 0; i < count; ++i) largest = std::max(largest, std::abs(values[i]));
    return largest;
}

// The power of two that brings `magnitude` just under 2^exponent. Scaling by it is exact.
inline double scale_towards(double magnitude, int exponent) {
    if (magnitude == 0) return 1;
    return std::ldexp(1.0, std::clamp(exponent - 1 - std::ilogb(magnitude), -1022, 1022));
}

inline void to_unit_length(double* x, std::size_t cols, std::size_t row) {
    const double largest = largest_magnitude(x, cols);
    require(largest > 0, "row ", row, " is all zeros, so its cosine distance is undefined");
    double squares = 0;
    for (std::size_t j = 0; j < cols; ++j) {
        x[j] /= largest;  // exact multiples of a row become the same row
        squares += x[j] * x[j];
    }
    const double length = std::sqrt(squares);
    for (std::size_t j = 0; j < cols; ++j) x[j] /= length;
}

inline void to_unit_sphere(double* x, std::size_t row) {
    require(std::abs(x[0]) <= 90, "row ", row, " has latitude ", x[0],
            ", outside -90 to 90; haversine takes (latitude, longitude) in degrees");
    require(std::abs(x[1]) <= 360, "row ", row, " has longitude ", x[1], ", outside -360 to 360");
    constexpr double radian = std::numbers::pi / 180;
    // One place gets one set of coordinates, at the poles and on the date line too.
    const double latitude = x[0] * radian;
    const double wrapped = std::remainder(x[1], 360.0);
    const double longitude = (wrapped == -180 ? 180 : wrapped) * radian;
    const double from_axis = std::abs(x[0]) == 90 ? 0 : std::cos(latitude);
    x[0] = from_axis * std::cos(longitude);
    x[1] = from_axis * std::sin(longitude);
    x[2] = std::sin(latitude);
}

class Embedding {
  public:
    explicit Embedding(const Metric& metric) : metric_(metric) {}

    [[nodiscard]] AnyNorm norm() const {
        if (metric_.kind == Metric::manhattan) return SumOfGaps{};
        if (metric_.kind == Metric::chebyshev) return LargestGap{};
        return SumOfSquares{};
    }

    // Checks the rows and gives their coordinates, ready for keys.
    template <class T>
    Points embed(MatrixView<T> data, Runner& runner) {
        Points points = coordinates(data, runner);
        rescale({&points}, runner);
        return points;
    }

    // The two steps of embed(), for tables that must share one scale.
    template <class T>
    Points coordinates(MatrixView<T> data, Runner& runner) const {
        require_table(data);
        const bool on_sphere = metric_.kind == Metric::haversine;
        require(!on_sphere || data.cols == 2,
                "haversine takes 2 columns, latitude and longitude, got ", data.cols);
        require_memory(8.0 * data.rows * data.cols, "A double-precision copy of the data",
                       "Use fewer rows or columns.");
        Points points(data.rows, on_sphere ? 3 : data.cols);
        runner.for_each(data.rows, grain_for(4 * data.cols), [&](std::size_t i) {
            require_finite_row(data, i);
            double* x = points.row(i);
            for (std::size_t j = 0; j < data.cols; ++j) x[j] = data(i, j) + 0.0;  // -0 becomes 0
            if (metric_.kind == Metric::cosine) to_unit_length(x, data.cols, i);
            if (on_sphere) to_unit_sphere(x, i);
        });
        return points;
    }

    // Moves the largest coordinate near 2^480, so that no sum of squares overflows and differences
    // 1e290 times smaller still square to normal numbers.
    void rescale(std::initializer_list<Points*> tables, Runner& runner) {
        std::atomic<double> negated{0};
        for (const Points* table : tables) {
            runner.parallel_for(table->values.size(), grain_for(1), [&](auto begin, auto end) {
                atomic_min(negated, -largest_magnitude(&table->values[begin], end - begin));
            });
        }
        const double scale = scale_towards(-negated, 480);
        unscale_ = 1 / scale;
        all_zero_ = negated == 0;
        for (Points* table : tables) {
            runner.for_each(table->values.size(), grain_for(1),
                            [values = table->values.data(), scale](auto i) { values[i] *= scale; });
        }
    }

    // Puts further coordinates on the scale chosen earlier; false if they do not fit it.
    bool scale_alike(Points& points) const {
        const double largest = largest_magnitude(points.values.data(), points.values.size());
        if (largest > 0 && (all_zero_ || largest / unscale_ > 0x1p500)) return false;
        for (double& value : points.values) value /= unscale_;
        return true;
    }

    [[nodiscard]] double distance(double key) const {
        const double length = unchecked_distance(key);
        require(length < infinity, "overflow: a distance exceeds 1.8e308; rescale the data");
        return length;
    }

  private:
    [[nodiscard]] double unchecked_distance(double key) const {
        switch (metric_.kind) {
            case Metric::euclidean: return std::sqrt(key) * unscale_;
            case Metric::cosine: return std::min(2.0, key * unscale_ * unscale_ / 2);
            case Metric::haversine:
                return 2 * earth_radius_km *
                       std::asin(std::min(1.0, std::sqrt(key) * unscale_ / 2));
            default: return key * unscale_;
        }
    }

    Metric metric_;
    double unscale_ = 1;
    bool all_zero_ = true;
};

}  // namespace spanwood::detail
