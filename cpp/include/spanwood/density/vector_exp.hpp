// The exponential of a whole register.
#pragma once

#include <numbers>

#include "spanwood/space/simd/pack.hpp"

#define SPANWOOD_DETAIL_KERNELS "spanwood/density/vector_exp.inl"
#include "spanwood/space/simd/each_level.inl"
