// A weighted graph of near neighbours, in which clusters are parts with thin links between them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/mst/boruvka.hpp"
#include "spanwood/space/index_choice.hpp"
#include "spanwood/space/neighbourhoods.hpp"

namespace spanwood::detail {

struct WeightedLink {
    Id a, b;
    double weight;
};

// Vertices are distinct points, numbered so that neighbours are near in memory too.
struct NeighbourGraph {
    std::size_t degree = 0;
    Buffer<Id> point;       // of each vertex
    Buffer<Id> neighbours;  // `degree` for each vertex, nearest first
    Buffer<float> weights;  // likewise; their mean is 1
    Buffer<double> radius;  // the distance to the last neighbour
    // The spanning tree's edges, far weaker, which order the parts that no neighbours link.
    std::vector<WeightedLink> backbone;

    [[nodiscard]] std::size_t size() const { return point.size(); }
    [[nodiscard]] std::span<const Id> neighbours_of(std::size_t v) const {
        return std::span(neighbours).subspan(v * degree, degree);
    }
};

inline std::size_t default_degree(std::size_t n_points) {
    return std::min(
        {std::size_t{20}, n_points - 1, static_cast<std::size_t>(1.5 * std::sqrt(n_points))});
}

// Lengths are measured against the radii at both ends, so sparse clusters hold together as well
// as dense ones (Zelnik-Manor and Perona's local scaling).
inline void weigh_links(NeighbourGraph& graph, Runner& runner) {
    constexpr float sharpness = 4;
    const std::size_t grain = grain_for(16 * graph.degree);
    std::vector<double> totals(ceil_div(graph.size(), grain));
    runner.parallel_for(graph.size(), grain, [&](std::size_t begin, std::size_t end) {
        double total = 0;
        for (std::size_t v = begin; v < end; ++v) {
            for (std::size_t link = v * graph.degree; link < (v + 1) * graph.degree; ++link) {
                const double radii =
                    std::min(1e6, graph.radius[v] / graph.radius[graph.neighbours[link]]);
                graph.weights[link] = std::exp(
                    std::max(-60.0F, -sharpness * graph.weights[link] * static_cast<float>(radii)));
                total += graph.weights[link];
            }
        }
        totals[begin / grain] = total;
    });
    const auto scale = static_cast<float>(static_cast<double>(graph.weights.size()) /
                                          std::accumulate(totals.begin(), totals.end(), 0.0));
    runner.for_each(graph.weights.size(), grain_for(1),
                    [&](std::size_t link) { graph.weights[link] *= scale; });
}

// `points` are distinct. length_of(key) is the distance that a key stands for.
template <class Length>
NeighbourGraph neighbour_graph(Points points, const AnyNorm& norm, std::size_t degree,
                               const Length& length_of, Runner& runner) {
    const std::size_t n = points.rows;
    require_memory(static_cast<double>(n) * (150.0 + 24.0 * points.cols + 12.0 * degree),
                   "The graph of neighbours", "Use fewer rows or columns.");
    NeighbourGraph graph{
        degree, {}, Buffer<Id>(n * degree), Buffer<float>(n * degree), Buffer<double>(n, 1), {}};
    const auto positive_length = [&](double key) { return std::max(length_of(key), 0x1p-1020); };
    const auto note = [&](std::size_t v, std::span<const Neighbour> near) {
        graph.radius[v] = positive_length(near.back().key);
        for (std::size_t i = 0; i < degree; ++i) {
            const double share = length_of(near[i].key) / graph.radius[v];
            graph.neighbours[v * degree + i] = near[i].position;
            graph.weights[v * degree + i] = static_cast<float>(share * share);
        }
    };
    const std::size_t width = std::min(degree + 1, max_shortlist);
    Buffer<Edge> tree =
        with_shortlists(std::move(points), norm, IndexKind::automatic, width, runner,
                        [&](const auto& index, Shortlists lists) {
                            graph.point = index.order();
                            if (degree > 0)
                                for_each_neighbourhood(index, lists, degree, runner, note);
                            return Boruvka(index, std::move(lists), {}, runner).run();
                        });
    if (degree > 0) weigh_links(graph, runner);

    constexpr double backbone_weight = 0.05;
    sort_edges(tree, runner);  // for sums that do not depend on how the threads ran
    Buffer<Id> vertex(n);
    for (Id v = 0; v < n; ++v) vertex[graph.point[v]] = v;
    graph.backbone.resize(tree.size());
    runner.for_each(tree.size(), grain_for(32), [&](std::size_t e) {
        const Id a = vertex[tree[e].low];
        const Id b = vertex[tree[e].high];
        const double reach = std::sqrt(graph.radius[a]) * std::sqrt(graph.radius[b]);
        graph.backbone[e] = {
            a, b, backbone_weight * std::clamp(reach / positive_length(tree[e].key), 1e-30, 1.0)};
    });
    return graph;
}

}  // namespace spanwood::detail
