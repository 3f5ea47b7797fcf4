// Makes a graph of neighbours from their lists alone, where no index can give the spanning tree.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/detail/radix_sort.hpp"
#include "spanwood/core/detail/union_find.hpp"
#include "spanwood/neighbours/detail/point_source.hpp"

namespace spanwood::detail {

// Orders neighbours whose keys differ only by rounding by their numbers, so that scaling the data
// does not change which come first.
inline void settle_ties(NeighbourLists& lists, Runner& runner) {
    runner.for_each(lists.neighbours.size() / lists.k, grain_for(4 * lists.k), [&](std::size_t i) {
        constexpr double rounding = 1e-12;
        const double* keys = &lists.keys[i * lists.k];
        Id* closest = &lists.neighbours[i * lists.k];
        for (std::size_t begin = 0, end = 0; begin < lists.k; begin = end) {
            while (end < lists.k && keys[end] - keys[begin] <= rounding * keys[begin]) ++end;
            std::sort(closest + begin, closest + end);
        }
    });
}

// Breadth first, which keeps neighbours near in memory.
inline Buffer<Id> order_by_links(const NeighbourLists& lists, std::size_t n, std::size_t degree) {
    Buffer<Id> order;
    order.reserve(n);
    std::vector<bool> seen(n);
    const auto visit = [&](Id point) {
        if (!seen[point]) order.push_back(point);
        seen[point] = true;
    };
    for (Id start = 0, next = 0; start < n; ++start) {
        for (visit(start); next < order.size(); ++next) {
            for (std::size_t i = 0; i < degree; ++i)
                visit(lists.neighbours[order[next] * lists.k + i]);
        }
    }
    return order;
}

inline void sort_by_length(std::span<TreeLink> links, Runner& runner) {
    const auto bits = [](const TreeLink& link) {
        return std::array{std::uint64_t{std::bit_cast<std::uint32_t>(link.length)}};
    };
    radix_sort(links, bits, runner);
}

// Adds to the tree those of the links that join two of its pieces, shortest first.
inline void extend_tree(NeighbourGraph& graph, UnionFind& pieces, std::span<TreeLink> links,
                        Runner& runner) {
    sort_by_length(links, runner);
    for (std::size_t i = 0; i < links.size(); ++i) {
        if (pieces.join(links[i].a, links[i].b)) graph.tree.push_back(links[i]);
        if (i % grain_for(1) == 0) runner.poll();
    }
}

// Each piece's vertex of least radius.
inline std::vector<Id> cores_of_pieces(const NeighbourGraph& graph, UnionFind& pieces) {
    std::vector<Id> cores;
    const std::vector<Index> piece = pieces.labels();
    for (Id v = 0; v < graph.size(); ++v) {
        if (std::cmp_equal(piece[v], cores.size())) cores.push_back(v);
        if (graph.radius[v] < graph.radius[cores[piece[v]]]) cores[piece[v]] = v;
    }
    return cores;
}

// Pieces that no neighbours link are joined between their cores. If those distances are unknown,
// each piece joins a larger one, in a shallow tree.
inline void join_pieces(NeighbourGraph& graph, UnionFind& pieces, const PointSource& source,
                        std::span<const Id> list, Runner& runner) {
    while (graph.tree.size() + 1 < graph.size()) {
        std::vector<Id> cores = cores_of_pieces(graph, pieces);
        std::vector<TreeLink> links;
        if (source.knows_all_distances()) {
            std::vector<Id> points = cores;
            for (Id& point : points) point = list[graph.point[point]];
            // More would seldom change the tree, and fewer would take more rounds.
            constexpr std::size_t cores_per_round = 8;
            const NeighbourLists closest =
                source.nearest(points, {}, std::min(cores_per_round, cores.size() - 1), runner);
            for (std::size_t at = 0; at < closest.keys.size(); ++at)
                links.push_back({cores[at / closest.k], cores[closest.neighbours[at]],
                                 graph.length(closest.keys[at])});
        } else {
            std::ranges::stable_sort(cores, std::greater{},
                                     [&](Id v) { return pieces.size_of_root(pieces.find(v)); });
            const float length = 2 * std::ranges::max(graph.radius);
            for (std::size_t i = 1; i < cores.size(); ++i)
                links.push_back({cores[i], cores[(i - 1) / 2], length});
        }
        extend_tree(graph, pieces, links, runner);
    }
    sort_by_length(graph.tree, runner);
}

inline NeighbourGraph listed_graph(const PointSource& source, std::span<const Id> list,
                                   std::size_t degree, Runner& runner) {
    const std::size_t n = list.size();
    require_memory(static_cast<double>(n) * (150 + 40.0 * degree), "The graph of neighbours",
                   "Use fewer rows or neighbours.");
    // An exact search is asked for a few more, among which ties for the last place are settled.
    const std::size_t spare = source.approximates ? 0 : 4;
    NeighbourLists lists;
    if (degree > 0) {
        lists = source.nearest(list, {}, std::min(degree + spare, n - 1), runner);
        settle_ties(lists, runner);
    }
    runner.stage("linking neighbours");
    NeighbourGraph graph(n, degree, source.keys_are_squares);
    graph.low_recall = lists.low_recall;
    graph.point = order_by_links(lists, n, degree);
    Buffer<Id> vertex(n);
    for (Id v = 0; v < n; ++v) vertex[graph.point[v]] = v;
    runner.for_each(degree > 0 ? n : 0, grain_for(8 * degree), [&](std::size_t v) {
        const std::size_t first = graph.point[v] * lists.k;
        graph.set_near(v, [&](std::size_t i) {
            return std::pair(vertex[lists.neighbours[first + i]], lists.keys[first + i]);
        });
    });
    lists = {};
    graph.choose_unit();

    // The nearest few hold nearly all of the spanning tree, so the rest need hardly be sorted.
    constexpr std::size_t nearest_few = 4;
    UnionFind pieces(n);
    for (const std::size_t count : {std::min(nearest_few, degree), degree}) {
        Buffer<TreeLink> links;
        for (Id v = 0; v < n; ++v) {
            for (const OutLink& link : graph.closest(v).first(count)) {
                if (pieces.find(v) != pieces.find(link.to))
                    links.push_back({v, link.to, std::max(link.weight * graph.radius[v], 1e-15F)});
            }
            if (v % grain_for(degree) == 0) runner.poll();
        }
        extend_tree(graph, pieces, links, runner);
    }
    join_pieces(graph, pieces, source, list, runner);
    return graph;
}

}  // namespace spanwood::detail
