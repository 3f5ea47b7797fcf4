// What some metrics do to each row by itself. `row` is its number, for messages.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>

#include "spanwood/core/errors.hpp"
#include "spanwood/space/detail/scaling.hpp"

namespace spanwood::detail {

inline void to_unit_length(double* x, std::size_t cols, std::size_t row) {
    const double largest = largest_magnitude(x, cols);
    require(largest > 0, "row ", row_number(row),
            " is all zeros, so its cosine distance is undefined");
    double squares = 0;
    for (std::size_t j = 0; j < cols; ++j) {
        x[j] /= largest;  // exact multiples of a row become the same row
        squares += x[j] * x[j];
    }
    const double length = std::sqrt(squares);
    for (std::size_t j = 0; j < cols; ++j) x[j] /= length;
}

inline void to_unit_sphere(double* x, std::size_t row) {
    require(std::abs(x[0]) <= 90, "row ", row_number(row), " has latitude ", x[0],
            ", outside -90 to 90; haversine takes (latitude, longitude) in degrees");
    require(std::abs(x[1]) <= 360, "row ", row_number(row), " has longitude ", x[1],
            ", outside -360 to 360");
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

inline void to_unit_deviations(double* x, std::size_t cols, std::size_t row) {
    const double scale = scale_towards(largest_magnitude(x, cols), 0);
    const double first = x[0] * scale;
    double mean = 0;
    for (std::size_t j = 0; j < cols; ++j)
        mean += (x[j] = x[j] * scale - first) / static_cast<double>(cols);
    require(largest_magnitude(x, cols) > 0, "row ", row_number(row),
            " is constant, so its correlation is undefined");
    for (std::size_t j = 0; j < cols; ++j) x[j] -= mean;
    to_unit_length(x, cols, row);
}

inline double total_count(const double* x, std::size_t cols, std::size_t row) {
    double total = 0;
    for (std::size_t j = 0; j < cols; ++j) {
        require(x[j] >= 0, "counts must not be negative, but row ", row_number(row), ", column ",
                column_number(j), " holds ", x[j]);
        total += x[j];
    }
    require(total > 0, "row ", row_number(row), " is all zeros, so it has no profile");
    require(total < infinity, "overflow: the counts of row ", row_number(row), " exceed 1.8e308");
    return total;
}

inline void to_profile(double* x, std::size_t cols, std::size_t row) {
    const double total = total_count(x, cols, row);
    for (std::size_t j = 0; j < cols; ++j) x[j] /= total;
}

inline void require_bits(const double* x, std::size_t cols, std::size_t row) {
    for (std::size_t j = 0; j < cols; ++j) {
        require(x[j] == 0 || x[j] == 1, "this metric takes 0 and 1 only, but row ", row_number(row),
                ", column ", column_number(j), " holds ", x[j]);
    }
}

}  // namespace spanwood::detail
