// A picture of RobustLinkage's graph, in which clusters can be told apart however many columns the
// data have.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/graph/detail/layout.hpp"
#include "spanwood/robust/robust_hierarchy.hpp"

namespace spanwood {
namespace detail {

// Keeps the places' two principal axes, found by power iteration.
inline void flatten(std::span<Place> places) {
    constexpr int n_steps = 30;
    Place mean{};
    for (const Place& place : places) mean = mean + place * (1 / static_cast<float>(places.size()));
    std::vector<Place> rest(places.begin(), places.end());
    for (Place& place : rest) place = place - mean;
    std::ranges::fill(places, Place{});
    for (std::size_t j = 0; j < 2; ++j) {
        Place axis = scattered_places(1, 3)[0];
        for (int step = 0; step < n_steps; ++step) {
            Place next{};
            for (const Place& place : rest) next = next + place * place.dot(axis);
            axis = next * (1 / std::sqrt(next.square() + 1e-30F));
        }
        for (std::size_t i = 0; i < rest.size(); ++i) {
            places[i].set(j, rest[i].dot(axis));
            rest[i] = rest[i] - axis * places[i][j];
        }
    }
}

}  // namespace detail

/// Two coordinates for each row, row after row. Linked rows lie together, but distances between
/// clusters mean little. In a large table, the rows of one small part share a place.
inline std::vector<double> robust_layout(const RobustHierarchy& hierarchy,
                                         const Execution& execution = {}) {
    using namespace detail;
    // Clusters can pass each other in eight dimensions, so they gather there first. A stronger push
    // then opens them up in the plane. More rounds give a tidier picture, and take longer.
    // Each push starts weak, so that clusters gather before they spread.
    constexpr LayoutPhase gathering{100, 0.5F, 1}, opening{200, 0.5F, 2};
    // Wide enough that no clusters begin entangled.
    constexpr double start_width = 3;
    const Sketch& sketch = hierarchy.sketch;
    require(!sketch.empty(), "this hierarchy has kept no graph to lay out; fit it again");
    require_sketch(sketch, hierarchy.radii.size());
    Runner runner(execution);
    Buffer<Place> places = scattered_places(sketch.n_parts(), start_width);
    lay_out(sketch.links, places, gathering, runner);
    flatten(places);
    lay_out(sketch.links, places, opening, runner);
    std::vector<double> coordinates;
    coordinates.reserve(2 * sketch.part_of_row.size());
    for (const Id part : sketch.part_of_row)
        coordinates.insert(coordinates.end(), {places[part][0], places[part][1]});
    return coordinates;
}

}  // namespace spanwood
