// Picks the way of inserting that suits the data.
#pragma once

#include <cstddef>
#include <memory>

#include "spanwood/mst/local_inserter.hpp"
#include "spanwood/mst/sweep_inserter.hpp"

namespace spanwood::detail {

// Beyond this, a k-d tree reads too much of itself to prove that it has all relative neighbours.
inline constexpr std::size_t max_local_columns = 10;

inline std::unique_ptr<Inserter> make_inserter(const AnyNorm& norm, std::size_t cols) {
    if (cols > max_local_columns) return std::make_unique<SweepInserter>(norm);
    return with_fixed_gauge(norm, cols, []<class G>(G gauge) -> std::unique_ptr<Inserter> {
        return std::make_unique<LocalInserter<G>>(gauge);
    });
}

}  // namespace spanwood::detail
