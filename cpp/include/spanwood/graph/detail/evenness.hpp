// Whether clusters are of like size, or their sizes have a long tail.
#pragma once

#include <cmath>
#include <numeric>
#include <span>

namespace spanwood::detail {

// The effective number of clusters, which their entropy gives, as a share of their number.
inline double evenness_of(std::span<const double> sizes) {
    const double total = std::accumulate(sizes.begin(), sizes.end(), 0.0);
    double entropy = 0;
    for (const double size : sizes) {
        if (size > 0) entropy -= size / total * std::log(size / total);
    }
    return std::exp(entropy) / static_cast<double>(sizes.size());
}

}  // namespace spanwood::detail
