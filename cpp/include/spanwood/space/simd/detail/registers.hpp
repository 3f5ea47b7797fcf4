// The few register operations that differ between instruction sets.
#pragma once

#include <cstddef>
#include <cstdint>

#include "spanwood/space/simd/level.hpp"

namespace spanwood::detail::baseline {

// Compiler vector types, which any processor can run.
using Doubles = double __attribute__((vector_size(16)));
using Floats = float __attribute__((vector_size(16)));
using Words = std::uint64_t __attribute__((vector_size(16)));
using Quads = std::uint32_t __attribute__((vector_size(16)));
using Ints = std::int32_t __attribute__((vector_size(16)));
inline constexpr std::size_t n_registers = 16;

inline Doubles splat(double x) { return Doubles{x, x}; }
inline Floats splat(float x) { return Floats{x, x, x, x}; }
inline Doubles min(Doubles a, Doubles b) { return a < b ? a : b; }
inline Floats min(Floats a, Floats b) { return a < b ? a : b; }
inline Doubles max(Doubles a, Doubles b) { return a > b ? a : b; }
inline Floats max(Floats a, Floats b) { return a > b ? a : b; }
inline Doubles sqrt(Doubles a) { return Doubles{__builtin_sqrt(a[0]), __builtin_sqrt(a[1])}; }
inline Doubles multiply_add(Doubles a, Doubles b, Doubles c) { return a * b + c; }
inline Floats multiply_add(Floats a, Floats b, Floats c) { return a * b + c; }
// One bit a lane. NaN is not above anything.
inline unsigned not_above(Doubles a, Doubles b) {
    const auto above = a > b;
    return ~static_cast<unsigned>((above[0] & 1) | (above[1] & 2)) & 3U;
}
inline unsigned not_above(Floats a, Floats b) {
    const auto above = (a > b) & decltype(a > b){1, 2, 4, 8};
    return ~static_cast<unsigned>(above[0] | above[1] | above[2] | above[3]) & 15U;
}

}  // namespace spanwood::detail::baseline

#ifdef SPANWOOD_DETAIL_ARM
#include <arm_neon.h>

namespace spanwood::detail::neon {

using baseline::Doubles, baseline::Floats, baseline::Ints, baseline::Quads, baseline::Words;
// NEON's own minimum and maximum treat NaN differently from the other levels'.
using baseline::max, baseline::min, baseline::splat;
inline constexpr std::size_t n_registers = 32;

inline Doubles sqrt(Doubles a) { return Doubles(vsqrtq_f64(float64x2_t(a))); }
inline Doubles multiply_add(Doubles a, Doubles b, Doubles c) {
    return Doubles(vfmaq_f64(float64x2_t(c), float64x2_t(a), float64x2_t(b)));
}
inline Floats multiply_add(Floats a, Floats b, Floats c) {
    return Floats(vfmaq_f32(float32x4_t(c), float32x4_t(a), float32x4_t(b)));
}
inline unsigned not_above(Doubles a, Doubles b) {
    return static_cast<unsigned>(vaddvq_u64(uint64x2_t(~Words(a > b) & Words{1, 2})));
}
inline unsigned not_above(Floats a, Floats b) {
    return vaddvq_u32(uint32x4_t(~Quads(a > b) & Quads{1, 2, 4, 8}));
}

}  // namespace spanwood::detail::neon
#endif

#ifdef SPANWOOD_DETAIL_X86
#include <immintrin.h>

#define SPANWOOD_DETAIL_PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define SPANWOOD_DETAIL_BEGIN_TARGET(features) \
    SPANWOOD_DETAIL_PRAGMA(                    \
        clang attribute push(__attribute__((target(features))), apply_to = function))
#define SPANWOOD_DETAIL_END_TARGET SPANWOOD_DETAIL_PRAGMA(clang attribute pop)
#else
#define SPANWOOD_DETAIL_BEGIN_TARGET(features) \
    SPANWOOD_DETAIL_PRAGMA(GCC push_options) SPANWOOD_DETAIL_PRAGMA(GCC target(features))
