// Sixteen doubles as one value, whatever the width of the registers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "spanwood/space/simd/registers.hpp"

namespace spanwood::detail {

inline constexpr std::size_t pack_size = 16;

}  // namespace spanwood::detail

#define SPANWOOD_DETAIL_KERNELS "spanwood/space/simd/pack.inl"
#include "spanwood/space/simd/each_level.inl"
