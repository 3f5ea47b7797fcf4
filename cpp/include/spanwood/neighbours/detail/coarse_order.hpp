// A cheap ordering of many-column points that keeps the members of a cluster together.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include "spanwood/core/execution.hpp"
#include "spanwood/neighbours/detail/panels.hpp"

namespace spanwood::detail {

// Evenly spaced rows, arranged so that each is followed by the nearest of those that remain.
inline std::vector<Id> pivot_tour(const RowReader& points, std::size_t count) {
    std::vector<Id> pivots(count);
    for (std::size_t i = 0; i < count; ++i) pivots[i] = static_cast<Id>(i * points.rows() / count);
    std::vector<double> keys(count), last(points.cols());
    for (std::size_t i = 1; i < count; ++i) {
        points.read(pivots[i - 1], last.data());
        points.keys(last.data(), std::span(pivots).subspan(i), &keys[i]);
        std::swap(pivots[i], pivots[std::min_element(keys.begin() + i, keys.end()) - keys.begin()]);
    }
    return pivots;
}

// Rows sorted by the pivot that they are roughly nearest to.
inline Buffer<Id> coarse_order(const RowReader& points, const PanelPacker& packer, Runner& runner) {
    Buffer<Id> order(points.rows());
    std::iota(order.begin(), order.end(), 0);
    // More pivots put nearer rows together, but every row is compared with all of them.
    constexpr std::size_t most_panels = 8, rows_per_pivot = 64;
    const std::size_t n_panels =
        std::min(most_panels, points.rows() / (rows_per_pivot * panel_size));
    if (n_panels == 0) return order;
    const std::vector<Id> pivots = pivot_tour(points, n_panels * panel_size);
    Panels pivot_panels(packer, n_panels);
    for (std::size_t p = 0; p < n_panels; ++p)
        pivot_panels.pack(p, points, std::span(pivots).subspan(p * panel_size, panel_size));
    Buffer<Id> nearest(points.rows());
    runner.parallel_for(points.rows(), panel_size, [&](std::size_t begin, std::size_t end) {
        Panels own(packer, 1);
        own.pack(0, points, std::span(order).subspan(begin, end - begin));
        std::array<float, panel_size> least{};
        least.fill(float_infinity);
        std::array<Id, panel_size> winner{};
        Tile tile;
        for (std::size_t pivot = 0; pivot < pivots.size(); ++pivot) {
            if (pivot % panel_size == 0)
                pivot_panels.bound(pivot / panel_size, own, 0, nullptr, nullptr, tile);
            for (std::size_t i = 0; i < panel_size; ++i) {
                const float bound = tile[pivot % panel_size * panel_size + i];
                winner[i] = bound < least[i] ? static_cast<Id>(pivot) : winner[i];
                least[i] = std::min(least[i], bound);
            }
        }
        std::copy_n(winner.begin(), end - begin, &nearest[begin]);
    });
    std::ranges::stable_sort(order, {}, [&](Id row) { return nearest[row]; });
    return order;
}

}  // namespace spanwood::detail
