// A borrowed table of numbers.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include "spanwood/core/errors.hpp"
#include "spanwood/core/index.hpp"

namespace spanwood {

/// `rows` points of `cols` values each, stored row after row. The view owns nothing.
template <class T>
struct MatrixView {
    const T* data = nullptr;
    std::size_t rows = 0;
    std::size_t cols = 0;

    [[nodiscard]] const T* row(std::size_t i) const { return data + i * cols; }
    [[nodiscard]] T operator()(std::size_t i, std::size_t j) const { return data[i * cols + j]; }
};

template <class T, class Rows, class Cols>
MatrixView(const T*, Rows, Cols) -> MatrixView<T>;

namespace detail {

template <class T>
void require_table(MatrixView<T> table) {
    require(table.rows > 0 && table.cols > 0 && table.data != nullptr,
            "the data need at least one row and one column, but are ", table.rows, " x ",
            table.cols);
    require(table.rows <= max_rows, "at most ", max_rows, " rows are supported, got ", table.rows);
}

template <class T>
void require_finite_row(MatrixView<T> table, std::size_t i) {
    for (std::size_t j = 0; j < table.cols; ++j) {
        if (!std::isfinite(table(i, j))) {
            refuse("the data contain ", std::isnan(table(i, j)) ? "NaN" : "infinity", " at row ",
                   row_number(i), ", column ", column_number(j));
        }
    }
}

// No weights at all are equal weights.
inline void require_weights(std::span<const double> weights, std::size_t rows) {
    if (weights.empty()) return;
    require(weights.size() == rows, "there are ", weights.size(), " weights for ", rows, " rows");
    for (std::size_t i = 0; i < rows; ++i) {
        require(weights[i] >= 0 && weights[i] < infinity,
                "weights must be finite and not negative, but row ", row_number(i), " has ",
                weights[i]);
    }
    require(std::ranges::max(weights) > 0, "the weights are all zero");
}

}  // namespace detail
}  // namespace spanwood
