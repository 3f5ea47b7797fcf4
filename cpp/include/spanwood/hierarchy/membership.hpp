// How rows, old or new, belong to the clusters of a condensed tree.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/cluster_selection.hpp"
#include "spanwood/neighbours/labelling.hpp"

namespace spanwood {

struct Memberships {
    std::vector<Index> labels;
    /// The row's density over that at which its cluster ends, up to 1. It is 0 for noise.
    std::vector<double> probabilities;
    /// GLOSH: one minus the row's density over the highest in the last node that holds it.
    std::vector<double> outlier_scores;
};

struct ClusterSummaries {
    /// Stability, over the cluster's size and the highest density in the tree: from 0 to 1.
    std::vector<double> persistence;
    /// The rows that stay to the end in each leaf under the cluster.
    std::vector<std::vector<Index>> exemplars;
};

namespace detail {

// The ratio of the densities at two distances, up to 1.
inline double density_ratio(double distance, double peak) {
    return distance < infinity ? std::min(1.0, peak / distance) : 0;
}

// A row hangs from a training row, its anchor, by an edge. A training row is its own anchor.
class Placer {
  public:
    struct Place {
        std::size_t node;
        double distance;
        Index label;
    };

    Placer(CondensedTreeView tree, const ClusterSelection& selection)
        : tree_(tree),
          selection_(&selection),
          labels_(tree.parents.size(), outlier),
          peaks_(tree.deaths.begin(), tree.deaths.end()) {
        require_condensed(tree);
        require(selection.nodes.size() == selection.reaches.size(), "each cluster needs a reach");
        for (std::size_t label = 0; label < selection.nodes.size(); ++label) {
            const auto node = static_cast<std::size_t>(selection.nodes[label]);
            require(node < labels_.size(), "cluster ", label, " is not a node of the tree");
            labels_[node] = static_cast<Index>(label);
        }
        for (std::size_t node = 1; node < labels_.size(); ++node) {
            if (labels_[node] == outlier) labels_[node] = labels_[tree.parents[node]];
        }
        for (std::size_t node = peaks_.size(); node-- > 1;)
            peaks_[tree.parents[node]] = std::min(peaks_[tree.parents[node]], peaks_[node]);
    }

    // The node is the anchor's, though a long edge may end above it.
    [[nodiscard]] Place place(std::size_t anchor, double edge) const {
        const std::size_t node = node_of_row(tree_, anchor);
        const double distance = std::max(edge, tree_.row_distances[anchor]);
        const Index label = labels_[node];
        const bool inside = label != outlier && distance <= selection_->reaches[label];
        return {node, distance, inside ? label : outlier};
    }

    [[nodiscard]] double death_of(Index label) const {
        return tree_.deaths[selection_->nodes[label]];
    }
    // The node of the cluster that holds this node, or else this node.
    [[nodiscard]] std::size_t cluster_or_self(std::size_t node) const {
        return labels_[node] == outlier ? node : selection_->nodes[labels_[node]];
    }
    // The least distance at which a row leaves the node or its descendants.
    [[nodiscard]] double peak(std::size_t node) const { return peaks_[node]; }

    template <class PlaceOf>
    Memberships memberships(std::size_t count, const PlaceOf& place_of, Runner& runner) const {
        Memberships found{large_zeros<Index>(count), large_zeros<double>(count),
                          large_zeros<double>(count)};
        runner.for_each(count, grain_for(16), [&](std::size_t i) {
            auto [node, distance, label] = place_of(i);
            found.labels[i] = label;
            if (label != outlier) found.probabilities[i] = density_ratio(distance, death_of(label));
            while (node > 0 && distance >= tree_.birth(node)) node = tree_.parents[node];
            found.outlier_scores[i] = 1 - density_ratio(distance, peaks_[node]);
        });
        return found;
    }

    // For each cluster, the distance below which a row of this node is apart from its heart.
    [[nodiscard]] std::vector<double> partings(std::size_t from) const {
        std::vector<double> parting(labels_.size(), -1);
        for (std::size_t node = from; node > 0; node = tree_.parents[node])
            parting[node] = tree_.deaths[node];
        parting[0] = tree_.deaths[0];
        for (std::size_t node = 1; node < parting.size(); ++node) {
            if (parting[node] < 0) parting[node] = parting[tree_.parents[node]];
        }
        std::vector<double> of_cluster;
        of_cluster.reserve(selection_->nodes.size());
        for (const Index node : selection_->nodes) of_cluster.push_back(parting[node]);
        return of_cluster;
    }

