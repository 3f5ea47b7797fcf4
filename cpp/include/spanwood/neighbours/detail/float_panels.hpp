// Rigorous lower bounds on squared distances, at the speed of a single-precision matrix product.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

#include "spanwood/core/detail/buffer.hpp"
#include "spanwood/core/execution.hpp"
#include "spanwood/space/detail/row_reader.hpp"
#include "spanwood/space/detail/scaling.hpp"
#include "spanwood/space/simd/detail/pack.hpp"

namespace spanwood::detail {

// A panel holds 48 points: one row of 48 floats for each column, then a row of squared norms.
// 48 is three registers wide on AVX-512, and a multiple of that on the other levels.
inline constexpr std::size_t panel_size = 48;
inline constexpr float float_infinity = std::numeric_limits<float>::infinity();

// The bounds between two panels, a row for each point of the first.
struct alignas(64) Tile : std::array<float, panel_size * panel_size> {};

// A centre for the rows, which one far outlier cannot drag away as it would a mean.
inline std::vector<double> median_row(const RowReader& rows) {
    constexpr std::size_t sample_size = 63;  // a rough centre filters as well as the true one
    const std::size_t cols = rows.cols();
    std::vector<double> column(std::min(rows.rows(), sample_size));
    std::vector<double> sample(column.size() * cols), centre(cols);
    for (std::size_t i = 0; i < column.size(); ++i)
        rows.read(i * rows.rows() / column.size(), &sample[i * cols]);
    for (std::size_t j = 0; j < cols; ++j) {
        for (std::size_t i = 0; i < column.size(); ++i) column[i] = sample[i * cols + j];
        std::nth_element(column.begin(), column.begin() + column.size() / 2, column.end());
        centre[j] = column[column.size() / 2];
    }
    return centre;
}

// With u = 2^-24, and a and b two centred points rounded to floats, the computed value of
// |a|^2 + |b|^2 - 2 a.b exceeds the exact key by less than 1.1 (d + 16) u (|a|^2 + |b|^2): d u for
// the dot product, 5 u for rounding the coordinates, 5 u for the norms and the two additions. The
// stored norms are shrunk by that much, so what a tile holds never exceeds the key.
class PanelPacker {
  public:
    // The bound above needs d u to be small.
    static constexpr std::size_t max_columns = 500'000;

    PanelPacker(const RowReader& points, Runner& runner) : centre_(median_row(points)) {
        const std::size_t cols = points.cols();
        std::atomic<double> negated{0};
        runner.parallel_for(
            points.rows(), grain_for(cols), [&](std::size_t begin, std::size_t end) {
                std::vector<double> row(cols), reach(cols);
                for (std::size_t i = begin; i < end; ++i) {
                    points.read(i, row.data());
                    for (std::size_t j = 0; j < cols; ++j)
                        reach[j] = std::max(reach[j], std::abs(row[j] - centre_[j]));
                }
                atomic_min(negated, -largest_magnitude(reach.data(), cols));
            });
        scale_ = std::min(0x1p500, scale_towards(-negated, 30));
    }

    [[nodiscard]] std::size_t cols() const { return centre_.size(); }

    // Writes a row's floats, and returns the norm to store with them.
    float convert(const double* __restrict row, float* __restrict out) const {
        for (std::size_t j = 0; j < cols(); ++j) {
            // Tiny values would make slow denormal products; the absolute term below covers them.
            const double x = (row[j] - centre_[j]) * scale_;
            out[j] = std::abs(x) < 0x1p-50 ? 0 : static_cast<float>(x);
        }
        const double norm = std::transform_reduce(out, out + cols(), 0.0, std::plus{},
                                                  [](double x) { return x * x; });
        const auto d = static_cast<double>(cols());
        // A query too far out for floats gets bounds that rule nothing out.
        if (!(norm < 0x1p120)) return -float_infinity;
        return static_cast<float>(norm * (1 - 1.1 * (d + 16) * 0x1p-24) - d * 0x1p-72);
    }

    // Tile units are keys times the squared scale. A negative limit admits nothing.
    [[nodiscard]] float limit_in_tile(double key) const {
        if (key < 0) return -float_infinity;
        return static_cast<float>(key * scale_ * scale_ * (1 + 0x1p-22));
    }
    [[nodiscard]] double key_of_bound(float bound) const {
        return std::max(0.0F, bound) / scale_ / scale_;
    }

  private:
    std::vector<double> centre_;
    double scale_ = 1;
};

}  // namespace spanwood::detail

#define SPANWOOD_DETAIL_KERNELS "spanwood/neighbours/detail/float_panels.inl"
#include "spanwood/space/simd/detail/each_level.inl"