#define SPANWOOD_DETAIL_END_TARGET SPANWOOD_DETAIL_PRAGMA(GCC pop_options)
#endif
#define SPANWOOD_DETAIL_BEGIN_AVX2 SPANWOOD_DETAIL_BEGIN_TARGET("avx2,fma")
#define SPANWOOD_DETAIL_BEGIN_AVX512 \
    SPANWOOD_DETAIL_BEGIN_TARGET("avx2,fma,avx512f,avx512dq,avx512vl,avx512bw")

SPANWOOD_DETAIL_BEGIN_AVX2
namespace spanwood::detail::avx2 {

using Doubles = double __attribute__((vector_size(32)));
using Floats = float __attribute__((vector_size(32)));
using Words = std::uint64_t __attribute__((vector_size(32)));
using Quads = std::uint32_t __attribute__((vector_size(32)));
using Ints = std::int32_t __attribute__((vector_size(32)));
inline constexpr std::size_t n_registers = 16;

inline Doubles splat(double x) { return _mm256_set1_pd(x); }
inline Floats splat(float x) { return _mm256_set1_ps(x); }
inline Doubles min(Doubles a, Doubles b) { return _mm256_min_pd(a, b); }
inline Floats min(Floats a, Floats b) { return _mm256_min_ps(a, b); }
inline Doubles max(Doubles a, Doubles b) { return _mm256_max_pd(a, b); }
inline Floats max(Floats a, Floats b) { return _mm256_max_ps(a, b); }
inline Doubles sqrt(Doubles a) { return _mm256_sqrt_pd(a); }
inline Doubles multiply_add(Doubles a, Doubles b, Doubles c) { return _mm256_fmadd_pd(a, b, c); }
inline Floats multiply_add(Floats a, Floats b, Floats c) { return _mm256_fmadd_ps(a, b, c); }
inline unsigned not_above(Doubles a, Doubles b) {
    return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_NGT_UQ));
}
inline unsigned not_above(Floats a, Floats b) {
    return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_NGT_UQ));
}

}  // namespace spanwood::detail::avx2
SPANWOOD_DETAIL_END_TARGET

SPANWOOD_DETAIL_BEGIN_AVX512
namespace spanwood::detail::avx512 {

using Doubles = double __attribute__((vector_size(64)));
using Floats = float __attribute__((vector_size(64)));
using Words = std::uint64_t __attribute__((vector_size(64)));
using Quads = std::uint32_t __attribute__((vector_size(64)));
using Ints = std::int32_t __attribute__((vector_size(64)));
inline constexpr std::size_t n_registers = 32;

// The masked forms compile to the plain instructions; GCC 12 warns inside the unmasked ones.
inline Doubles splat(double x) { return _mm512_set1_pd(x); }
inline Floats splat(float x) { return _mm512_set1_ps(x); }
inline Doubles min(Doubles a, Doubles b) { return _mm512_maskz_min_pd(0xFF, a, b); }
inline Floats min(Floats a, Floats b) { return _mm512_maskz_min_ps(0xFFFF, a, b); }
inline Doubles max(Doubles a, Doubles b) { return _mm512_maskz_max_pd(0xFF, a, b); }
inline Floats max(Floats a, Floats b) { return _mm512_maskz_max_ps(0xFFFF, a, b); }
inline Doubles sqrt(Doubles a) { return _mm512_maskz_sqrt_pd(0xFF, a); }
inline Doubles multiply_add(Doubles a, Doubles b, Doubles c) { return _mm512_fmadd_pd(a, b, c); }
inline Floats multiply_add(Floats a, Floats b, Floats c) { return _mm512_fmadd_ps(a, b, c); }
inline unsigned not_above(Doubles a, Doubles b) { return _mm512_cmp_pd_mask(a, b, _CMP_NGT_UQ); }
inline unsigned not_above(Floats a, Floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_NGT_UQ); }

}  // namespace spanwood::detail::avx512
SPANWOOD_DETAIL_END_TARGET
#endif
