// Searches and sums over runs of floats.
#pragma once

#include <bit>
#include <cstddef>

#include "spanwood/neighbours/detail/float_panels.hpp"

#define SPANWOOD_DETAIL_KERNELS "spanwood/neighbours/detail/float_runs.inl"
#include "spanwood/space/simd/detail/each_level.inl"
