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

// A point's spacing foretells its radius. A link fades quickly once it is this much longer: a
// small, far group must fill its lists from elsewhere, but is none the closer for it.
inline constexpr float overreach = 1.1F;

// Close to exp(-x), but it never vanishes, and needs no library whose last bits may differ.
inline float decay(float x) {
    float y = 1 / (1 + std::min(x, 50.0F) / 64);
    for (int doubling = 0; doubling < 6; ++doubling) y *= y;
    return y;
}

// Such curves look like lines from close by, and like a surface from farther away.
inline double decay_rate(const NeighbourGraph& graph, double dimension) {
    const double close_by = local_dimension(graph, 2, std::min<std::size_t>(8, graph.degree));
    const double thinness = std::max(1.9 - close_by, 0.0);
    const double crowding = std::min(dimension - 1, 1.0) * (thinness + std::pow(thinness, 3));
    return link_decay * (1 + curve_decay * crowding * graph.degree / usual_degree);
}

// A radius as a multiple of its point's spacing, typically.
inline float radius_per_spacing(const NeighbourGraph& graph, std::span<const float> spacing) {
    std::vector<double> ratios;
    for (std::size_t v = 0; v < graph.size(); v += graph.sample_step())
        ratios.push_back(graph.radius[v] / spacing[v]);
    return static_cast<float>(median_of(ratios));
}

// Turns the lengths in the graph's lists into weights. Each point shares its mass out among its
// neighbours and its own copies. Links in sparse places then weigh less, which draws boundaries
// into the valleys: by the square of the radius. In flat data it is a higher power, and mostly of
// the spacing, which tells a thin curve from the noise beside it.
inline void weigh_links(NeighbourGraph& graph, std::span<const float> spacing,
                        std::span<const float> mass, double dimension, Runner& runner) {
    struct End {
        float radius, first_square, rate, per_total, density, mass;

        [[nodiscard]] float weight(float length, const End& other) const {
            return decay(rate * std::max(length * length - first_square, 0.0F)) * per_total *
                   other.mass;
        }
    };
    const auto rate = static_cast<float>(decay_rate(graph, dimension));
    const auto flatness = static_cast<float>(flatness_of(dimension));
    // Along a lone curve, half the power of a length is the same power of the density as on a
    // surface.
    const float power = (2 + 2.5F * std::sqrt(flatness)) *
                        static_cast<float>(std::min(1.0, 1.25 * dimension - 0.75));
    const float foretold = radius_per_spacing(graph, spacing);
    Buffer<End> ends(graph.size());
    runner.for_each(graph.size(), graph.lists.grain(16), [&](std::size_t v) {
        const auto closest = graph.closest(v);
        const float first = closest.empty() ? 0 : closest[0].weight * closest[0].weight;
        float excess = 1e-4F;
        for (const OutLink& link : closest) excess += link.weight * link.weight - first;
        const float own_rate = rate * static_cast<float>(graph.degree) / excess;
        const float copies = std::max(mass[v] - 1, 0.0F);
        float total = copies + 1e-9F;
        float plain_total = 1;
        for (const auto [to, length] : closest) {
            const float weight = decay(own_rate * (length * length - first));
            total += weight * mass[to];
            plain_total += weight;
        }
        // Repeated rows make a place denser, which its radius does not show.
        const float crowd = std::clamp((total + 1) / plain_total, 1e-3F, 1e3F);
        const float scale =  // bounded, so that sums fit a float
            std::clamp(graph.radius[v] *
                           std::pow(foretold * spacing[v] / graph.radius[v], 0.85F * flatness),
                       1e-4F, 1e4F);
        ends[v] = {graph.radius[v],
                   first,
                   own_rate,
                   mass[v] / total,
                   std::pow(crowd, 1 + flatness) * std::pow(scale, -power),
                   mass[v]};
        graph.loop(v) = {static_cast<Id>(v),
                         (1 + mutual_gain) * copies * ends[v].per_total * ends[v].density};
    });
    runner.for_each(graph.size(), graph.lists.grain(32), [&](std::size_t v) {
        const End own = ends[v];
        const float reach = overreach * foretold * spacing[v] / own.radius;
        for (auto& [to, weight] : graph.closest(v)) {
            const End other = ends[to];
            const float seen_from_there = weight * own.radius / other.radius;
            const float out = to == v ? 0 : own.weight(weight, other);
            const float back = seen_from_there <= 1.00001F ? other.weight(seen_from_there, own) : 0;
            float fade = weight > reach ? reach / weight : 1;
            for (int doubling = 0; doubling < 3; ++doubling) fade *= fade;
            weight = (out + mutual_gain * std::sqrt(out * back)) * fade *
                     std::min(own.density, other.density);
        }
    });
}

// A link too weak to matter except between groups that nothing else joins. `share` is from 0 to 1.
inline Bridge faint_link(Id a, Id b, float share) { return {a, b, 1e-37F + 1e-16F * share}; }

}  // namespace spanwood::detail
