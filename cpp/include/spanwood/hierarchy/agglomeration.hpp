// The two orders of merging, for any way of measuring between clusters.
//
// A set of clusters offers size(), alive(i), nearest(i), which gives a Nearest, and merge(a, b),
// which returns the number that the union keeps. Cluster i starts as point i.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <queue>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/core/execution.hpp"

namespace spanwood::detail {

struct Nearest {
    double cost = infinity;
    Id other = no_id;
};

// A merge, named by one point of each side.
struct Step {
    Id a, b;
    double cost;
};

// Follows nearest neighbours until two clusters are each other's, which takes O(n) searches. It is
// right where a merge never brings a cluster nearer to the rest, and the order does not matter.
template <class Clusters>
std::vector<Step> merge_along_chains(Clusters& clusters, Runner& runner) {
    const std::size_t n = clusters.size();
    std::vector<Step> steps;
    steps.reserve(n - 1);
    std::vector<double> made_at(n);
    std::vector<Nearest> chain;  // each cluster with its cost from the one before
    std::vector<bool> in_chain(n);
    for (Id start = 0; steps.size() + 1 < n;) {
        while (chain.empty() && !clusters.alive(start)) start = (start + 1) % n;
        if (chain.empty()) chain.push_back({infinity, std::exchange(start, (start + 1) % n)});
        const auto [cost, top] = chain.back();
        const Nearest next = clusters.nearest(top);
        in_chain[top] = true;
        // Only rounding can lead back into the chain, and then the costs are as good as equal.
        if (next.cost < cost && !in_chain[next.other]) {
            chain.push_back(next);
            if (chain.size() % 16 == 0) runner.poll();
            continue;
        }
        const Id below = chain[chain.size() - 2].other;
        chain.resize(chain.size() - 2);
        in_chain[top] = in_chain[below] = false;
        // Nor may rounding put a merge below one of its own.
        steps.push_back({top, below, std::max({cost, made_at[top], made_at[below]})});
        made_at[clusters.merge(top, below)] = steps.back().cost;
        if (steps.size() % 16 == 0) runner.advance(16);
    }
    std::ranges::stable_sort(steps, {}, &Step::cost);
    return steps;
}

// Always merges the closest pair. Each cluster remembers its nearest, and looks again only when
// that has changed and the entry has reached the top of the heap.
template <class Clusters>
std::vector<Step> merge_closest_first(Clusters& clusters, Runner& runner) {
    using Entry = std::tuple<double, Id, Id, Id, Id>;  // cost, cluster, its nearest, and their ages
    const std::size_t n = clusters.size();
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> heap;
    std::vector<Id> age(n);
    std::size_t n_searches = 0;
    const auto search = [&](Id a) {
        const auto [cost, b] = clusters.nearest(a);
        heap.emplace(cost, a, b, age[a], age[b]);
        if (++n_searches % 16 == 0) runner.poll();
    };
    for (Id a = 0; a < n && n > 1; ++a) search(a);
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
        if (steps.size() % 16 == 0) runner.advance(16);
    }
    return steps;
}

}  // namespace spanwood::detail
