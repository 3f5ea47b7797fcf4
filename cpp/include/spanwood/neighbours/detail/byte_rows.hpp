// Rows rounded to a byte a coordinate, and their squared distances by integer dot products. These
// read a quarter of the memory that floats would, and are the same on every instruction set.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <vector>

#include "spanwood/neighbours/detail/float_runs.hpp"
#include "spanwood/space/simd/detail/byte_products.hpp"

namespace spanwood::detail {

// Word w of a group holds its columns w, w + 16, w + 32 and w + 48, so no level has to shuffle.
inline constexpr std::size_t words_per_group = 16, columns_per_group = 4 * words_per_group;

// The 16-bit sums are widened after each stretch. They fit if each half of a stretch is at most 181
// steps long, and rounding may add 5. Longer stretches would need coarser steps.
inline constexpr std::size_t words_per_stretch = 3 * words_per_group;
inline constexpr float longest_half = 176;

inline constexpr std::size_t rows_per_comparison = 6;

struct Rounding {
    float step = 0;
    float norm = 0;   // the squared length of the rounded row
    float error = 0;  // at least its squared distance from the true one
};

struct ByteRow : Rounding {
    const std::uint32_t* words = nullptr;  // each byte with byte_offset added
};

}  // namespace spanwood::detail

#define SPANWOOD_DETAIL_KERNELS "spanwood/neighbours/detail/byte_rows.inl"
#include "spanwood/space/simd/detail/each_level.inl"

namespace spanwood::detail {

// Whether the processor has an instruction for it, without which floats are as fast.
inline bool multiplies_bytes() {
#ifdef __ARM_FEATURE_DOTPROD
    return active_simd() == Simd::neon;
#else
    return active_simd() >= Simd::avx2;
#endif
}

template <std::size_t Rows, std::size_t Registers, class Level, class... Arguments>
void compare_strip_fastest(Level level, Arguments... arguments) {
#ifdef SPANWOOD_DETAIL_X86
    if constexpr (std::is_same_v<Level, avx512::Level>) {
        if (has_vnni()) return compare_strip<Rows, Registers, avx512::Ints>(level, arguments...);
    }
#endif
    compare_strip<Rows, Registers>(level, arguments...);
}

inline std::size_t words_for(std::size_t cols) {
    return ceil_div(cols, columns_per_group) * words_per_group;
}

class ByteRows {
  public:
    // With more, a dot product could overflow, and sums of floats could exceed their margins.
    static constexpr std::size_t max_columns = 500'000;

    ByteRows() = default;
    ByteRows(std::size_t count, std::size_t cols)
        : n_words_(words_for(cols)), words_(count * n_words_), roundings_(count) {}

    static double bytes(std::size_t count, std::size_t cols) {
        return static_cast<double>(count * (4 * words_for(cols) + sizeof(Rounding)));
    }

    // Room for a row on its way to set(). What lies past its columns must stay zero.
    [[nodiscard]] Buffer<float> blank_row() const { return Buffer<float>(4 * n_words_, 0.0F); }

    // The values must be within 2^45.
    void set(std::size_t i, const Buffer<float>& row) {
        roundings_[i] = with_simd([&](auto level) {
            return round_to_bytes(level, row.data(), n_words_, &words_[i * n_words_]);
        });
    }

    // A row whose lows are all `low`, which is infinite.
    void set_beyond(std::size_t i, float low) {
        set(i, blank_row());
        roundings_[i].norm = low;
    }

    ByteRow operator[](std::size_t i) const { return {roundings_[i], &words_[i * n_words_]}; }

    void prefetch(std::size_t i) const {
        __builtin_prefetch(&roundings_[i]);
        for (std::size_t at = 0; at < n_words_; at += words_per_group)
            __builtin_prefetch(&words_[i * n_words_ + at]);
    }

  private:
    std::size_t n_words_ = 0;
    Buffer<std::uint32_t> words_;
    Buffer<Rounding> roundings_;
};

// If u joins two rounded rows and v is what rounding did to it, then for any t from 0 to 1,
// |u + v|^2 lies between (1 - t)(|u|^2 - |v|^2 / t) and (1 + t)(|u|^2 + |v|^2 / t). And |v|^2 is at
// most twice the sum of their errors. This t is the best for unrelated rows.
struct ByteBounds {
    static constexpr float t = 1.0F / 32, slack = 2 / t;

