// Merging and splitting RobustLinkage's clusters by hand. Outlier scores stay as they are.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/detail/editing.hpp"
#include "spanwood/robust/robust_cut.hpp"

namespace spanwood::detail {

// The listed parts alone, merged anew along the links between them.
inline Sketch sketch_within(const Sketch& whole, std::span<const Id> place_of_part,
                            Runner& runner) {
    Sketch own;
    own.rows_per_mass = whole.rows_per_mass;
    own.groups.dimension = whole.groups.dimension;
    own.groups.chance = whole.groups.chance;
    own.links.start.push_back(0);
    for (std::size_t p = 0; p < whole.n_parts(); ++p) {
        if (place_of_part[p] == no_id) continue;
        for (const auto [to, weight] : whole.links.of(p)) {
            if (place_of_part[to] != no_id) own.links.links.push_back({place_of_part[to], weight});
        }
        own.links.start.push_back(own.links.links.size());
        own.rows.push_back(whole.rows[p]);
        // These become the faintest of links, which join what nothing else does.
        if (const Id place = place_of_part[p]; place > 0)
            own.groups.merging.merges.push_back({(place - 1) / 2, place, infinity});
    }
    return with_costs(std::move(own), runner);
}

// The cluster's rows in `count` groups, chosen as if there were no other rows.
inline std::vector<Index> groups_within(const RobustHierarchy& hierarchy,
                                        const std::vector<bool>& is_member, Index count,
                                        Runner& runner) {
    const Sketch& sketch = hierarchy.sketch;
    require_sketch(sketch, is_member.size());
    std::vector<Id> place(sketch.n_parts(), no_id);
    for (std::size_t row = 0; row < is_member.size(); ++row) {
        if (is_member[row]) place[sketch.part_of_row[row]] = 0;
    }
    Id n_parts = 0;
    for (Id& own : place) own = own != no_id ? n_parts++ : no_id;
    require(std::cmp_less_equal(count, n_parts), "n_clusters=", count,
            ", but the cluster divides into at most ", n_parts);
    const PartClusters parts = cluster_parts(sketch_within(sketch, place, runner), count, count,
                                             hierarchy.min_cluster_size, runner);
    std::vector<Index> groups(is_member.size());
    for (std::size_t row = 0; row < groups.size(); ++row) {
        if (is_member[row]) groups[row] = parts.cluster[place[sketch.part_of_row[row]]];
    }
    return groups;
}

// Gives the clusters new numbers, which `assigned` has for every row, outliers too. Rows that were
// outliers stay so, unless that would leave a cluster empty. `nearest_clusters` and `scales` go on
// describing the cut that scores the rows. `n_before` is the number of clusters so far.
inline void relabel(const RobustHierarchy& hierarchy, std::span<const Index> assigned,
                    std::size_t n_before, RobustClusters& clusters) {
    const Sketch& sketch = hierarchy.sketch;
    const std::size_t n = hierarchy.radii.size();
    require_sketch(sketch, n);
    require_weights(hierarchy.weights, n);
    require(assigned.size() == n && clusters.labels.size() == n && n_before >= 1 && n_before <= n &&
                clusters.outlier_scores.size() == n && std::ranges::min(assigned) >= 0,
            "the clusters' members do not fit together");
    const std::vector<Index> all_places = places_of(assigned);
    const std::size_t k = std::ranges::max(all_places) + 1;
    const auto weight = [&](std::size_t row) {
        return hierarchy.weights.empty() ? 1 : hierarchy.weights[row];
    };
    std::vector<bool> has_row(k);
    std::vector<Id> cluster_of_part(sketch.n_parts());
    for (std::size_t row = 0; row < n; ++row) {
        if (weight(row) == 0) continue;
        cluster_of_part[sketch.part_of_row[row]] = static_cast<Id>(all_places[row]);
        if (clusters.labels[row] != outlier) has_row[all_places[row]] = true;
    }
    const std::vector<double> within = shares_within_groups(sketch.links, cluster_of_part);
    std::vector<Index> places = all_places;
    clusters.probabilities.assign(n, 0);
    for (std::size_t row = 0; row < n; ++row) {
        const double score = clusters.outlier_scores[row];
        if (clusters.labels[row] == outlier && (has_row[places[row]] || score == infinity)) {
            places[row] = outlier;
            continue;
        }
        clusters.labels[row] = assigned[row];
        clusters.probabilities[row] = within[sketch.part_of_row[row]] * std::exp2(-score);
    }
    clusters.exemplars = exemplars(places, k, hierarchy.radii, clusters.probabilities,
                                   hierarchy.weights, sketch.part_of_row);
    clusters.dendrogram = regrouped(clusters.dendrogram, n_before, all_places, k);
}

// Turns the clusters into the `groups` of a merge or a split. Gives every row's nearest one.
inline MatchedLabels edit_clusters(const RobustHierarchy& hierarchy,
                                   std::span<const Index> assigned, const ClusterNumbers& numbers,
                                   std::span<const Index> groups, RobustClusters& clusters) {
    MatchedLabels now = after_edit(assigned, numbers, groups);
    const std::vector<Index> before = clusters.labels;
    relabel(hierarchy, now.labels, numbers.ids.size(), clusters);
    now.numbers.changes = changes_between(before, clusters.labels);
    return now;
}

}  // namespace spanwood::detail
