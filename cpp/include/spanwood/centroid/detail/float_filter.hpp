// Nearest centres in few columns. Single precision settles nearly every block of rows, by rigorous
// bounds, and the others are done in full.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/centroid/detail/cloud_frame.hpp"

namespace spanwood::detail {

inline constexpr std::size_t centres_together = 4;  // their sums hide each other's latency

// The share of |x|^2 + |c|^2 by which rounding can move |c|^2 - 2 x.c; see PanelPacker. Here the
// products are added on to the norm, which doubles it.
inline float float_rounding(std::size_t cols) {
    return 2.2F * static_cast<float>(cols + 16) * 0x1p-24F;
}

}  // namespace spanwood::detail

#define SPANWOOD_DETAIL_KERNELS "spanwood/centroid/detail/float_filter.inl"
#include "spanwood/space/simd/detail/each_level.inl"

namespace spanwood::detail {

class FloatFilter {
  public:
    FloatFilter(const Cloud& cloud, std::span<const double> weights, Runner& runner)
        : frame(cloud, weights), cloud_(cloud), depth_(cloud.cols() + 1) {
        require_memory(cloud.rows() * (4.0 * depth_ + 32), "k-means, with its copy of the data,",
                       "Use fewer rows or columns.");
        blocks_.resize(cloud.n_blocks() * depth_ * pack_size);
        runner.parallel_for(cloud.n_blocks(), grain_for(32 * depth_), [&](auto begin, auto end) {
            std::vector<float> row(depth_);
            for (std::size_t b = begin; b < end; ++b) {
                const Points rows = cloud.rows_of(b);
                for (std::size_t lane = 0; lane < pack_size; ++lane) {
                    convert(rows.row(std::min(lane, rows.rows - 1)), row.data());
                    for (std::size_t j = 0; j < depth_; ++j)
                        blocks_[(b * depth_ + j) * pack_size + lane] = row[j];
                }
            }
        });
    }

    void find(MatrixView<double> centres, std::span<Id> nearest, Runner& runner) const {
        const std::size_t d = centres.cols;
        const std::size_t padded = ceil_div(centres.rows, centres_together) * centres_together;
        std::vector<float> terms(padded * depth_);  // each centre times -2, and its least norm
        for (std::size_t c = 0; c < padded; ++c) {
            float* own = &terms[c * depth_];
            if (c < centres.rows) convert(centres.row(c), own);
            for (std::size_t j = 0; j < d; ++j) own[j] *= -2;
            own[d] = c < centres.rows ? own[d] * (1 - float_rounding(d)) : float_infinity;
        }
        runner.for_each(cloud_.n_blocks(), grain_for(padded * depth_), [&](std::size_t b) {
            std::array<Id, pack_size> found;
            with_simd([&](auto level) {
                if (clear_winners(level, &blocks_[b * depth_ * pack_size],
                                  {terms.data(), padded, depth_}, found.data()))
                    return;
                nearest_centres(level, cloud_.block(b).block(0), centres, frame.weights(),
                                cloud_.nearer_share, found.data());
            });
            std::ranges::copy(found, &nearest[b * pack_size]);
        });
    }

    CloudFrame frame;

  private:
    // With the squared length last.
    void convert(const double* x, float* out) const {
        frame.convert(x, out);
        double norm = 0;
        for (std::size_t j = 0; j + 1 < depth_; ++j) norm += double{out[j]} * out[j];
        out[depth_ - 1] = static_cast<float>(norm);
    }

    const Cloud& cloud_;
    std::size_t depth_;
    Buffer<float> blocks_;  // as PointBlocks, with the squared lengths as one more column
};

}  // namespace spanwood::detail
