// The number of clusters: the one whose best groups are worth most, if any beat chance.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "spanwood/graph/detail/group_worth.hpp"

namespace spanwood::detail {

// A number of clusters, and how strongly the data suggest each number, from 0 to 1.
struct GroupCount {
    std::size_t best = 1;
    std::vector<double> strength{0, 1};  // by number
};

// The total worth of k clusters is divided by a power of 1 + log(1 + k / few_clusters) in many
// dimensions. The power is this multiple of the logarithm of the number of points, as more points
// show more clumps. In flat data the total is divided by a power of k. Higher prices give fewer.
inline constexpr double count_price = 0.12;
inline constexpr double flat_count_price = 0.19;
// Up to about this many clusters cost alike, and each further one ever less.
inline constexpr double few_clusters = 100;

// Some groups' worth, and how many of them pay the price.
struct Bid {
    double worth, payers = 0;

    Bid operator+(const Bid& other) const { return {worth + other.worth, payers + other.payers}; }
    bool operator<(const Bid& other) const { return worth < other.worth; }
};

// The strength of k is the belief that there are clusters at all, times the square of the best k
// groups' priced worth as a share of the highest. The rest of the belief is the strength of 1.
inline GroupCount count_clusters(const GroupWorth& worth, Runner& runner) {
    std::vector<Bid> bids;
    bids.reserve(worth.tree.size());
    for (std::size_t g = 0; g < worth.tree.size(); ++g)
        bids.push_back({worth.of_groups()[g] + worth.head_start() * worth.exemption(g),
                        1 - worth.exemption(g)});
    // Prices only lower the best number, so nothing far above the unpriced one need be weighed.
    const std::size_t most =
        2 * worth.tree.best_within(worth.of_groups()).back().count + usual_degree;
    const std::vector<Bid> totals = worth.tree.totals(bids, most, runner).back();
    const double power = count_price * std::log1p(worth.n_points());
    GroupCount count{1, {0, 0}};
    for (std::size_t k = 2; k < totals.size() && totals[k].worth > 0; ++k) {
        const double payers = std::max(totals[k].payers, 1.0);
        // Those that go free take the first places, which are the dearest.
        const double taken = few_clusters + std::max(static_cast<double>(k) - payers, 0.0);
        const double total =
            totals[k].worth - worth.head_start() * (static_cast<double>(k) - totals[k].payers);
        const double price = std::lerp(power * std::log1p(std::log1p(payers / taken)),
                                       flat_count_price * std::log(payers), worth.flatness);
        count.strength.push_back(std::pow(total * std::exp(-price), 2));
    }
    const double highest = std::ranges::max(count.strength);
    if (highest == 0) return {};
    for (double& strength : count.strength) strength *= worth.belief() / highest;
    count.strength[1] = 1 - worth.belief();
    count.best = std::ranges::max_element(count.strength) - count.strength.begin();
    return count;
}

}  // namespace spanwood::detail
