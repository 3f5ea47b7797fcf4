// The vector instruction set, chosen once at run time.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "spanwood/core/errors.hpp"

#if defined(__x86_64__)
#define SPANWOOD_DETAIL_X86
#include <cpuid.h>
#elif defined(__aarch64__)
#define SPANWOOD_DETAIL_ARM
#endif

namespace spanwood {
namespace detail {

// Each level's kernels live in the level's own namespace, so the linker can never exchange two
// builds of one function. A kernel takes `Level` first, which is how a call finds it.
namespace baseline {
struct Level {};
}  // namespace baseline
namespace neon {
struct Level {};
}  // namespace neon
namespace avx2 {
struct Level {};
}  // namespace avx2
namespace avx512 {
struct Level {};
}  // namespace avx512

enum class Simd : std::uint8_t { baseline, neon, avx2, avx512 };

#ifdef SPANWOOD_DETAIL_X86
// It asks the processor itself, because Windows lacks the library behind __builtin_cpu_supports.
inline Simd best_simd() {
    const auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
    unsigned a = 0, b = 0, c = 0, d = 0;
    if (__get_cpuid(1, &a, &b, &c, &d) == 0 || !has(c, bit_OSXSAVE | bit_AVX | bit_FMA))
        return Simd::baseline;
    unsigned saved = 0;  // the registers that the system keeps when it switches threads
    asm volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (__get_cpuid_count(7, 0, &a, &b, &c, &d) == 0 || !has(b, bit_AVX2) || !has(saved, 0x06))
        return Simd::baseline;
    const bool wide = has(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL | bit_AVX512BW);
    return wide && has(saved, 0xE0) ? Simd::avx512 : Simd::avx2;
}

// AVX-512's dot products of bytes, which its first processors lack.
inline bool has_vnni() {
    static const bool found = [] {
        unsigned a = 0, b = 0, c = 0, d = 0;
        return __get_cpuid_count(7, 0, &a, &b, &c, &d) != 0 && (c & bit_AVX512VNNI) != 0;
    }();
    return found;
}
#elif defined(SPANWOOD_DETAIL_ARM)
inline Simd best_simd() { return Simd::neon; }
#else
inline Simd best_simd() { return Simd::baseline; }
#endif

inline std::string_view name_of(Simd level) {
    constexpr std::array<std::string_view, 4> names{"baseline", "neon", "avx2", "avx512"};
    return names[static_cast<std::size_t>(level)];
}

inline Simd choose_simd() {
    const char* forced = std::getenv("SPANWOOD_SIMD");
    const Simd best = best_simd();
    if (forced == nullptr || *forced == '\0') return best;
    for (const Simd level : {Simd::baseline, Simd::neon, Simd::avx2, Simd::avx512}) {
        if (name_of(level) != forced) continue;
        require(level == Simd::neon ? level == best : level <= best, "SPANWOOD_SIMD=", forced,
                ", but this processor supports at most ", name_of(best));
        return level;
    }
    refuse("SPANWOOD_SIMD must be baseline, neon, avx2 or avx512, got '", forced, "'");
}

inline Simd active_simd() {
    static const Simd level = choose_simd();
    return level;
}

// Calls `call` with the active level's tag.
template <class Call>
decltype(auto) with_simd(const Call& call) {
#ifdef SPANWOOD_DETAIL_X86
    if (active_simd() == Simd::avx512) return call(avx512::Level{});
    if (active_simd() == Simd::avx2) return call(avx2::Level{});
#elif defined(SPANWOOD_DETAIL_ARM)
    if (active_simd() == Simd::neon) return call(neon::Level{});
#endif
    return call(baseline::Level{});
}

}  // namespace detail

/// "baseline", "neon", "avx2" or "avx512". The environment variable SPANWOOD_SIMD forces one.
inline std::string_view simd_level() { return detail::name_of(detail::active_simd()); }

}  // namespace spanwood
