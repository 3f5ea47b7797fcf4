// How sure it is that chance did not make a group, and whether a group is one shapeless cloud.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/graph/detail/link_weights.hpp"
#include "spanwood/graph/detail/merge_tree.hpp"

namespace spanwood::detail {

// Real groups and chance ones differ little on a scale from 0 to 1, so this power of it says
// "very".
inline constexpr double contrast_power = 10;

// What is measured of the groups, in the order of a Merging.
struct GroupMeasures {
    Merging merging;
    std::vector<double> certainty;
    double dimension = 2;
    double chance = 0.5;  // the contrast that a shapeless cloud seldom exceeds
};

// Cuts get cheap by chance in few dimensions, with few neighbours, and along a long curve. The
// coefficients here and in certainty_of() are fitted to normal, uniform, skewed and stretched
// clouds of up to 5,000 points; bench/robust_steadiness.py checks them on others. Chance stays
// below 1, so that wide gaps always count.
inline double chance_contrast(const NeighbourGraph& graph, double dimension) {
    const double degree = std::max<double>(graph.degree, 2);
    const double close_by = local_dimension(graph, 1, graph.degree);
    const double along_curve = 0.27 + 0.023 * std::log(std::min<double>(graph.size(), 5000));
    return std::min(0.97, 1.9 / std::sqrt(degree) + 0.3 * flatness_of(dimension) +
                              (along_curve / close_by - 3.12 / degree) / close_by - 0.04);
}

// From 0 to 1, and near 1 only for a group that chance could not have made. Among few points, cuts
// are often free by chance, so there it takes `isolation`: a gap of several of the group's
// spacings.
inline double certainty_of(double leak, double split, double isolation, double n_points) {
    const double odds = 0.19 * (1 + std::pow(isolation / 3.6, 2)) *
                        std::pow(split + 3.5 / n_points, 0.85) / (leak + 0.4 / n_points);
    return std::pow(odds / (1 + odds), contrast_power);
}

// From 0 to 1, and one half where the contrast, a mean of the rows' certainty, is that of chance.
struct Beliefs {
    double in_clusters;  // that the table is no shapeless cloud
    // For each group, that it holds several clusters. A cloud's core is as certain as the cloud, so
    // only evidence on both sides of a merge counts, and less of it will do.
    std::vector<double> in_several;
};

inline Beliefs beliefs_of(const MergeTree& tree, std::span<const double> mass,
                          std::span<const double> certainty, double chance) {
    std::vector<double> evidence(tree.size());
    // A close pair is no evidence, for any table has some.
    for (std::size_t g = 0; g < tree.size(); ++g)
        evidence[g] = std::max(mass[g] - 2, 0.0) * certainty[g];
    const auto within = tree.best_within(evidence);
    const double odds_against = std::pow(chance, -contrast_power) - 1;
    const auto belief = [&](double found, double of_mass, double weight) {
        const double odds = weight * odds_against * found / (of_mass - found);
        return odds / (1 + odds);
    };
    Beliefs beliefs{belief(within.back().total, mass.back(), 1), std::vector<double>(tree.size())};
    for (std::size_t g = 0; g < tree.size(); ++g)
        beliefs.in_several[g] = belief(within[g].paired, mass[g], 3);
    return beliefs;
}

}  // namespace spanwood::detail
