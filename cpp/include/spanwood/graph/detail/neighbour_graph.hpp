// How many neighbours a graph should have, and what they tell of spacing and dimension.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/graph/detail/link_lists.hpp"
#include "spanwood/neighbours/detail/neighbour_graph.hpp"

namespace spanwood::detail {

// More neighbours make the costs of cuts steadier, but blur small clusters and take longer to find.
inline constexpr std::size_t usual_degree = 30;

// The root of the number of points, up to the usual. Very many points make cuts steady by
// themselves, so there it falls again, to 12 at a million.
inline std::size_t default_degree(std::size_t n_points) {
    const auto n = static_cast<double>(n_points);
    const auto usual = static_cast<double>(usual_degree);
    const double falling = usual * std::pow(usual * usual * usual / n, 0.25);
    const double degree =
        std::min({std::max(std::sqrt(n), 4.0), usual, std::max(falling, usual / 3)});
    return std::min<std::size_t>(n_points - 1, std::lround(degree));
}

// Each vertex's mean distance to the nearest fifth of its neighbours. It shows finer changes of
// density than the radius does. The first neighbour is left out, as it may be a near-copy.
inline Buffer<float> spacings_of(const NeighbourGraph& graph, Runner& runner) {
    const std::size_t end = std::min(std::max<std::size_t>(3, graph.degree / 5), graph.degree);
    Buffer<float> spacing(graph.size());
    runner.for_each(graph.size(), graph.lists.grain(1), [&](std::size_t v) {
        float total = 0;
        for (std::size_t i = 1; i < end; ++i) total += graph.closest(v)[i].weight;
        const float share = end > 1 ? total / static_cast<float>(end - 1) : 1;
        spacing[v] = std::max(share * graph.radius[v], 1e-15F);
    });
    return spacing;
}

// The power of the distance with which the typical point's number of neighbours grows, between two
// of those numbers. It is 1 along a curve, 2 on a surface, and 5 to 50 in embeddings.
inline double local_dimension(const NeighbourGraph& graph, std::size_t few, std::size_t many) {
    if (few >= many) return 2;
    std::vector<double> ratios;
    for (std::size_t v = 0; v < graph.size(); v += graph.sample_step()) {
        const auto closest = graph.closest(v);
        ratios.push_back(closest[many - 1].weight / std::max(closest[few - 1].weight, 1e-9F));
    }
    const double growth = std::log(static_cast<double>(many) / static_cast<double>(few));
    return std::max(1.0, growth / std::log(std::max(median_of(ratios), 1.001)));
}

}  // namespace spanwood::detail
