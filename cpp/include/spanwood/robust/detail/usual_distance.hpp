// How far apart two points of a table usually are, from a sample.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/detail/scramble.hpp"
#include "spanwood/neighbours/detail/point_source.hpp"

namespace spanwood::detail {

// Some of the listed points, in rising order. They are spread over the ranks of their radii, so the
// same distances give the same sample.
inline std::vector<Id> sample_by_radius(const NeighbourGraph& graph, std::span<const Id> list) {
    constexpr std::size_t sample_size = 128;
    std::vector<Id> order;
    for (Id v = 0; v < graph.size(); v += graph.sample_step()) order.push_back(v);
    std::ranges::stable_sort(
        order, {}, [&](Id v) { return std::pair(graph.inner_key[v], graph.radius_key[v]); });
    std::vector<Id> sample;
    for (const std::size_t i : spread_sample(order.size(), std::min(order.size(), sample_size)))
        sample.push_back(list[graph.point[order[i]]]);
    std::ranges::sort(sample);
    return sample;
}

// The median over the sample's pairs; 0 if the source does not know their distances.
inline double usual_distance(const PointSource& source, std::span<const Id> sample,
                             Runner& runner) {
    if (sample.size() < 2) return 0;
    std::vector<double> all = source.distances_among(sample, runner);
    return all.empty() ? 0 : median_of(all);
}

}  // namespace spanwood::detail
