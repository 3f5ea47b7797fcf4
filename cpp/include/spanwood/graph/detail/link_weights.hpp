// How much the links between near neighbours weigh. Each vertex stands for a `mass` of rows, where
// 1 is typical.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/graph/detail/neighbour_graph.hpp"

namespace spanwood::detail {

// 1 on curves and surfaces, where distances show density, falling smoothly to 0 in many dimensions,
// where all distances look alike.
inline double flatness_of(double dimension) { return std::min(1.0, 4 / (dimension * dimension)); }

// How quickly weights fall from a point's first neighbour to its average one. A higher rate keeps
// fine structure apart; a lower one holds large, loose clusters together.
inline constexpr double link_decay = 2.3;
// The rate grows by up to this factor on thin curves whose neighbourhoods reach the next curve.
// A higher one parts closer curves, but believes more in the chance gaps along them.
inline constexpr double curve_decay = 16;
// A link that both ends list gains this many times its weight. That discounts hubs, and the links
// from a small group to a large one that takes no notice of it.
inline constexpr float mutual_gain = 2;

// A link fades where it is longer than this many radii of the point that it leads to.
inline constexpr float far_radii = 4;

// Close to exp(-x), but it never vanishes, and needs no library whose last bits may differ.
inline float decay(float x) {
    float y = 1 / (1 + std::min(x, 50.0F) / 64);
    for (int doubling = 0; doubling < 6; ++doubling) y *= y;
    return y;
}

// Such curves look like lines from close by, and like a surface from farther away.
inline double decay_rate(const NeighbourGraph& graph, double dimension) {
    const double close_by = local_dimension(graph, 2, std::min<std::size_t>(8, graph.degree));
    const double crowding = std::min(dimension - 1, 1.0) * std::max(1.9 - close_by, 0.0);
    return link_decay * (1 + curve_decay * crowding * graph.degree / usual_degree);
}

// Turns the lengths in the graph's lists into weights. Each point shares its mass out among its
// neighbours and its own copies. Links in sparse places then weigh less, which draws boundaries
// into the valleys: by the square of the radius, rising to the fourth power in flat data.
inline void weigh_links(NeighbourGraph& graph, std::span<const float> mass, double dimension,
                        Runner& runner) {
    struct End {
        float radius, first_square, rate, per_total, density, mass;

        [[nodiscard]] float weight(float length, const End& other) const {
            return decay(rate * std::max(length * length - first_square, 0.0F)) * per_total *
                   other.mass;
        }
    };
    const auto rate = static_cast<float>(decay_rate(graph, dimension));
    const auto power = static_cast<float>(2 + 2 * std::sqrt(flatness_of(dimension)));
    Buffer<End> ends(graph.size());
    runner.for_each(graph.size(), graph.lists.grain(16), [&](std::size_t v) {
        const auto near = graph.near(v);
        const float first = near.empty() ? 0 : near[0].weight * near[0].weight;
        float excess = 1e-4F;
        for (const OutLink& link : near) excess += link.weight * link.weight - first;
        const float own_rate = rate * static_cast<float>(graph.degree) / excess;
        const float copies = std::max(mass[v] - 1, 0.0F);
        float total = copies + 1e-9F;
        float plain_total = 1;
        for (const auto [to, length] : near) {
            const float weight = decay(own_rate * (length * length - first));
            total += weight * mass[to];
            plain_total += weight;
        }
        // Repeated rows make a place denser, which its radius does not show.
        const float crowd = std::clamp((total + 1) / plain_total, 1e-3F, 1e3F);
        const float radius = std::clamp(graph.radius[v], 1e-4F, 1e4F);  // so that sums fit a float
        ends[v] = {
            graph.radius[v], first, own_rate, mass[v] / total, crowd * std::pow(radius, -power),
            mass[v]};
        graph.loop(v) = {static_cast<Id>(v),
                         (1 + mutual_gain) * copies * ends[v].per_total * ends[v].density};
    });
    runner.for_each(graph.size(), graph.lists.grain(32), [&](std::size_t v) {
        const End own = ends[v];
        for (auto& [to, weight] : graph.near(v)) {
            const End other = ends[to];
            const float seen_from_there = weight * own.radius / other.radius;
            const float out = to == v ? 0 : own.weight(weight, other);
            const float back = seen_from_there <= 1.00001F ? other.weight(seen_from_there, own) : 0;
            // A small, far group must fill its lists from elsewhere, but is none the closer for it.
            const float reach = std::min(1.0F, far_radii / seen_from_there);
            weight = (out + mutual_gain * std::sqrt(out * back)) * reach *
                     std::min(own.density, other.density);
        }
    });
}

// The spanning tree's edges between parts, as links too weak to matter except between groups that
// nothing else joins.
inline std::vector<Bridge> bridges_between(std::span<const TreeLink> tree,
                                           std::span<const Id> part) {
    std::vector<Bridge> bridges;
    for (const auto [a, b, length] : tree) {
        if (part[a] != part[b])
            bridges.push_back({part[a], part[b], 1e-37F + 1e-16F / ((1 + length) * (1 + length))});
    }
    return bridges;
}

}  // namespace spanwood::detail
