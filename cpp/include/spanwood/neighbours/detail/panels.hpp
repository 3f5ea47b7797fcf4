// Rows in panels, and tiles of lower bounds on the keys between two panels.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/neighbours/detail/byte_rows.hpp"

#define SPANWOOD_DETAIL_KERNELS "spanwood/neighbours/detail/panels.inl"
#include "spanwood/space/simd/detail/each_level.inl"

namespace spanwood::detail {

// In few columns a tile is one product of floats. In many it is a product of bytes, which is
// several times as fast, and only the bounds that matter are worked out again from floats.
class Panels {
  public:
    Panels(const PanelPacker& packer, std::size_t count)
        : packer_(&packer),
          by_bytes_(bytes_pay(packer.cols())),
          depth_(by_bytes_ ? 4 * words_for(packer.cols()) : packer.cols()),
          floats_(count * floats_per_panel()) {
        if (!by_bytes_) return;
        bytes_ = ByteRows(count * panel_size, depth_);
        strips_ = ByteStrips(count * panel_size, depth_, ByteBounds::slack, panel_size);
    }

    static double bytes_per_row(std::size_t cols) {
        return bytes_pay(cols) ? 24.0 * words_for(cols) + 32 : 4.0 * cols;
    }
    // What a panel takes in the cache while tiles are computed.
    [[nodiscard]] std::size_t streamed_bytes() const {
        return (by_bytes_ ? 2 : 4) * floats_per_panel();
    }

    // Packs up to 48 rows. Missing ones get infinite bounds.
    void pack(std::size_t p, const RowReader& points, std::span<const Id> rows) {
        float* const panel = &floats_[p * floats_per_panel()];
        std::vector<double> wide(points.cols());
        Buffer<float> row(depth_);
        for (std::size_t lane = 0; lane < panel_size; ++lane) {
            std::ranges::fill(row, 0.0F);
            if (lane < rows.size()) points.read(rows[lane], wide.data());
            const float norm =
                lane < rows.size() ? packer_->convert(wide.data(), row.data()) : float_infinity;
            panel[depth_ * panel_size + lane] = norm;
            if (!by_bytes_) {
                for (std::size_t j = 0; j < depth_; ++j) panel[j * panel_size + lane] = row[j];
                continue;
            }
            std::ranges::copy(row, panel + lane * depth_);
            const std::size_t i = p * panel_size + lane;
            constexpr float most_norm = 0x1p89F;  // bytes rule nothing out for a farther query
            std::abs(norm) < most_norm
                ? bytes_.set(i, row)
                : bytes_.set_beyond(i, lane < rows.size() ? -float_infinity : float_infinity);
            strips_.set(i, bytes_[i]);
        }
    }

    // From panel a to panel b of `other`. A bound is as sharp as floats can make it if it is within
    // the limit of its row or of its column. Either may be null.
    void bound(std::size_t a, const Panels& other, std::size_t b, const float* row_limits,
               const float* column_limits, Tile& tile) const {
        const float* const own = &floats_[a * floats_per_panel()];
        const float* const others = &other.floats_[b * floats_per_panel()];
        if (!by_bytes_)
            return with_simd([&](auto level) { bound_tile(level, own, others, depth_, tile); });
        std::array<ByteRow, rows_per_comparison> batch;
        for (std::size_t first = 0; first < panel_size; first += batch.size()) {
            for (std::size_t i = 0; i < batch.size(); ++i)
                batch[i] = bytes_[a * panel_size + first + i];
            other.strips_.compare_run(batch, b * panel_size, &tile[first * panel_size]);
        }
        with_simd([&](auto level) {
            sharpen_tile(level, own, others, depth_, row_limits, column_limits, tile);
        });
    }

  private:
    // With fewer columns, the padding of the bytes and the second look cost as much as they save.
    static bool bytes_pay(std::size_t cols) { return cols >= 48 && multiplies_bytes(); }

    [[nodiscard]] std::size_t floats_per_panel() const { return (depth_ + 1) * panel_size; }

    const PanelPacker* packer_;
    bool by_bytes_;
    std::size_t depth_;
    Buffer<float> floats_;  // by bytes, a panel has row after row, and then their norms
    ByteRows bytes_;
    ByteStrips strips_;
};

}  // namespace spanwood::detail
