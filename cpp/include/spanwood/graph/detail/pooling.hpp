// Pools a large graph into small parts, in parallel, so that the slower merging has less to do.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <vector>

#include "spanwood/core/detail/union_find.hpp"
#include "spanwood/graph/detail/link_lists.hpp"

namespace spanwood::detail {

// More parts draw finer boundaries, but take longer to merge, and a model keeps their links.
inline constexpr std::size_t most_parts = 25'000;
// A part whose firmest link is a smaller share of its weight stays apart, however many parts there
// are. A higher share keeps more small groups out of the pools, but pools more slowly.
inline constexpr double thin_share = 0.01;

struct Pools {
    std::vector<Id> part;       // of each vertex
    std::vector<double> split;  // of each part: the cheapest of the cuts that pooling closed
};

// Every part joins the one that it is most firmly linked to for that one's size, round after round.
inline Pools pool_vertices(LinkLists& graph, Runner& runner) {
    Pools pools{std::vector<Id>(graph.size()), std::vector<double>(graph.size(), infinity)};
    std::iota(pools.part.begin(), pools.part.end(), 0);
    std::vector<float> size(graph.size(), 1);
    while (graph.size() > most_parts) {
        Buffer<Id> partner(graph.size());
        std::vector<double> split = pools.split;
        runner.for_each(graph.size(), graph.grain(4), [&](std::size_t v) {
            OutLink firmest{static_cast<Id>(v), 0};
            for (const OutLink& link : graph.of(v)) {
                if (link.to != v && link.weight * size[firmest.to] > firmest.weight * size[link.to])
                    firmest = link;
            }
            const double share = firmest.weight / graph.volume(v);
            partner[v] = share >= thin_share ? firmest.to : static_cast<Id>(v);
            if (partner[v] != v) split[v] = std::min(split[v], 2 * share);
        });
        UnionFind sets(graph.size());
        for (std::size_t v = 0; v < graph.size(); ++v) sets.join(v, partner[v]);
        const std::vector<Index> labels = sets.labels();
        const std::vector<Id> next(labels.begin(), labels.end());
        const std::size_t n_parts = std::ranges::max(next) + 1;
        if (10 * n_parts > 9 * graph.size()) break;
        pools.split.assign(n_parts, infinity);
        for (std::size_t v = 0; v < next.size(); ++v)
            pools.split[next[v]] = std::min(pools.split[next[v]], split[v]);
        graph = pool_links(graph, next, n_parts, runner);
        size.assign(n_parts, 0);
        for (Id& p : pools.part) ++size[p = next[p]];
    }
    return pools;
}

}  // namespace spanwood::detail
