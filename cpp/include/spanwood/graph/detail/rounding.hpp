// Rounded values, told from distances alone. A step is the data's resolution and not a gap, but it
// cuts the graph into stripes where another column is finer. Such rows are gathered into cells.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/detail/scramble.hpp"
#include "spanwood/neighbours/detail/point_source.hpp"

namespace spanwood::detail {

// Steps differ by this share at most. It allows for noise in the other columns; more would take
// the gaps between evenly spaced clusters for steps.
inline constexpr float step_tolerance = 0.005F;
// Fewer equal gaps are more likely separate groups, such as a few parallel lines.
inline constexpr std::size_t least_steps = 4;

// Whether tree edges of one length are steps. Unlike the gaps between clusters, steps add up to
// longer distances, and stand at right angles to what lies beside them.
inline bool are_steps(std::span<const TreeLink> edges, const NeighbourGraph& graph,
                      const PointSource& source, std::span<const Id> list, Runner& runner) {
    const float step = edges[0].length;
    std::vector<Id> corners;  // of each edge: its ends, and a point beside the first
    for (const std::size_t e :
         spread_sample(edges.size(), std::min(edges.size(), 4 * least_steps))) {
        Id beside = edges[e].a;
        for (const auto [to, share] : graph.closest(edges[e].a)) {
            if (share * graph.radius[edges[e].a] < 0.9F * step) beside = to;
        }
        for (const Id v : {edges[e].a, edges[e].b, beside}) corners.push_back(list[graph.point[v]]);
    }
    std::vector<Id> points = corners;
    std::ranges::sort(points);
    points.erase(std::unique(points.begin(), points.end()), points.end());
    const NeighbourLists all = source.nearest(points, {}, points.size() - 1, runner);
    const auto square = [&](Id a, Id b) {
        const std::size_t first = (std::ranges::find(points, a) - points.begin()) * all.k;
        for (std::size_t at = first; at < first + all.k; ++at) {
            if (points[all.neighbours[at]] == b) return std::pow(graph.length(all.keys[at]), 2.0);
        }
        return 0.0;
    };
    int right_angles = 0;
    for (std::size_t i = 0; i < corners.size(); i += 3) {
        const double side = square(corners[i], corners[i + 2]);
        const double rise =
            square(corners[i + 1], corners[i + 2]) - square(corners[i], corners[i + 1]);
        if (side > 0) right_angles += rise > side / 2 && rise < 2 * side ? 1 : -1;
    }
    return right_angles >= 0 && graph.length(std::ranges::max(all.keys)) > 2.5F * step;
}

// The key of the longest length that a fifth of the tree edges near it have exactly, and that is a
// step; or else 0.
inline double rounding_key(const NeighbourGraph& graph, const PointSource& source,
                           std::span<const Id> list, Runner& runner) {
    const auto& tree = graph.tree;
    const auto from = [&](float length) {
        return std::ranges::lower_bound(tree, length, {}, &TreeLink::length);
    };
    for (std::size_t end = tree.size(); end >= least_steps; --end) {
        const float step = tree[end - 1].length;
        if (tree[end - least_steps].length < (1 - step_tolerance) * step) continue;
        const std::span equal(from((1 - step_tolerance) * step), tree.begin() + end);
        const bool stand_out = 5 * std::ssize(equal) > from(1.5F * step) - from(step / 1.5F);
        if (stand_out && are_steps(equal, graph, source, list, runner))
            return graph.unit_key * step * (graph.keys_are_squares ? step : 1);
        end -= stand_out ? equal.size() - 1 : equal.size() / 8;
    }
    return 0;
}

// Each vertex's cell: the densest free vertex takes its free neighbours within `reach`. Nothing if
// no cell has two.
inline std::vector<Index> cells_within(const NeighbourGraph& graph, float reach) {
    const auto is_near = [&](Id v, const OutLink& link) {
        return link.weight * graph.radius[v] < reach;
    };
    std::vector<Id> order;
    for (Id v = 0; v < graph.size() && graph.degree > 0; ++v) {
        if (is_near(v, graph.closest(v)[0])) order.push_back(v);
    }
    if (order.empty()) return {};
    std::ranges::stable_sort(order, {}, [&](Id v) { return graph.radius[v]; });
    std::vector<Index> cell(graph.size(), outlier);
    Index n_cells = 0;
    for (const Id v : order) {
        if (cell[v] != outlier) continue;
        cell[v] = n_cells++;
        for (const OutLink& link : graph.closest(v)) {
            if (is_near(v, link) && cell[link.to] == outlier) cell[link.to] = cell[v];
        }
    }
    for (Index& of_vertex : cell) of_vertex = of_vertex == outlier ? n_cells++ : of_vertex;
    return std::cmp_less(n_cells, graph.size()) ? cell : std::vector<Index>{};
}

}  // namespace spanwood::detail
