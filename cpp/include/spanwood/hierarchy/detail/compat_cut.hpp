// HDBSCAN's clusters as users of the hdbscan package expect them: short-lived nodes can be dropped
// before the selection, and nodes and clusters are numbered from the root down.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/hdbscan.hpp"

namespace spanwood::detail {

// For each node, the distance at which its rows are to become loose, or 0 if it stays. A node is
// dropped if the density rises by less than `persistence` from its birth to its highest peak.
inline std::vector<double> loosening_distances(const CondensedTree& tree, double persistence) {
    const CondensedTreeView view = tree;
    std::vector<double> peaks(tree.deaths.size());
    std::ranges::transform(tree.deaths, peaks.begin(), density_at_distance);
    for (const Index node : tree.stacks) peaks[node] = infinity;
    for (std::size_t node = peaks.size(); node-- > 1;)
        peaks[tree.parents[node]] = std::max(peaks[tree.parents[node]], peaks[node]);
    std::vector<double> distances(peaks.size());
    for (std::size_t node = 1; node < peaks.size(); ++node) {
        const bool dropped = peaks[node] - density_at_distance(view.birth(node)) < persistence;
        distances[node] = std::max(distances[tree.parents[node]], dropped ? view.birth(node) : 0);
    }
    return distances;
}

// Stretches the edges inside each dropped node to the distance of its birth. Condensing the result
// makes its rows leave the parent there, and a sibling that is left alone becomes the parent.
inline SpanningTree without_fleeting_nodes(SpanningTreeView tree, const CondensedTree& condensed,
                                           double persistence) {
    const std::vector<double> loose_at = loosening_distances(condensed, persistence);
    std::vector<std::pair<double, Link>> edges(tree.edges.size());
    for (std::size_t e = 0; e < edges.size(); ++e) {
        const auto [a, b] = tree.edges[e];
        const double least =
            std::min(loose_at[condensed.row_nodes[a]], loose_at[condensed.row_nodes[b]]);
        edges[e] = {std::max(tree.lengths[e], least), tree.edges[e]};
    }
    std::ranges::sort(edges);
    SpanningTree stretched;
    for (const auto& [length, ends] : edges) {
        stretched.lengths.push_back(length);
        stretched.edges.push_back(ends);
    }
    return stretched;
}

// Numbers the nodes by falling distance of birth, and those born together by their first rows.
inline void number_by_birth(CondensedTree& tree) {
    const std::vector<std::size_t> first = first_rows(tree);
    std::vector<Index> order(tree.parents.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order.begin() + 1, order.end(), {}, [&](Index node) {
        return std::tuple(-tree.deaths[tree.parents[node]], first[node], node);
    });
    const auto reorder = [&](auto& values) {
        const auto old = values;
        for (std::size_t node = 0; node < order.size(); ++node) values[node] = old[order[node]];
    };
    reorder(tree.parents);
    reorder(tree.deaths);
    reorder(tree.sizes);
    reorder(tree.stabilities);

    std::vector<Index> numbers(order.size());
    for (Index node = 0; node < std::ssize(order); ++node) numbers[order[node]] = node;
    for (auto* nodes : {&tree.parents, &tree.stacks, &tree.row_nodes}) {
        for (Index& node : *nodes) node = node < 0 ? node : numbers[node];
    }
}

inline ClusterSelection in_order_of_nodes(const ClusterSelection& selection) {
    std::vector<std::size_t> order(selection.nodes.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t label) { return selection.nodes[label]; });
    ClusterSelection sorted;
    for (const std::size_t label : order) {
        sorted.nodes.push_back(selection.nodes[label]);
        sorted.reaches.push_back(selection.reaches[label]);
    }
    return sorted;
}

// With a `persistence` of 0, the partition is that of hdbscan_cut().
inline HdbscanCut compat_cut(SpanningTreeView tree, const CondenseOptions& options,
                             const SelectionOptions& selection, double persistence) {
    HdbscanCut cut;
    cut.condensed = condense(tree, options);
    if (persistence > 0)
        cut.condensed = condense(without_fleeting_nodes(tree, cut.condensed, persistence), options);
    number_by_birth(cut.condensed);
    cut.selection = in_order_of_nodes(select_clusters(cut.condensed, selection));
    cut.rows = memberships(cut.condensed, cut.selection, options.execution);
    cut.clusters = summarise_clusters(cut.condensed, cut.selection, options.weights);
    return cut;
}

}  // namespace spanwood::detail
