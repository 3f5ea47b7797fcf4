// Integer types for rows, clusters and counts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

namespace spanwood {

/// Row numbers, labels and counts in results.
using Index = std::int64_t;

/// The label of a point that belongs to no cluster.
inline constexpr Index outlier = -1;

namespace detail {

// Working arrays name points in 32 bits, which halves their memory traffic. Pairs never use it.
using Id = std::uint32_t;
inline constexpr Id no_id = std::numeric_limits<Id>::max();
inline constexpr std::size_t max_rows = std::numeric_limits<std::int32_t>::max();
inline constexpr double infinity = std::numeric_limits<double>::infinity();

constexpr std::size_t ceil_div(std::size_t count, std::size_t step) {
    return (count + step - 1) / step;
}

}  // namespace detail
}  // namespace spanwood
