// Weighted points laid out for repeated passes against a few centres.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/core/execution.hpp"
#include "spanwood/space/detail/linear_map.hpp"
#include "spanwood/space/detail/norms.hpp"
#include "spanwood/space/detail/points.hpp"
#include "spanwood/space/detail/scaling.hpp"

namespace spanwood::detail {

// A later centre is nearer only if its key is below this share of the earlier ones'. Rows on a grid
// are often equally far from two centres, and rounding, which changes with the unit, must not
// choose.
inline constexpr double usual_tie_tolerance = 1e-12;
inline constexpr double clearly_nearer = 1 - usual_tie_tolerance;

// Coordinates are scaled by a power of two to near 2^200, which leaves room for masses and column
// weights on both sides of a squared distance. Centres that it takes and gives are on that scale.
class Cloud {
  public:
    // `also_within` is the size of any other coordinates that the scale must hold.
    template <class T>
    Cloud(MatrixView<T> data, std::span<const double> weights, Runner& runner,
          double also_within = 0) {
        require_table(data);
        require_memory(8.0 * data.rows * (data.cols + 4), "A double-precision copy of the data",
                       "Use fewer rows or columns.");
        require_weights(weights, data.rows);
        std::atomic<double> negated{-also_within};
        runner.parallel_for(data.rows, grain_for(data.cols),
                            [&](std::size_t begin, std::size_t end) {
                                double largest = 0;
                                for (std::size_t i = begin; i < end; ++i) {
                                    require_finite_row(data, i);
                                    for (std::size_t j = 0; j < data.cols; ++j)
                                        largest = std::max<double>(largest, std::abs(data(i, j)));
                                }
                                atomic_min(negated, -largest);
                            });
        scale = scale_towards(-negated, 200);
        points = PointBlocks(data.rows, data.cols);
        runner.parallel_for(points.n_blocks(), grain_for(32 * data.cols),
                            [&](std::size_t begin, std::size_t end) {
                                std::vector<double> rows(pack_size * data.cols);
                                for (std::size_t b = begin; b < end; ++b) {
                                    const T* first = data.row(b * pack_size);
                                    for (std::size_t at = 0; at < points.count(b) * data.cols; ++at)
                                        rows[at] = first[at] * scale + 0.0;
                                    points.fill(b, rows.data(), data.cols);
                                }
                            });
        masses.assign(points.n_blocks() * pack_size, 0);
        mass_scale = weights.empty() ? 1 : scale_towards(std::ranges::max(weights), 1);
        for (std::size_t i = 0; i < data.rows; ++i)
            masses[i] = weights.empty() ? 1 : weights[i] * mass_scale;
    }

    [[nodiscard]] std::size_t rows() const { return points.rows(); }
    [[nodiscard]] std::size_t cols() const { return points.cols(); }

    void copy_row(std::size_t i, double* out) const {
        for (std::size_t j = 0; j < cols(); ++j) out[j] = points.point(i)[j * pack_size];
    }

    [[nodiscard]] std::vector<double> scaled(std::span<const double> centres) const {
        std::vector<double> values(centres.begin(), centres.end());
        for (double& value : values) value *= scale;
        return values;
    }
    [[nodiscard]] std::vector<double> unscaled(std::vector<double> centres) const {
        for (double& value : centres) value /= scale;
        return centres;
    }

    // Adds up what add(block, sums) writes into `n_sums` numbers, in an order that does not depend
    // on the threads. `cost` is the number of operations a point.
    template <class Add>
    std::vector<double> sum_over_blocks(std::size_t n_sums, std::size_t cost, Runner& runner,
                                        const Add& add) const {
        const std::size_t between_polls = grain_for(cost * 2);
        // More chunks keep more threads busy, but each holds sums of its own.
        constexpr std::size_t sums_in_memory = std::size_t{1} << 22;
        const std::size_t most_chunks = std::clamp<std::size_t>(sums_in_memory / n_sums, 8, 128);
        const std::size_t grain = std::max(between_polls, ceil_div(points.n_blocks(), most_chunks));
        const std::size_t n_parts = ceil_div(points.n_blocks(), grain);
        const std::size_t stride =
            n_sums + pack_size;  // keeps threads off each other's cache lines
        parts_.resize(std::max(parts_.size(), n_parts * stride));
        runner.parallel_for(points.n_blocks(), grain, [&](std::size_t begin, std::size_t end) {
            double* sums = &parts_[begin / grain * stride];
            std::fill_n(sums, n_sums, 0.0);
            for (std::size_t b = begin; b < end; ++b) {
                add(b, sums);
                if ((b - begin + 1) % between_polls == 0) runner.poll();
            }
        });
        std::vector<double> totals(parts_.data(), parts_.data() + n_sums);
        runner.parallel_for(n_sums, grain_for(n_parts), [&](std::size_t begin, std::size_t end) {
            for (std::size_t part = 1; part < n_parts; ++part) {
                for (std::size_t s = begin; s < end; ++s) totals[s] += parts_[part * stride + s];
            }
        });
        return totals;
    }

    PointBlocks points;
    Buffer<double> masses;  // 0 in the last block's padding
    double scale = 1, mass_scale = 1;
    double nearer_share = clearly_nearer;

  private:
    mutable Buffer<double>
        parts_;  // kept between sums, since fresh pages cost more than filling them
};

inline double require_centres(std::span<const double> centres, std::size_t cols) {
    require(!centres.empty() && centres.size() % cols == 0, "the centres must have ", cols,
            " columns");
    for (const double value : centres) require(std::isfinite(value), "the centres must be finite");
    return largest_magnitude(centres.data(), centres.size());
}

// Column weights with the largest between 1 and 2, or none if none are given.
inline std::vector<double> relative_weights(std::span<const double> weights, std::size_t cols) {
    if (weights.empty()) return {};
    require_column_weights(weights, cols, "column_weights");
    require(std::ranges::max(weights) > 0, "column_weights are all zero");
    std::vector<double> relative(weights.begin(), weights.end());
    const double scale = scale_towards(std::ranges::max(weights), 1);
    for (double& weight : relative) weight *= scale;
    return relative;
}

}  // namespace spanwood::detail

#define SPANWOOD_DETAIL_KERNELS "spanwood/centroid/detail/cloud.inl"
#include "spanwood/space/simd/detail/each_level.inl"
