// Rows of bits, packed into doubles so that they are points like any others.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "spanwood/core/errors.hpp"
#include "spanwood/core/matrix_view.hpp"
#include "spanwood/space/simd/detail/registers.hpp"

namespace spanwood::detail {

// A double holds this many bits as a whole number.
inline constexpr std::size_t bits_per_value = 52;

struct BitCounts {
    int shared = 0, mismatches = 0;
};

// bit(j) is 0 or 1.
template <class Bit>
void pack_bits(const Bit& bit, std::size_t n_bits, double* packed) {
    for (std::size_t first = 0; first < n_bits; first += bits_per_value) {
        std::int64_t word = 0;
        for (std::size_t j = first; j < std::min(n_bits, first + bits_per_value); ++j)
            word = 2 * word + bit(j);
        *packed++ = static_cast<double>(word);
    }
}

// Row i has eight bits in each value, the highest first. Libraries disagree on the top bit of a
// signed byte, so those are only `signed_too` where mismatches alone count.
template <class T>
void repack_bytes(MatrixView<T> data, std::size_t i, bool signed_too, double* packed) {
    const int least = signed_too ? -128 : 0;
    for (std::size_t j = 0; j < data.cols; ++j) {
        const double byte = data(i, j);
        require(byte >= least && byte <= 255 && byte == std::floor(byte),
                "packed bits must be whole numbers from ", least, " to 255, but row ",
                row_number(i), ", column ", column_number(j), " holds ", byte);
    }
    pack_bits([&](std::size_t j) { return static_cast<int>(data(i, j / 8)) >> (7 - j % 8) & 1; },
              8 * data.cols, packed);
}

}  // namespace spanwood::detail

#define SPANWOOD_DETAIL_KERNELS "spanwood/space/detail/bit_counts.inl"
#include "spanwood/space/simd/detail/each_level.inl"
