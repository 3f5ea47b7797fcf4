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

// The total worth of k clusters is divided by exp(price), where the price grows with log(k)^2 in
// many dimensions, and with log(k) in flat data. Higher prices give fewer clusters.
inline constexpr double count_price = 0.0185;
inline constexpr double flat_count_price = 0.09;
// A group below about this share of the rows could never earn its price, so it goes free if it is
// certain. Higher values find more rare clusters, and more clumps within common ones.
inline constexpr double rare_share = 0.03;

// The clearness that a shapeless cloud seldom exceeds. Cuts get cheap by chance in few
// dimensions, among few points, and with few neighbours. The coefficients are a fit to normal,
// uniform, skewed and stretched clouds; bench/robust_steadiness.py checks them on others.
inline double chance_clearness(const NeighbourGraph& graph, double dimension, double n_points) {
    const double degree = std::max<double>(graph.degree, 1);
    const double per_dimension = 1 / local_dimension(graph, 1, graph.degree);
    return 0.175 + 1.36 / std::sqrt(n_points) + (2.27 - 2.7 * per_dimension) / degree +
           0.96 * per_dimension - 0.35 / dimension;
}

// From 0 to 1, and near 1 only for a group that chance could not have made.
inline double certainty_of(const GroupWorth& worth, std::size_t g) {
    if (worth.of_groups()[g] <= GroupWorth::next_to_nothing) return 0;
    const double odds = 0.3 * worth.split(g, 1.1) / worth.leak(g, 0.1);
    return std::pow(odds / (1 + odds), contrast_power);
}

// From 0 to 1: a mean over rows of how clear their groups are, in which the clearest count most.
inline double clearness_of(const GroupWorth& worth) {
    std::vector<double> clear(worth.tree.size());
    for (std::size_t g = 0; g < clear.size(); ++g)
        clear[g] = std::pow(worth.tree.share(g), 1.25) * certainty_of(worth, g);
    return std::pow(worth.tree.best_of_any_number(clear).total, 1 / contrast_power);
}

// Some groups' worth, and how many of them pay the price.
struct Bid {
    double worth, payers = 0;

    Bid operator+(const Bid& other) const { return {worth + other.worth, payers + other.payers}; }
    bool operator<(const Bid& other) const { return worth < other.worth; }
};

// The strength of k is the belief that there are clusters at all, times the square of the best k
// groups' priced worth as a share of the highest. The rest of the belief is the strength of 1.
inline GroupCount count_clusters(const GroupWorth& worth, double chance, Runner& runner) {
    std::vector<Bid> bids;
    for (std::size_t g = 0; g < worth.tree.size(); ++g) {
        const double waived =
            std::min(1.0, 6 * certainty_of(worth, g)) * std::exp(-worth.tree.share(g) / rare_share);
        bids.push_back({worth.of_groups()[g], 1 - waived});
    }
    // Prices only lower the best number, so nothing far above the unpriced one need be weighed.
    const std::size_t most =
        2 * worth.tree.best_of_any_number(worth.of_groups()).count + usual_degree;
    const std::vector<Bid> totals = worth.tree.totals(bids, most, runner).back();
    GroupCount count{1, {0, 0}};
    for (std::size_t k = 2; k < totals.size() && totals[k].worth > 0; ++k) {
        const double log_k = std::log(std::max(totals[k].payers, 1.0));
        const double price =
            std::lerp(count_price * log_k, flat_count_price, worth.flatness) * log_k;
        count.strength.push_back(std::pow(totals[k].worth * std::exp(-price), 2));
    }
    const double highest = std::ranges::max(count.strength);
    if (highest == 0) return {};
    const double belief = 1 / (1 + std::pow(chance / clearness_of(worth), contrast_power));
    for (double& strength : count.strength) strength *= belief / highest;
    count.strength[1] = 1 - belief;
    count.best = std::ranges::max_element(count.strength) - count.strength.begin();
    return count;
}

}  // namespace spanwood::detail