  private:
    CondensedTreeView tree_;
    const ClusterSelection* selection_;
    std::vector<Index> labels_;
    std::vector<double> peaks_;
};

// Turns one row's distances to the clusters' exemplars into its shares. It hangs at `distance`, in
// the cluster `own` if any. death_of(cluster) is the distance at which that one ends.
template <class DeathOf>
void share_between(Index own, double distance, std::span<const double> partings,
                   std::span<double> row, const DeathOf& death_of) {
    const double nearest = std::ranges::min(row);
    // No cluster counts as nearer than the row's own, whose share is therefore the largest.
    if (own >= 0) row[own] = nearest;
    const double soonest = std::max(distance, std::ranges::min(partings));
    double total = 0;
    for (std::size_t c = 0; c < row.size(); ++c) {
        const double closeness = row[c] == nearest ? 1 : nearest / row[c];
        row[c] = closeness * density_ratio(std::max(distance, partings[c]), soonest);
        total += row[c];
    }
    const Index best = std::ranges::max_element(row) - row.begin();
    const double in_any = density_ratio(distance, death_of(best));
    for (double& share : row) share = total > 0 ? share / total * in_any : 0;
}

inline void share_out(const Placer& placer, const Placer::Place& place,
                      std::span<const double> partings, std::span<double> row) {
    share_between(place.label, place.distance, partings, row,
                  [&](Index best) { return placer.death_of(best); });
}

inline void require_edges(const NearestPoints& edges) {
    require(edges.rows.size() == edges.distances.size(), "each anchor needs one distance");
}

// Calls use(i, its place, its partings) for each row. Rows of one cluster share their partings.
template <class Use>
void for_each_parted(const Placer& placer, CondensedTreeView tree, const NearestPoints& edges,
                     Runner& runner, const Use& use) {
    std::vector<std::vector<std::size_t>> rows_of(tree.parents.size());
    for (std::size_t i = 0; i < edges.rows.size(); ++i)
        rows_of[placer.cluster_or_self(node_of_row(tree, edges.rows[i]))].push_back(i);
    runner.for_each(rows_of.size(), 1, [&](std::size_t node) {
        if (rows_of[node].empty()) return;
        const std::vector<double> partings = placer.partings(node);
        for (const std::size_t i : rows_of[node])
            use(i, placer.place(edges.rows[i], edges.distances[i]), partings);
    });
}

// Calls `share`, which is like share_out(), on each row.
template <class Share>
std::vector<double> share_out_each(CondensedTreeView tree, const ClusterSelection& selection,
                                   const NearestPoints& edges, std::vector<double> to_exemplars,
                                   const Execution& execution, const Share& share) {
    Runner runner(execution);
    require_edges(edges);
    const Placer placer(tree, selection);
    const std::size_t n = edges.rows.size(), k = selection.nodes.size();
    require(to_exemplars.size() == n * k, "each row needs a distance to each cluster");
    if (k == 0) return to_exemplars;
    for_each_parted(
        placer, tree, edges, runner,
        [&](std::size_t i, const Placer::Place& place, std::span<const double> partings) {
            share(placer, place, partings, std::span(to_exemplars).subspan(i * k, k));
        });
    return to_exemplars;
}

}  // namespace detail

/// Of the training rows.
inline Memberships memberships(CondensedTreeView tree, const ClusterSelection& selection,
                               const Execution& execution = {}) {
    detail::Runner runner(execution);
    const detail::Placer placer(tree, selection);
    return placer.memberships(
        tree.row_nodes.size(), [&](std::size_t row) { return placer.place(row, 0); }, runner);
}

/// Of new rows, each hung from a training row as attach_rows() says. The tree does not change.
inline Memberships memberships(CondensedTreeView tree, const ClusterSelection& selection,
                               const NearestPoints& edges, const Execution& execution = {}) {
    detail::Runner runner(execution);
    detail::require_edges(edges);
    const detail::Placer placer(tree, selection);
    return placer.memberships(
        edges.rows.size(),
        [&](std::size_t i) { return placer.place(edges.rows[i], edges.distances[i]); }, runner);
}

/// A share of each cluster for each row, row after row. `to_exemplars` has the same shape, and
/// holds the distance to each cluster's nearest exemplar. A share is inversely proportional to
/// that, and to the distance at which the tree parts the row from the cluster. The shares of a
/// labelled row add up to its probability.
inline std::vector<double> soft_memberships(CondensedTreeView tree,
                                            const ClusterSelection& selection,
                                            const NearestPoints& edges,
                                            std::vector<double> to_exemplars,
                                            const Execution& execution = {}) {
    return detail::share_out_each(tree, selection, edges, std::move(to_exemplars), execution,
                                  detail::share_out);
}

/// Rows of weight 0 are never exemplars.
inline ClusterSummaries summarise_clusters(const CondensedTree& tree,
                                           const ClusterSelection& selection,
                                           std::span<const double> weights = {}) {
    using namespace detail;
    require_weights(weights, tree.row_nodes.size());
    const Placer placer(tree, selection);
    ClusterSummaries summaries;
    for (const Index node : selection.nodes) {
        const double mean_life = tree.stabilities[node] / tree.sizes[node];
        summaries.persistence.push_back(
            std::min(1.0, mean_life / density_at_distance(placer.peak(0))));
    }
    summaries.exemplars.resize(selection.nodes.size());
    std::vector<double> ends = tree.deaths;
    for (std::size_t node = 1; node < ends.size(); ++node) ends[tree.parents[node]] = -1;
    // Gathered first, as a list that grows in each of many clusters would keep missing the cache.
    Buffer<std::pair<Id, Id>> found;
    std::vector<Id> counts(selection.nodes.size());
    for (Id row = 0; row < tree.row_nodes.size(); ++row) {
        if (tree.row_distances[row] != ends[tree.row_nodes[row]]) continue;
        const Index label = placer.place(row, 0).label;
        if (label == outlier || (!weights.empty() && weights[row] == 0)) continue;
        found.emplace_back(label, row);
        ++counts[label];
    }
    for (std::size_t c = 0; c < counts.size(); ++c) summaries.exemplars[c].reserve(counts[c]);
    for (const auto& [label, row] : found) summaries.exemplars[label].push_back(row);
    return summaries;
}

}  // namespace spanwood
