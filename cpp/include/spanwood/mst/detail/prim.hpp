// Prim's algorithm: O(n^2) time and O(n) memory, for any dissimilarity.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <type_traits>
#include <vector>

#include "spanwood/core/execution.hpp"
#include "spanwood/mst/detail/edge.hpp"
#include "spanwood/neighbours/detail/pair_distances.hpp"

namespace spanwood::detail {

// In these functions, keys(from, others, out) gives keys from one point to several different ones,
// at about `cost` operations each.

template <class Keys>
std::vector<double> all_pairs_core_keys(std::size_t n, const Keys& keys, std::size_t cost,
                                        std::size_t m, Runner& runner) {
    std::vector<double> core(n);
    if (m == 0) return core;
    runner.stage("finding neighbours");
    runner.parallel_for(n, grain_for(n * cost), [&](std::size_t begin, std::size_t end) {
        std::vector<Id> others(n - 1);
        std::vector<double> found(n - 1);
        for (std::size_t i = begin; i < end; ++i) {
            for (Id j = 0; j + 1 < n; ++j) others[j] = j < i ? j : j + 1;
            keys(static_cast<Id>(i), others, found.data());
            std::nth_element(found.begin(), found.begin() + (m - 1), found.end());
            core[i] = found[m - 1];
        }
    });
    return core;
}

// Lower bounds that stand in for the keys between some rows, until one has a chance.
struct BoundedKeys {
    const PairDistances* pairs;
    std::span<const Id> rows;
    mutable Buffer<double> bounds;

    void start(Id from) const { pairs->bounds(rows[from], bounds); }
    void operator()(Id /*from*/, std::span<const Id> others, double* out) const {
        for (const Id other : others) *out++ = bounds[rows[other]];
    }
    [[nodiscard]] double exact(Id a, Id b) const { return pairs->between(rows[a], rows[b]); }
};

template <class Keys>
Buffer<Edge> prim_with_cores(const Keys& keys, std::size_t cost, std::span<const double> core,
                             Runner& runner) {
    constexpr bool bounded = std::is_same_v<Keys, BoundedKeys>;
    const std::size_t n = core.size();
    runner.stage("growing the tree", n * (n - 1) / 2);
    std::vector<Id> outside(n - 1);
    std::iota(outside.begin(), outside.end(), 1);
    std::vector<Edge> best(n - 1, Edge::none());
    std::vector<double> found(n - 1);
    const std::size_t grain = grain_for(cost);
    std::vector<std::size_t> chunk_best(ceil_div(n, grain));
    Buffer<Edge> edges;
    edges.reserve(n - 1);
    for (Id latest = 0; !outside.empty();) {
        if constexpr (bounded) keys.start(latest);
        runner.parallel_for(outside.size(), grain, [&](std::size_t begin, std::size_t end) {
            keys(latest, std::span(outside).subspan(begin, end - begin), &found[begin]);
            std::size_t least = begin;
            for (std::size_t i = begin; i < end; ++i) {
                const auto edge = [&](double key) {
                    return Edge::between(latest, outside[i], key, core[latest], core[outside[i]]);
                };
                if (found[i] <= best[i].key && edge(found[i]) < best[i]) {
                    if constexpr (bounded) found[i] = keys.exact(latest, outside[i]);
                    best[i] = std::min(best[i], edge(found[i]));
                }
                if (best[i] < best[least]) least = i;
            }
            chunk_best[begin / grain] = least;
        });
        const std::size_t next =
            std::ranges::min(std::span(chunk_best).first(ceil_div(outside.size(), grain)),
                             [&](std::size_t a, std::size_t b) { return best[a] < best[b]; });
        runner.advance(outside.size());
        edges.push_back(best[next]);
        latest = outside[next];
        outside[next] = outside.back();
        best[next] = best[outside.size() - 1];
        outside.pop_back();
    }
    return edges;
}

// The tree of the listed rows. It and `core` name them by their places in the list.
inline Buffer<Edge> prim_among(const PairDistances& pairs, std::span<const Id> rows,
                               std::span<const double> core, Runner& runner) {
    if (pairs.bounds)
        return prim_with_cores(BoundedKeys{&pairs, rows, Buffer<double>(pairs.n_rows)}, 1, core,
                               runner);
    const auto keys = [&](Id from, std::span<const Id> others, double* out) {
        for (const Id to : others) *out++ = pairs.between(rows[from], rows[to]);
    };
    return prim_with_cores(keys, pairs.cost, core, runner);
}

template <class Keys>
Buffer<Edge> prim(std::size_t n, const Keys& keys, std::size_t cost, std::size_t smoothing,
                  Runner& runner) {
    return prim_with_cores(keys, cost, all_pairs_core_keys(n, keys, cost, smoothing, runner),
                           runner);
}

}  // namespace spanwood::detail
