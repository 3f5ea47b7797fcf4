// Weighted points for repeated passes against a few centres, read where they lie.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/core/execution.hpp"
#include "spanwood/space/detail/linear_map.hpp"
#include "spanwood/space/detail/norms.hpp"
#include "spanwood/space/detail/points.hpp"
#include "spanwood/space/detail/row_reader.hpp"
#include "spanwood/space/detail/scaling.hpp"

namespace spanwood::detail {

// A later centre is nearer only if its key is below this share of the earlier ones'. Rows on a grid
// are often equally far from two centres, and rounding, which changes with the unit, must not
// choose.
inline constexpr double usual_tie_tolerance = 1e-12;
inline constexpr double clearly_nearer = 1 - usual_tie_tolerance;

// As keys_to_centre() computes it, with column `weights` unless that is null.
inline double key_in_order(const double* x, const double* centre, const double* weights,
                           std::size_t cols) {
    double total = 0;
    for (std::size_t j = 0; j < cols; ++j) {
        const double gap = x[j] - centre[j];
        total += weights == nullptr ? gap * gap : gap * gap * weights[j];
    }
    return total;
}

// Coordinates are scaled by a power of two to near 2^200, which leaves room for masses and column
// weights on both sides of a squared distance. Centres that it takes and gives are on that scale.
class Cloud {
  public:
    // The data must outlive it. `also_within` is the size of any other coordinates that the scale
    // must hold.
    template <class T>
    Cloud(MatrixView<T> data, std::span<const double> weights, Runner& runner,
          double also_within = 0) {
        require_table(data);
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
        if constexpr (RowElement<T>) {
            data_ = data;
        } else {
            require_memory(8.0 * data.rows * data.cols, "A double-precision copy of the data",
                           "Use fewer rows or columns.");
            copy_.assign(data.row(0), data.row(data.rows));
            data_ = MatrixView{copy_.data(), data.rows, data.cols};
        }
        masses.assign(n_blocks() * pack_size, 0);
        mass_scale = weights.empty() ? 1 : scale_towards(std::ranges::max(weights), 1);
        for (std::size_t i = 0; i < data.rows; ++i)
            masses[i] = weights.empty() ? 1 : weights[i] * mass_scale;
    }

    Cloud(Cloud&&) = default;

    [[nodiscard]] std::size_t rows() const { return data_.rows(); }
    [[nodiscard]] std::size_t cols() const { return data_.cols(); }
    [[nodiscard]] std::size_t n_blocks() const { return ceil_div(rows(), pack_size); }
    [[nodiscard]] RowReader reader() const { return {data_, nullptr, scale}; }

    void copy_rows(std::size_t first, std::size_t count, double* __restrict out) const {
        data_.with_values([out, by = scale, from = first * cols(), n = count * cols()](auto* x) {
            for (std::size_t at = 0; at < n; ++at) out[at] = x[from + at] * by + 0.0;
        });
    }
    void copy_row(std::size_t i, double* out) const { copy_rows(i, 1, out); }

    [[nodiscard]] Points rows_of(std::size_t b) const {
        Points own(std::min(pack_size, rows() - b * pack_size), cols());
        copy_rows(b * pack_size, own.rows, own.row(0));
        return own;
    }
    [[nodiscard]] PointBlocks block(std::size_t b) const { return PointBlocks(rows_of(b).view()); }

    [[nodiscard]] PointBlocks all_blocks(Runner& runner) const {
        require_memory(8.0 * rows() * (cols() + 4), "A double-precision copy of the data",
                       "Use fewer rows or columns.");
        PointBlocks blocks(rows(), cols());
        runner.for_each(n_blocks(), grain_for(32 * cols()),
                        [&](std::size_t b) { blocks.fill(b, rows_of(b).row(0), cols()); });
        return blocks;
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
        return sum_over(n_blocks(), n_sums, grain_for(cost * 2), runner,
                        [&](std::size_t begin, std::size_t end, double* sums) {
                            for (std::size_t b = begin; b < end; ++b) add(b, sums);
                        });
    }

    // The same for add(begin, end, sums), which takes up to `step` of `count` items, at least one.
    template <class Add>
    std::vector<double> sum_over(std::size_t count, std::size_t n_sums, std::size_t step,
                                 Runner& runner, const Add& add) const {
        // More chunks keep more threads busy, but each holds sums of its own.
        constexpr std::size_t sums_in_memory = std::size_t{1} << 22;
        const std::size_t most_chunks = std::clamp<std::size_t>(sums_in_memory / n_sums, 8, 128);
        const std::size_t grain = std::max(step, ceil_div(count, most_chunks));
        const std::size_t n_parts = ceil_div(count, grain);
        const std::size_t stride =
            n_sums + pack_size;  // keeps threads off each other's cache lines
        parts_.resize(std::max(parts_.size(), n_parts * stride));
        runner.parallel_for(count, grain, [&](std::size_t begin, std::size_t end) {
            double* sums = &parts_[begin / grain * stride];
            std::fill_n(sums, n_sums, 0.0);
            for (std::size_t first = begin; first < end; first += step, runner.poll())
                add(first, std::min(end, first + step), sums);
        });
        std::vector<double> totals(parts_.data(), parts_.data() + n_sums);
        runner.parallel_for(n_sums, grain_for(n_parts), [&](std::size_t begin, std::size_t end) {
            for (std::size_t part = 1; part < n_parts; ++part) {
                for (std::size_t s = begin; s < end; ++s) totals[s] += parts_[part * stride + s];
            }
        });
        return totals;
    }

    Buffer<double> masses;  // 0 in the last block's padding
    double scale = 1, mass_scale = 1;
    double nearer_share = clearly_nearer;

  private:
    RowsView data_;
    Buffer<double> copy_;  // of data whose type a RowsView cannot hold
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
