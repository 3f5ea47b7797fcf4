// The approximate search's estimates of keys, from rows that are rounded to bytes.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/neighbours/detail/byte_rows.hpp"

namespace spanwood::detail {

// A factor that brings the larger distances between the rows near 1.
inline double spread_factor(const RowReader& rows) {
    constexpr std::size_t n_pairs = 64;
    std::array<double, n_pairs> keys{};
    const std::size_t n = rows.rows();
    for (std::size_t i = 0; i < n_pairs; ++i)
        keys[i] = rows.key(i * n / n_pairs, (i * n / n_pairs + n / 2 + i) % n);
    std::ranges::sort(keys);
    const double key = keys[n_pairs * 7 / 8];  // not the largest, which may be a far outlier's
    return key > 0 ? 1 / std::sqrt(key) : 1;
}

// Floats and bytes hold (row - centre) * factor.
struct Frame {
    std::vector<double> centre;
    double factor = 1;

    static Frame around(const RowReader& rows) { return {median_row(rows), spread_factor(rows)}; }
};

struct RoundedRows {
    RowReader rows;
    Frame frame;
    ByteRows bytes;

    RoundedRows() = default;
    RoundedRows(const RowReader& reader, Frame within, Runner& runner)
        : rows(reader), frame(std::move(within)), bytes(rows.rows(), rows.cols()) {
        runner.parallel_for(rows.rows(), grain_for(rows.cols()), [&](auto begin, auto end) {
            Buffer<float> row = bytes.blank_row();
            for (std::size_t i = begin; i < end; ++i) {
                rows.read_floats(i, frame.centre.data(), frame.factor, row.data());
                bytes.set(i, row);
            }
        });
    }
};

// Chosen rows as targets, and the estimates from others to them. Where the targets lie too close
// together for their bytes, both sides are rounded anew around a centre among them.
class RoundedTargets {
  public:
    RoundedTargets(const RoundedRows& rows, std::span<const Id> targets, const double* centre)
        : count_(targets.size()), strips_(targets.size(), rows.rows.cols(), slack) {
        for (std::size_t t = 0; t < count_; ++t) {
            if (t + 2 < count_) rows.bytes.prefetch(targets[t + 2]);
            strips_.set(t, rows.bytes[targets[t]]);
        }
        if (!is_blurred(rows, targets)) return;
        centre_ = centre;
        batch_ = ByteRows(rows_per_comparison, rows.rows.cols());
        floats_ = batch_.blank_row();
        for (std::size_t t = 0; t < count_; ++t) strips_.set(t, bytes_of(rows, targets, t));
    }

    [[nodiscard]] std::size_t padded() const { return strips_.padded(); }

    // Calls use(i, its bytes, lows) for each visitor i, which must be in the targets' frame. If the
    // visitors are the targets themselves, `earlier_only` spares the pairs that come twice.
    template <class Use>
    void compare(const RoundedRows& rows, std::span<const Id> visitors, bool earlier_only,
                 const Use& use) {
        strips_.for_each(
            visitors.size(), [&](std::size_t i) { return bytes_of(rows, visitors, i); },
            [&](std::size_t i) {
                centre_ == nullptr ? rows.bytes.prefetch(visitors[i])
                                   : rows.rows.prefetch(visitors[i]);
            },
            [&](std::size_t i) { return earlier_only ? i + 1 : count_; }, use);
    }

    // Rounding adds the errors to a key, on average.
    [[nodiscard]] float estimate(float low, const ByteRow& row, std::size_t target) const {
        return low + (slack - 1) * errors(row, target);
    }
    // Whether they are so close that rounding hides how close, as near-copies are.
    [[nodiscard]] bool hides(float low, const ByteRow& row, std::size_t target) const {
        return low < ByteBounds::slack * errors(row, target);
    }

  private:
    static constexpr float slack = 2;  // with it, the low of two copies is never above 0

    [[nodiscard]] float errors(const ByteRow& row, std::size_t target) const {
        return row.error + strips_.error(target);
    }

    ByteRow bytes_of(const RoundedRows& rows, std::span<const Id> chosen, std::size_t i) {
        if (centre_ == nullptr) return rows.bytes[chosen[i]];
        rows.rows.read_floats(chosen[i], centre_, rows.frame.factor, floats_.data());
        batch_.set(i % rows_per_comparison, floats_);
        return batch_[i % rows_per_comparison];
    }

    [[nodiscard]] bool is_blurred(const RoundedRows& rows, std::span<const Id> targets) const {
        // Neighbours are nearer than most pairs, and their keys must still be good to about 1%.
        constexpr float least_key_in_errors = 256;
        constexpr std::size_t pairs_per_blurred = 8;
        const std::size_t n_tried = std::min(count_, rows_per_comparison);
        std::size_t n_blurred = 0;
        strips_.for_each(
            n_tried, [&](std::size_t i) { return rows.bytes[targets[i * count_ / n_tried]]; },
            [](std::size_t) {}, [&](std::size_t) { return count_; },
            [&](std::size_t, const ByteRow& row, const float* lows) {
                for (std::size_t t = 0; t < count_; ++t)
                    n_blurred += lows[t] < least_key_in_errors * errors(row, t) ? 1 : 0;
            });
        return pairs_per_blurred * (n_blurred - n_tried) > n_tried * count_;
    }

    std::size_t count_;
    ByteStrips strips_;
    const double* centre_ = nullptr;  // unless the rows' own bytes serve
    ByteRows batch_;
    Buffer<float> floats_;
};

}  // namespace spanwood::detail