    // `low` is what ByteStrips with this slack give.
    static double least_key(float low) { return (1 - t) * double{low}; }
    static double greatest_key(float low, float errors) {
        return (1 + t) * (low + 2.001 * slack * errors);
    }
    // No pair with a key within `key` has a low above this.
    static float limit(double key) {
        return key < 0x1p126 ? static_cast<float>(key / (1 - t) * (1 + 0x1p-22)) : float_infinity;
    }
};

// Targets in strips a few registers wide, word by word, so that they stream from the second-level
// cache while a few rows stay in the first. The "low" of a pair is the squared distance between its
// rounded rows, less `slack` times the sum of their errors.
class ByteStrips {
  public:
    ByteStrips() = default;
    // Whole strips make up a `run` of 32 targets, or of 48 for compare_run().
    ByteStrips(std::size_t count, std::size_t cols, float slack, std::size_t run = 32)
        : n_words_(words_for(cols)),
          depth_(n_words_ + ceil_div(n_words_, words_per_stretch)),
          width_(with_simd([&](auto level) { return strip_width(level, run); })),
          padded_(ceil_div(count, width_) * width_),
          slack_(slack),
          words_(padded_ * depth_),
          steps_(padded_, 0.0F),
          norms_(padded_, float_infinity),
          errors_(padded_, 0.0F) {
        std::fill(words_.end() - std::min(padded_, width_) * depth_, words_.end(), 0);
    }

    // The length of a row of lows. Those past the last target are infinite.
    [[nodiscard]] std::size_t padded() const { return padded_; }
    [[nodiscard]] float error(std::size_t target) const { return errors_[target]; }

    // Each stretch starts with the sums that without_offset() takes.
    void set(std::size_t target, const ByteRow& row) {
        std::uint32_t* to = &words_[target / width_ * width_ * depth_ + target % width_];
        for (std::size_t first = 0; first < n_words_; first += words_per_stretch) {
            const auto count =
                static_cast<std::uint32_t>(std::min(words_per_stretch, n_words_ - first));
            std::uint32_t halves = 0;
            for (std::size_t w = 0; w < count; ++w) {
                const std::uint32_t word = row.words[first + w];
                halves += (word & 0x00FF00FFU) + (word >> 8 & 0x00FF00FFU);
                to[(w + 1) * width_] = (word + 0x01010101U * (128 - byte_offset)) ^ 0x80808080U;
            }
            *to = (halves + 0x00010001U * (0x8000 - 2 * byte_offset * count)) ^ 0x80008000U;
            to += (count + 1) * width_;
        }
        steps_[target] = row.step;
        norms_[target] = row.norm - slack_ * row.error;
        errors_[target] = row.error;
    }

    // Its lows become infinite.
    void remove(std::size_t target) { norms_[target] = float_infinity; }

    // Writes each row's lows to the strips that hold the targets from `begin` to `end`, in their
    // places in a row of padded(). Calls fetch(i) once for each of as many rows on the way, so that
    // the wait for the next rows overlaps with the arithmetic.
    template <std::size_t Rows, class Fetch>
    void compare(const std::array<ByteRow, Rows>& rows, std::size_t begin, std::size_t end,
                 float* lows, const Fetch& fetch) const {
        with_simd([&](auto level) {
            for (std::size_t first = begin / width_ * width_, fetched = 0; first < end;
                 first += width_) {
                while (fetched * end < std::min(end, first + width_) * Rows) fetch(fetched++);
                compare_strip_fastest<Rows, 2>(level, rows.data(), slack_, &words_[first * depth_],
                                               n_words_, &steps_[first], &norms_[first],
                                               lows + first, padded_);
            }
        });
    }

    // Writes row after row of lows to the panel_size targets from `begin` on.
    template <std::size_t Rows>
    void compare_run(const std::array<ByteRow, Rows>& rows, std::size_t begin, float* lows) const {
        with_simd([&]<class Level>(Level level) {
            constexpr std::size_t registers = strip_registers(Level{}, panel_size);
            for (std::size_t at = 0, first = begin; at < panel_size; at += width_, first += width_)
                compare_strip_fastest<Rows, registers>(
                    level, rows.data(), slack_, &words_[first * depth_], n_words_, &steps_[first],
                    &norms_[first], lows + at, panel_size);
        });
    }

    // Calls use(i, the row, its lows) for each i below `count`. row(i) gives a row, and must keep
    // the latest rows_per_comparison of them. fetch(i) comes a while before it. reach(i) is how
    // many of the targets the rows up to i need.
    template <class Row, class Fetch, class Reach, class Use>
    void for_each(std::size_t count, const Row& row, const Fetch& fetch, const Reach& reach,
                  const Use& use) const {
        Buffer<float> lows(rows_per_comparison * padded_);
        std::array<ByteRow, rows_per_comparison> batch;
        for (std::size_t first = 0; first < count; first += batch.size()) {
            const std::size_t end = std::min(count, first + batch.size());
            for (std::size_t i = 0; i < batch.size(); ++i)
                batch[i] = first + i < end ? row(first + i) : batch[0];
            compare(batch, 0, reach(end - 1), lows.data(), [&](std::size_t i) {
                if (end + i < count) fetch(end + i);
            });
            for (std::size_t i = 0; first + i < end; ++i)
                use(first + i, batch[i], &lows[i * padded_]);
        }
    }

  private:
    std::size_t n_words_ = 0, depth_ = 0, width_ = 0, padded_ = 0;
    float slack_ = 0;
    Buffer<std::uint32_t> words_;
    Buffer<float> steps_, norms_, errors_;
};

}  // namespace spanwood::detail
