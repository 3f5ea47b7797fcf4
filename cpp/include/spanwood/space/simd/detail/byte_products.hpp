// Sums of products of bytes, four to a 32-bit word, with the same result on every instruction set.
//
// One side's bytes are signed. The other's have `byte_offset` added, since x86 multiplies only
// unsigned bytes by signed ones. Most levels keep two 16-bit sums a word, one for each half of it.
// Those may wrap around on the way, but must fit in the end.
#pragma once

#include <cstdint>

#include "spanwood/space/simd/detail/registers.hpp"

namespace spanwood::detail {

inline constexpr int largest_byte = 63, byte_offset = 64;

}  // namespace spanwood::detail

namespace spanwood::detail::baseline {

using ByteSums = std::uint16_t __attribute__((vector_size(16)));

// `halves` has, for each half of a word, the sum of all signed bytes that are to come.
inline ByteSums without_offset(ByteSums /*kind*/, Quads halves) {
    return -(ByteSums(halves) * byte_offset);
}

inline ByteSums add_products(ByteSums sums, Quads offset_bytes, Quads signed_bytes) {
    using Shorts = std::int16_t __attribute__((vector_size(16)));
    const auto a = ByteSums(offset_bytes), b = ByteSums(signed_bytes);
    return sums + (a & 0xFF) * ByteSums(Shorts(b << 8) >> 8) + (a >> 8) * ByteSums(Shorts(b) >> 8);
}

inline Ints totals(ByteSums sums) { return (Ints(Quads(sums) << 16) >> 16) + (Ints(sums) >> 16); }

}  // namespace spanwood::detail::baseline

#ifdef SPANWOOD_DETAIL_ARM
namespace spanwood::detail::neon {

#ifdef __ARM_FEATURE_DOTPROD
using ByteSums = Ints;

inline ByteSums without_offset(ByteSums /*kind*/, Quads halves) {
    return Ints(vpaddlq_s16(int16x8_t(halves))) * -byte_offset;
}
inline ByteSums add_products(ByteSums sums, Quads offset_bytes, Quads signed_bytes) {
    return Ints(vdotq_s32(int32x4_t(sums), int8x16_t(offset_bytes), int8x16_t(signed_bytes)));
}
inline Ints totals(ByteSums sums) { return sums; }
#else
using baseline::add_products, baseline::ByteSums, baseline::totals, baseline::without_offset;
#endif

}  // namespace spanwood::detail::neon
#endif

#ifdef SPANWOOD_DETAIL_X86
SPANWOOD_DETAIL_BEGIN_AVX2
namespace spanwood::detail::avx2 {

using ByteSums = std::uint16_t __attribute__((vector_size(32)));

inline ByteSums without_offset(ByteSums /*kind*/, Quads halves) {
    return -(ByteSums(halves) * byte_offset);
}
inline ByteSums add_products(ByteSums sums, Quads offset_bytes, Quads signed_bytes) {
    return sums + ByteSums(_mm256_maddubs_epi16(__m256i(offset_bytes), __m256i(signed_bytes)));
}
inline Ints totals(ByteSums sums) {
    return Ints(_mm256_madd_epi16(__m256i(sums), _mm256_set1_epi16(1)));
}

}  // namespace spanwood::detail::avx2
SPANWOOD_DETAIL_END_TARGET

SPANWOOD_DETAIL_BEGIN_AVX512
namespace spanwood::detail::avx512 {

using ByteSums = std::uint16_t __attribute__((vector_size(64)));

inline ByteSums without_offset(ByteSums /*kind*/, Quads halves) {
    return -(ByteSums(halves) * byte_offset);
}
inline ByteSums add_products(ByteSums sums, Quads offset_bytes, Quads signed_bytes) {
    return sums + ByteSums(_mm512_maddubs_epi16(__m512i(offset_bytes), __m512i(signed_bytes)));
}
inline Ints totals(ByteSums sums) {
    return Ints(_mm512_madd_epi16(__m512i(sums), _mm512_set1_epi16(1)));
}

// With the VNNI extension, one instruction adds all four products to a 32-bit sum. It is written
// out because its intrinsic would need a level of its own.
inline Ints without_offset(Ints /*kind*/, Quads halves) {
    return Ints(_mm512_madd_epi16(__m512i(halves), _mm512_set1_epi16(-byte_offset)));
}
inline Ints add_products(Ints sums, Quads offset_bytes, Quads signed_bytes) {
    asm("vpdpbusd %2, %1, %0" : "+v"(sums) : "v"(offset_bytes), "v"(signed_bytes));
    return sums;
}
inline Ints totals(Ints sums) { return sums; }

}  // namespace spanwood::detail::avx512
SPANWOOD_DETAIL_END_TARGET
#endif
