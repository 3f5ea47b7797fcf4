// Distances that the caller has computed.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <string_view>

#include "spanwood/core/execution.hpp"
#include "spanwood/core/matrix_view.hpp"

namespace spanwood {
namespace detail {

constexpr std::size_t pair_count(std::size_t n) { return n * (n - 1) / 2; }

// Where the pair i < j stands in SciPy's condensed order.
constexpr std::size_t condensed_index(std::size_t n, std::size_t i, std::size_t j) {
    return i * (2 * n - i - 3) / 2 + j - 1;
}

}  // namespace detail

/// A borrowed table of all distances. Zero is a distance like any other, and infinity is no edge.
template <class T>
class DistanceMatrixView {
  public:
    /// A symmetric matrix with a zero diagonal. Where rounding spoils that, the upper half counts.
    static DistanceMatrixView square(MatrixView<T> matrix) {
        detail::require_table(matrix);
        detail::require(matrix.rows == matrix.cols,
                        "precomputed distances must be square or condensed, but are ", matrix.rows,
                        " x ", matrix.cols);
        return {matrix.data, matrix.rows, true};
    }

    /// The upper half, row after row, as SciPy's pdist gives it.
    static DistanceMatrixView condensed(std::span<const T> values) {
        const auto n =
            static_cast<std::size_t>(std::sqrt(2.0 * static_cast<double>(values.size())) + 1);
        detail::require(detail::pair_count(n) == values.size(),
                        "condensed distances must number n(n-1)/2 for some n, but there are ",
                        values.size());
        return {values.data(), n, false};
    }

    [[nodiscard]] std::size_t size() const { return size_; }

    /// The distance between two different points. What rounding took below zero is zero.
    [[nodiscard]] double operator()(std::size_t a, std::size_t b) const {
        return std::max(as_given(a, b), 0.0);
    }

    [[nodiscard]] double as_given(std::size_t a, std::size_t b) const {
        const std::size_t i = std::min(a, b);
        const std::size_t j = std::max(a, b);
        return data_[square_ ? i * size_ + j : detail::condensed_index(size_, i, j)] + 0.0;
    }

    /// The whole matrix if it was given, else a view of no rows.
    [[nodiscard]] MatrixView<T> as_square() const { return {data_, square_ ? size_ : 0, size_}; }

  private:
    DistanceMatrixView(const T* data, std::size_t size, bool square)
        : data_(data), size_(size), square_(square) {}

    const T* data_;
    std::size_t size_;
    bool square_;
};

namespace detail {

inline double larger_if_finite(double largest, double value) {
    return value > largest && value < infinity ? value : largest;
}

// How far below zero rounding may take a distance such as 1 - cosine, beside one of size `scale`.
template <class T>
double rounding_below_zero(double scale) {
    // Enough for sums in floats, even if they were then widened; a real negative is far larger.
    constexpr double share_of_scale = 1e-5, steps_at_one = 16;
    return std::max(share_of_scale * scale, steps_at_one * std::numeric_limits<T>::epsilon());
}

inline void require_distance(double value, std::size_t i, std::size_t j, double rounding) {
    if (value >= -rounding) return;
    refuse("distances must not be negative or NaN, but row ", row_number(i), ", column ",
           column_number(j), " holds ",
           std::isnan(value) ? std::string_view("NaN") : sentence(value));
}

// Only a spanning tree can do without some edges, and `need_all` refuses infinity for the rest.
template <class T>
void require_distances(const DistanceMatrixView<T>& distances, Runner& runner,
                       bool need_all = false) {
    const std::size_t n = distances.size();
    const MatrixView<T> square = distances.as_square();
    double scale = 0;
    for (std::size_t i = 0; i < n && scale == 0; ++i) {
        for (std::size_t j = i + 1; j < n; ++j) scale = larger_if_finite(scale, distances(i, j));
    }
    // The dot-product form of a distance, in floats, errs by about this much of the largest one.
    constexpr double rounding_of_floats = 1e-3;
    const double below_zero = rounding_below_zero<T>(scale);
    const double tolerance = std::max(rounding_of_floats * scale, below_zero);
    const auto check_pair = [&](std::size_t i, std::size_t j) {
        require_distance(distances.as_given(i, j), i, j, below_zero);
        require(!need_all || distances(i, j) < infinity, "row ", row_number(i), ", column ",
                column_number(j),
                " holds infinity, which means no edge; only single linkage can do without one");
        if (square.rows == 0 || square(i, j) == square(j, i)) return;
        require_distance(square(j, i), j, i, below_zero);
        require(std::abs(square(i, j) - square(j, i)) <= tolerance,
                "precomputed distances must be symmetric, but row ", row_number(i), ", column ",
                column_number(j), " holds ", square(i, j), " and its mirror image ", square(j, i));
    };
    runner.stage("checking distances");
    // A few rows at a time, so that their mirror images share cache lines.
    constexpr std::size_t least_rows = 16;
    const std::size_t grain = std::max<std::size_t>(least_rows, grain_for(n));
    runner.parallel_for(n, grain, [&](std::size_t begin, std::size_t end) {
        for (std::size_t j = begin; j < n; ++j) {
            for (std::size_t i = begin; i < std::min(end, j); ++i) check_pair(i, j);
            if (j >= std::min(end, square.rows)) continue;
            require(std::abs(square(j, j)) <= tolerance,
                    "precomputed distances must have a zero diagonal, but row ", row_number(j),
                    ", column ", column_number(j), " holds ", square(j, j));
        }
    });
}

}  // namespace detail
}  // namespace spanwood
