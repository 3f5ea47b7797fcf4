// The two orders of merging, for any way of measuring between clusters.
//
// A set of clusters offers size(), alive(i), nearest(i), which gives a Nearest, and merge(a, b),
// which returns the number that the union keeps. Cluster i starts as point i.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <numeric>
#include <queue>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/core/detail/buffer.hpp"
#include "spanwood/core/execution.hpp"

namespace spanwood::detail {

// Each poll reads the clock, and Ctrl-C waits for the next. Pairs that merge in a round cost
// little.
inline constexpr std::size_t searches_per_poll = 16, pairs_per_poll = 256;

struct Nearest {
    double cost = infinity;
    Id other = no_id;

    bool operator<(const Nearest& rival) const {
        return cost != rival.cost ? cost < rival.cost : other < rival.other;
    }
};

// A merge, named by one point of each side.
struct Step {
    Id a, b;
    double cost;
};

// Follows nearest neighbours until two clusters are each other's, which takes O(n) searches. It is
// right where a merge never brings a cluster nearer to the rest, and the order does not matter.
// It carries on from any `steps` that were made before.
template <class Clusters>
std::vector<Step> merge_along_chains(Clusters& clusters, Runner& runner,
                                     std::vector<Step> steps = {}) {
    const std::size_t n = clusters.size();
    std::vector<Nearest> chain;  // each cluster with its cost from the one before
    std::vector<bool> in_chain(n);
    // Chains start in sweeps that pass over new clusters, so that all regions merge at one pace.
    std::vector<bool> is_new(n);
    for (Id start = 0; steps.size() + 1 < n;) {
        for (; chain.empty(); start = start + 1 == n ? 0 : start + 1) {
            if (clusters.alive(start) && !is_new[start]) chain.push_back({infinity, start});
            is_new[start] = false;
        }
        const auto [cost, top] = chain.back();
        const Nearest next = clusters.nearest(top);
        in_chain[top] = true;
        // Only rounding can lead back into the chain, and then the costs are as good as equal.
        if (next.cost < cost && !in_chain[next.other]) {
            chain.push_back(next);
            if (chain.size() % searches_per_poll == 0) runner.poll();
            continue;
        }
        const Id below = chain[chain.size() - 2].other;
        chain.resize(chain.size() - 2);
        in_chain[top] = in_chain[below] = false;
        steps.push_back({top, below, cost});
        is_new[clusters.merge(top, below)] = true;
        if (steps.size() % searches_per_poll == 0) runner.advance(searches_per_poll);
    }
    return steps;
}

// A round searches in parallel, but for every cluster, so it pays only while many of them pair off.
constexpr bool worth_a_round(std::size_t n_pairs, std::size_t n_clusters) {
    constexpr std::size_t least_clusters = 64, most_clusters_per_pair = 32;
    return n_clusters > least_clusters && most_clusters_per_pair * n_pairs >= n_clusters;
}

// A head start for the chains, where nearest() is safe in parallel: all clusters that are each
// other's nearest merge at once, round after round. `cost` is the rough work of one search.
template <class Clusters>
std::vector<Step> merge_mutual_pairs(Clusters& clusters, std::size_t cost, Runner& runner) {
    std::vector<Id> active(clusters.size());
    std::iota(active.begin(), active.end(), 0);
    Buffer<Nearest> nearest(clusters.size());
    std::vector<bool> merged(clusters.size(), true);
    std::vector<Step> steps;
    for (std::size_t n_pairs = active.size(); worth_a_round(n_pairs, active.size());) {
        runner.for_each(active.size(), grain_for(cost), [&](std::size_t i) {
            if (merged[active[i]] || merged[nearest[active[i]].other])
                nearest[active[i]] = std::as_const(clusters).nearest(active[i]);
        });
        merged.assign(merged.size(), false);
        n_pairs = 0;
        for (const Id a : active) {
            const auto [pair_cost, b] = nearest[a];
            if (a > b || nearest[b].other != a) continue;
            merged[a] = merged[b] = true;
            clusters.merge(a, b);
            steps.push_back({a, b, pair_cost});
            if (++n_pairs % pairs_per_poll == 0) runner.advance(pairs_per_poll);
        }
        std::erase_if(active, [&](Id c) { return !clusters.alive(c); });
    }
    return steps;
}

// Sorts all of a hierarchy's merges, where rounding must not put one below its own parts.
inline std::vector<Step> in_order_of_cost(std::vector<Step> steps) {
    std::vector<double> made_at(steps.size() + 1);
    for (auto& [a, b, cost] : steps)
        made_at[a] = made_at[b] = cost = std::max({cost, made_at[a], made_at[b]});
    std::ranges::stable_sort(steps, {}, &Step::cost);
    return steps;
}

// Where nearest() is safe in parallel. `cost` is the rough work of one search.
template <class Clusters>
Buffer<Nearest> nearest_of_each(const Clusters& clusters, std::size_t cost, Runner& runner) {
    Buffer<Nearest> nearest(clusters.size() > 1 ? clusters.size() : 0);
    runner.for_each(nearest.size(), grain_for(cost),
                    [&](std::size_t c) { nearest[c] = clusters.nearest(static_cast<Id>(c)); });
    return nearest;
}

// Always merges the closest pair. Each cluster remembers its nearest, and looks again only when
// that has changed and the entry has reached the top of the heap. `first` may have each one's
// nearest at the start.
template <class Clusters>
std::vector<Step> merge_closest_first(Clusters& clusters, Runner& runner,
                                      const Buffer<Nearest>& first = {}) {
    using Entry = std::tuple<double, Id, Id, Id, Id>;  // cost, cluster, its nearest, and their ages
    const std::size_t n = clusters.size();
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> heap;
    std::vector<Id> age(n);
    std::size_t n_searches = 0;
    const auto search = [&](Id a) {
        const auto [cost, b] = clusters.nearest(a);
        heap.emplace(cost, a, b, age[a], age[b]);
        if (++n_searches % searches_per_poll == 0) runner.poll();
    };
    for (Id a = 0; a < first.size(); ++a) heap.emplace(first[a].cost, a, first[a].other, 0, 0);
    for (Id a = first.size(); a < n && n > 1; ++a) search(a);
    std::vector<Step> steps;
    steps.reserve(n - 1);
    while (steps.size() + 1 < n) {
        const auto [cost, a, b, age_a, age_b] = heap.top();
        heap.pop();
        if (age[a] != age_a) continue;
        if (age[b] != age_b) {
            search(a);
            continue;
        }
        ++age[a];
        ++age[b];
        steps.push_back({a, b, cost});
        const Id merged = clusters.merge(a, b);
        if (steps.size() + 1 < n) search(merged);
        if (steps.size() % searches_per_poll == 0) runner.advance(searches_per_poll);
    }
    return steps;
}

}  // namespace spanwood::detail
