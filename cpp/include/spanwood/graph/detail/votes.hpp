// Gives every vertex a cluster, and tidies the boundaries by letting neighbours vote.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <queue>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/graph/detail/link_lists.hpp"

namespace spanwood::detail {

// More rounds let a boundary travel farther.
inline constexpr std::size_t voting_rounds = 10;
// Each round raises a vertex's shares of the vote to this power. At 1 all groups would blur into
// one; much higher, and votes freeze before they have spread.
inline constexpr float conviction = 1.25F;
// The votes of a group above the mean mass are divided by this power of its excess, or large groups
// would win every doubtful vertex by numbers alone.
inline constexpr double size_handicap = 0.35;

// Values spread to the vertices that have no_id, along the heaviest links first, where
// may_pass(from, to) allows it.
template <class MayPass>
void spread_values(const LinkLists& graph, std::span<Id> value, const MayPass& may_pass) {
    std::priority_queue<std::tuple<float, Id, Id>> offers;
    const auto offer_from = [&](Id v) {
        for (const auto [to, weight] : graph.of(v)) {
            if (value[to] == no_id && may_pass(v, to)) offers.emplace(weight, to, value[v]);
        }
    };
    for (Id v = 0; v < graph.size(); ++v) {
        if (value[v] != no_id) offer_from(v);
    }
    while (!offers.empty()) {
        const auto [weight, to, offered] = offers.top();
        offers.pop();
        if (value[to] != no_id) continue;
        value[to] = offered;
        offer_from(to);
    }
}

// A vertex's three likeliest groups, the likeliest first.
struct Belief {
    std::array<Id, 3> group;
    std::array<float, 3> share;

    void consider(Id candidate, float score) {
        for (std::size_t i = 0; i < group.size(); ++i) {
            if (score <= share[i]) continue;
            std::swap(group[i], candidate);
            std::swap(share[i], score);
        }
    }
};

// `votes` has a place for each group, and is all zero before and after.
inline Belief count_votes(std::span<const OutLink> links, std::span<const Belief> beliefs,
                          std::span<const float> handicap, std::span<float> votes) {
    const auto for_each_vote = [&](const auto& use) {
        for (const OutLink& link : links) {
            const Belief& other = beliefs[link.to];
            for (std::size_t i = 0; i < other.group.size() && other.share[i] > 0; ++i)
                use(other.group[i], link.weight * other.share[i]);
        }
    };
    for_each_vote([&](Id group, float weight) { votes[group] += weight; });
    Belief belief{};
    for_each_vote([&](Id group, float /*weight*/) {
        if (votes[group] > 0)
            belief.consider(group, std::exchange(votes[group], 0) * handicap[group]);
    });
    const float first = belief.share[0];
    float total = 0;
    // Dropping slight shares keeps most vertices to one group.
    for (float& share : belief.share)
        total += share = share > 1e-3F * first ? std::pow(share / first, conviction) : 0;
    for (float& share : belief.share) share = total > 0 ? share / total : 0;
    return belief;
}

// A vertex whose entry in `fixed` is not no_id keeps its group.
inline std::vector<Id> groups_by_vote(const LinkLists& graph, std::span<const double> mass,
                                      std::vector<Id> group, std::size_t k, Runner& runner,
                                      std::span<const Id> fixed = {}) {
    const std::size_t n = graph.size();
    const double mean = std::accumulate(mass.begin(), mass.end(), 0.0) / static_cast<double>(k);
    std::vector<Belief> beliefs(n), next(n);
    for (std::size_t v = 0; v < n; ++v) beliefs[v].consider(group[v], 1);
    for (std::size_t round = 0; round < voting_rounds; ++round, std::swap(beliefs, next)) {
        std::vector<double> group_mass(k);
        for (std::size_t v = 0; v < n; ++v) {
            for (std::size_t i = 0; i < beliefs[v].group.size(); ++i)
                group_mass[beliefs[v].group[i]] += mass[v] * beliefs[v].share[i];
        }
        std::vector<float> handicap(k);
        for (std::size_t g = 0; g < k; ++g)
            handicap[g] =
                static_cast<float>(std::pow(std::max(group_mass[g] / mean, 1.0), -size_handicap));
        runner.parallel_for(n, graph.grain(8), [&](std::size_t begin, std::size_t end) {
            std::vector<float> votes(k);
            for (std::size_t v = begin; v < end; ++v) {
                next[v] = count_votes(graph.of(v), beliefs, handicap, votes);
                if (next[v].share[0] == 0 || (!fixed.empty() && fixed[v] != no_id))
                    next[v] = beliefs[v];
            }
        });
    }
    for (std::size_t v = 0; v < n; ++v) group[v] = beliefs[v].group[0];
    return group;
}

// The share of each vertex's links that stay within its group.
inline std::vector<double> shares_within_groups(const LinkLists& graph, std::span<const Id> group) {
    std::vector<double> shares(graph.size());
    for (std::size_t v = 0; v < graph.size(); ++v) {
        double within = 0;
        double total = 0;
        for (const OutLink& link : graph.of(v)) {
            total += link.weight;
            if (group[link.to] == group[v]) within += link.weight;
        }
        shares[v] = total > 0 ? within / total : 1;
    }
    return shares;
}

}  // namespace spanwood::detail
