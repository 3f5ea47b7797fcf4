// New rows and soft clusters, by the rules of the hdbscan package. Those of membership.hpp differ.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/membership.hpp"

namespace spanwood::detail {

// Hangs each new row from the listed neighbour that it reaches soonest. Its own core distance is
// that to the neighbour after the first `min_samples`. A row that equals a training row hangs by 0.
inline NearestPoints attach_by_reachability(MatrixView<double> distances,
                                            std::span<const Index> neighbours,
                                            std::span<const double> cores,
                                            std::size_t min_samples) {
    const std::size_t k = distances.cols;
    require(k > 0 && neighbours.size() == distances.rows * k, "each distance needs a neighbour");
    NearestPoints edges{std::vector<Index>(distances.rows), std::vector<double>(distances.rows)};
    for (std::size_t i = 0; i < distances.rows; ++i) {
        edges.rows[i] = neighbours[i * k];
        if (distances(i, 0) == 0) continue;
        const double own_core = distances(i, std::min(min_samples, k - 1));
        edges.distances[i] = infinity;
        for (std::size_t j = 0; j < k; ++j) {
            const auto row = static_cast<std::size_t>(neighbours[i * k + j]);
            require(row < cores.size(), "neighbour ", row, " is no row");
            const double reach = std::max({distances(i, j), own_core, cores[row]});
            if (reach >= edges.distances[i]) continue;
            edges.rows[i] = static_cast<Index>(row);
            edges.distances[i] = reach;
        }
    }
    return edges;
}

// A new row may be denser than its anchor, and is scored against the peak of the anchor's node.
inline Memberships compat_memberships(CondensedTreeView tree, const ClusterSelection& selection,
                                      const NearestPoints& edges, const Execution& execution) {
    Runner runner(execution);
    require_edges(edges);
    const Placer placer(tree, selection);
    const std::size_t n = edges.rows.size();
    Memberships found{std::vector<Index>(n), std::vector<double>(n), std::vector<double>(n)};
    runner.for_each(n, grain_for(16), [&](std::size_t i) {
        const auto [node, with_anchor, label] = placer.place(edges.rows[i], edges.distances[i]);
        const double distance = edges.distances[i] > 0 ? edges.distances[i] : with_anchor;
        found.labels[i] = label;
        if (label != outlier)
            found.probabilities[i] = density_ratio(distance, placer.death_of(label));
        found.outlier_scores[i] = 1 - density_ratio(distance, placer.peak(node));
    });
    return found;
}

// The package has one formula for the rows that it was fitted on, and another for new ones.
enum class ShareRule : std::uint8_t { training_rows, new_rows };

// The logarithm of a cluster's weight. `closeness` is the distance to the nearest exemplar of all,
// over that to the cluster's. `height` is the density at which the row meets the cluster, over that
// at which the row's node ends. Both are from 0 to 1.
inline double log_share(ShareRule rule, double closeness, double height) {
    constexpr double least_gap = 1e-9;  // keeps the weight finite at the very end of a node
    if (rule == ShareRule::new_rows)
        return std::log(closeness) / 2 + 2 / std::max(1 - height, least_gap);
    return std::log(closeness) + (height > 0 ? std::exp(-1 / height) : 0);
}

// Turns one row's distances to the clusters' exemplars into its shares. They add up to the density
// at which it meets the first cluster, over that at which this cluster ends.
inline void compat_share_out(CondensedTreeView tree, const Placer& placer, ShareRule rule,
                             const Placer::Place& place, std::span<const double> partings,
                             std::span<double> row) {
    // The row meets its own cluster, and those under its node, where it leaves the tree.
    const double own_line = tree.deaths[placer.cluster_or_self(place.node)];
    const double nearest = std::ranges::min(row);
    double soonest = infinity;
    Index first_met = 0;
    for (Index c = 0; c < std::ssize(row); ++c) {
        const double meeting = partings[c] <= own_line ? place.distance : partings[c];
        row[c] = log_share(rule, row[c] == nearest ? 1 : nearest / row[c],
                           density_ratio(meeting, tree.deaths[place.node]));
        if (meeting >= soonest) continue;
        soonest = meeting;
        first_met = c;
    }
    const double largest = std::ranges::max(row);
    double total = 0;
    for (double& share : row) {
        share = std::exp(share - largest);
        total += share;
    }
    const double in_any =
        place.distance < infinity
            ? density_ratio(soonest, std::min(place.distance, placer.death_of(first_met)))
            : 0;
    for (double& share : row) share *= in_any / total;
}

// Takes and gives what soft_memberships() does.
inline std::vector<double> compat_soft_memberships(CondensedTreeView tree,
                                                   const ClusterSelection& selection,
                                                   const NearestPoints& edges, ShareRule rule,
                                                   std::vector<double> to_exemplars,
                                                   const Execution& execution) {
    return share_out_each(
        tree, selection, edges, std::move(to_exemplars), execution,
        [&](const Placer& placer, const Placer::Place& place, std::span<const double> partings,
            std::span<double> row) { compat_share_out(tree, placer, rule, place, partings, row); });
}

}  // namespace spanwood::detail
