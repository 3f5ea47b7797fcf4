// The changes of coordinates behind weighted, standardised and Mahalanobis distances.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/detail/linking.hpp"
#include "spanwood/core/execution.hpp"
#include "spanwood/space/detail/scaling.hpp"

namespace spanwood::detail {

inline void require_column_weights(std::span<const double> weights, std::size_t cols,
                                   const char* name) {
    require(weights.size() == cols, name, " has ", weights.size(), " entries for ", cols,
            " columns");
    for (std::size_t j = 0; j < cols; ++j) {
        require(weights[j] >= 0 && weights[j] < infinity, name,
                " must be finite and not negative, but column ", column_number(j), " has ",
                weights[j]);
    }
}

// x -> triangle * (factors * (x - offsets)), where each part may be empty. Rows are mapped one at a
// time, so that a row's image does not depend on the table that it came in.
struct LinearMap {
    std::vector<double> offsets, factors;
    std::vector<double> triangle;  // lower, by columns; column j holds what makes coordinate j
    bool solves = false;           // whether it is the triangle's inverse that applies

    [[nodiscard]] std::size_t side() const { return triangle.empty() ? 0 : offsets.size(); }

    void apply(double* x) const {
        for (std::size_t j = 0; j < offsets.size(); ++j) x[j] -= offsets[j];
        for (std::size_t j = 0; j < factors.size(); ++j) x[j] *= factors[j];
        for (std::size_t j = 0, d = side(); j < d; ++j) {
            const double* column = &triangle[j * d];
            x[j] = solves ? x[j] / column[j] : x[j] * column[j];
            if (solves) {
                for (std::size_t i = j + 1; i < d; ++i) x[i] -= column[i] * x[j];
            } else {
                for (std::size_t i = j + 1; i < d; ++i) x[j] += column[i] * x[i];
            }
        }
    }

    // The inverse of a map made by quadratic_form().
    void undo(double* x) const {
        for (std::size_t d = side(), j = d; j-- > 0;) {
            for (std::size_t i = j + 1; i < d; ++i) x[j] -= triangle[j * d + i] * x[i];
            x[j] /= triangle[j * d + j];
        }
        for (std::size_t j = 0; j < offsets.size(); ++j) x[j] += offsets[j];
    }
};

// Gives every column variance 1.
inline LinearMap standardising(MatrixView<double> data) {
    LinearMap map{exact_offsets(data), std::vector<double>(data.cols), {}};
    std::vector<double> column(data.rows);
    const auto n = static_cast<double>(data.rows);
    for (std::size_t j = 0; j < data.cols; ++j) {
        for (std::size_t i = 0; i < data.rows; ++i) column[i] = data(i, j);
        const auto [low, high] = std::ranges::minmax(column);
        for (double& x : column) x -= map.offsets[j];
        const double scale = scale_towards(largest_magnitude(column.data(), data.rows), 0);
        double mean = 0;
        double squares = 0;
        for (const double x : column) mean += x * scale / n;
        for (const double x : column) squares += (x * scale - mean) * (x * scale - mean);
        require(squares > 0 && !equal_but_for_rounding(low, high), "column ", column_number(j),
                " is constant over n_samples=", data.rows, ", so it cannot be standardised");
        map.factors[j] = scale / std::sqrt(squares / (n - 1));
    }
    return map;
}

// Makes (x - y)' A (x - y) a squared Euclidean distance.
SPANWOOD_DETAIL_ONCE LinearMap quadratic_form(std::span<const double> matrix,
                                              std::vector<double> offsets, const char* name,
                                              Runner& runner);

// Makes the data's covariance the identity.
SPANWOOD_DETAIL_ONCE LinearMap whitening(MatrixView<double> data, Runner& runner);

}  // namespace spanwood::detail

#ifndef SPANWOOD_DETAIL_SEPARATE
#include "spanwood/space/detail/linear_map.inl"
#endif
