// The vector instruction set, chosen once at run time.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "spanwood/core/errors.hpp"

// Windows lacks the run-time library behind __builtin_cpu_supports, so it takes the portable path.
#if defined(__x86_64__) && !defined(_WIN32)
#define SPANWOOD_DETAIL_X86
#endif

namespace spanwood {
namespace detail {

// Each level's kernels live in the level's own namespace, so the linker can never exchange two
// builds of one function. A kernel takes `Level` first, which is how a call finds it.
namespace baseline {
struct Level {};
}  // namespace baseline
namespace avx2 {
struct Level {};
}  // namespace avx2
namespace avx512 {
struct Level {};
}  // namespace avx512

enum class Simd : std::uint8_t { baseline, avx2, avx512 };

inline Simd best_simd() {
#ifdef SPANWOOD_DETAIL_X86
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                          __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
        return wide ? Simd::avx512 : Simd::avx2;
    }
#endif
    return Simd::baseline;
}

inline std::string_view name_of(Simd level) {
    if (level == Simd::avx512) return "avx512";
    return level == Simd::avx2 ? "avx2" : "baseline";
}

inline Simd choose_simd() {
    const char* forced = std::getenv("SPANWOOD_SIMD");
    if (forced == nullptr || *forced == '\0') return best_simd();
    for (const Simd level : {Simd::baseline, Simd::avx2, Simd::avx512}) {
        if (name_of(level) != forced) continue;
        require(level <= best_simd(), "SPANWOOD_SIMD=", forced,
                ", but this processor supports at most ", name_of(best_simd()));
        return level;
    }
    refuse("SPANWOOD_SIMD must be baseline, avx2 or avx512, got '", forced, "'");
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
#endif
    return call(baseline::Level{});
}

}  // namespace detail

/// "baseline", "avx2" or "avx512". The environment variable SPANWOOD_SIMD forces one.
inline std::string_view simd_level() { return detail::name_of(detail::active_simd()); }

}  // namespace spanwood
