// Merging and splitting HDBSCAN's clusters by hand. The tree, and so what is noise, stays as it is.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/detail/editing.hpp"
#include "spanwood/hierarchy/membership.hpp"

namespace spanwood::detail {

// Cuts the edges whose lesser side stands out most above them (Stuetzle's runt pruning). A row adds
// to its side its weight, less the share that its own shortest edge is of the edge's length.
inline std::vector<Index> groups_by_runts(SpanningTreeView tree, std::span<const double> weights,
                                          const std::vector<bool>& is_member, Index count) {
    const std::size_t n = tree.n_points();
    require(is_member.size() == n, "the tree does not fit the labels");
    require_weights(weights, n);
    std::vector<double> first_edge(n, infinity), mass(n), spread(n);
    for (std::size_t e = tree.edges.size(); e-- > 0;) {
        for (const Index end : tree.edges[e]) first_edge.at(end) = tree.lengths[e];
    }
    for (std::size_t row = 0; row < n; ++row) {
        if (!is_member[row]) continue;
        mass[row] = weights.empty() ? 1 : weights[row];
        spread[row] = mass[row] * first_edge[row];
    }
    std::vector<std::pair<std::pair<double, double>, std::size_t>> cuts;
    TreeSweep sweep(tree);
    for (std::size_t e = 0; e < tree.edges.size(); ++e) {
        const auto [a, b] = sweep.roots(e);
        const double length = tree.lengths[e], lesser = std::min(mass[a], mass[b]);
        if (lesser > 0 && length > 0) {
            const double excess =
                std::min(mass[a] - spread[a] / length, mass[b] - spread[b] / length);
            cuts.push_back({{excess, lesser}, e});
        }
        const Id root = sweep.sets.join_roots(a, b);
        mass[root] = mass[a] + mass[b];
        spread[root] = spread[a] + spread[b];
    }
    require(count <= std::ssize(cuts) + 1, "n_clusters=", count, ", but the cluster has only ",
            cuts.size() + 1, " distinct points");
    std::ranges::partial_sort(cuts, cuts.begin() + (count - 1), std::greater{});
    std::vector<bool> is_cut(tree.edges.size());
    for (const auto& [score, e] : std::span(cuts).first(count - 1)) is_cut[e] = true;
    UnionFind groups(n);
    for (std::size_t e = 0; e < is_cut.size(); ++e) {
        if (!is_cut[e]) groups.join(tree.edges[e][0], tree.edges[e][1]);
    }
    return groups.labels();
}

// Those of the clusters `after` an edit. A cluster has the exemplars that lie in it, or else its
// densest rows, and the mean persistence of the clusters that its rows were in.
inline ClusterSummaries carried_over(const ClusterSummaries& former, std::span<const Index> before,
                                     std::span<const Index> after, std::span<const double> leaving,
                                     std::span<const double> weights) {
    const Succession both(before, after);
    const Census& now = both.now;
    const std::size_t n = before.size(), k = now.ids.size();
    require(former.persistence.size() == both.before.ids.size() && leaving.size() == n,
            "the clusters' members do not fit together");
    require_weights(weights, n);
    ClusterSummaries found{std::vector<double>(k), std::vector<std::vector<Index>>(k)};
    for (std::size_t c = 0; c < k; ++c) {
        for (const auto [source, count] : both.shared[c])
            found.persistence[c] +=
                former.persistence[source] *
                (static_cast<double>(count) / static_cast<double>(now.sizes[c]));
    }
    for (const std::vector<Index>& rows : former.exemplars) {
        for (const Index row : rows) {
            require(static_cast<std::size_t>(row) < n && after[row] >= 0,
                    "an exemplar is in no cluster");
            found.exemplars[now.place(after[row])].push_back(row);
        }
    }
    std::vector<double> densest(k);
    for (std::size_t c = 0; c < k; ++c) {
        std::ranges::sort(found.exemplars[c]);
        densest[c] = found.exemplars[c].empty() ? infinity : -1;
    }
    for (std::size_t row = 0; row < n; ++row) {
        if (after[row] < 0 || (!weights.empty() && weights[row] == 0)) continue;
        const Index c = now.place(after[row]);
        if (leaving[row] > densest[c]) continue;
        if (std::exchange(densest[c], leaving[row]) > leaving[row]) found.exemplars[c].clear();
        found.exemplars[c].push_back(static_cast<Index>(row));
    }
    return found;
}

// The same if the clusters are only numbered anew. Each has an exemplar.
inline ClusterSummaries in_order_of(std::span<const Index> labels, ClusterSummaries former) {
    std::vector<std::pair<Index, std::size_t>> order;
    order.reserve(former.exemplars.size());
    for (const auto& rows : former.exemplars) order.emplace_back(labels[rows.at(0)], order.size());
    std::ranges::sort(order);
    ClusterSummaries sorted;
    for (const auto& [label, c] : order) {
        sorted.persistence.push_back(former.persistence[c]);
        sorted.exemplars.push_back(std::move(former.exemplars[c]));
    }
    return sorted;
}

// As soft_memberships(), for edited or renumbered clusters. `labels` are the training rows'. A
// cluster parts from a row where the last of the tree's clusters that hold its exemplars does.
inline std::vector<double> edited_shares(CondensedTreeView tree, const ClusterSelection& selection,
                                         std::span<const Index> labels,
                                         const std::vector<std::vector<Index>>& exemplars,
                                         const NearestPoints& edges,
                                         std::vector<double> to_exemplars, Runner& runner) {
    const Placer placer(tree, selection);
    const std::size_t k = exemplars.size();
    if (k == 0) return to_exemplars;
    const Census clusters(labels);
    require(labels.size() == tree.row_nodes.size() && clusters.ids.size() == k,
            "the edited labels do not fit the tree");
    std::vector<std::vector<Index>> sources(k);
    for (std::size_t c = 0; c < k; ++c) {
        for (const Index row : exemplars[c]) {
            const Index source = placer.place(row, 0).label;
            require(source != outlier, "an exemplar is in no cluster");
            if (std::ranges::find(sources[c], source) == sources[c].end())
                sources[c].push_back(source);
        }
    }
    const auto share = [&](std::size_t i, const Placer::Place& place,
                           std::span<const double> from_sources) {
        std::vector<double> partings(k, infinity);
        for (std::size_t c = 0; c < k; ++c) {
            for (const Index source : sources[c])
                partings[c] = std::min(partings[c], from_sources[source]);
        }
        const Index own = place.label != outlier ? clusters.place(labels[edges.rows[i]]) : outlier;
        if (own >= 0) {
            // The tree does not part the pieces of a split, so the row's own must lead otherwise.
            const double after = std::max(place.distance, from_sources[place.label]) * (1 + 1e-9);
            for (double& parting : partings) parting = std::max(parting, after);
            partings[own] = from_sources[place.label];
        }
        share_between(own, place.distance, partings, std::span(to_exemplars).subspan(i * k, k),
                      [&](Index best) {
                          return placer.death_of(best == own ? place.label : sources[best][0]);
                      });
    };
    for_each_parted(placer, tree, edges, runner, share);
    return to_exemplars;
}

}  // namespace spanwood::detail
