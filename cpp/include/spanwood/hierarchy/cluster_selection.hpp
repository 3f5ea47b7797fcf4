// Which nodes of a condensed tree are the clusters.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include "spanwood/hierarchy/condensed_tree.hpp"

namespace spanwood {

enum class SelectionMethod : std::uint8_t {
    excess_of_mass,  ///< the disjoint nodes with the greatest total stability
    leaf,            ///< the nodes that never split
};

struct SelectionOptions {
    SelectionMethod method = SelectionMethod::excess_of_mass;
    /// Splits at smaller distances than this are undone (Malzer and Baum).
    double epsilon = 0;
    /// Excess of mass passes over heavier nodes.
    double max_cluster_size = detail::infinity;
    bool allow_single_cluster = false;
    /// Excess of mass passes over nodes that are born at a greater distance. The root counts as
    /// born where it first loses a row.
    double max_epsilon = detail::infinity;
};

/// The clusters, by falling size.
struct ClusterSelection {
    std::vector<Index> nodes;
    /// The greatest distance at which a row still belongs to each.
    std::vector<double> reaches;
};

namespace detail {

inline bool is_born_within(const CondensedTree& tree, std::size_t node, double limit) {
    if (limit == infinity) return true;
    if (node > 0) return tree.deaths[tree.parents[node]] <= limit;
    return tree.deaths[0] <= limit && std::ranges::none_of(tree.row_distances, [&](double leaving) {
               return limit < leaving && leaving < infinity;
           });
}

// Marks each node that is better than the best of its descendants.
inline std::vector<bool> stable_nodes(const CondensedTree& tree, const SelectionOptions& options) {
    std::vector<double> own = tree.stabilities;
    // By the method's definition a stack lasts up to infinite density.
    for (const Index node : tree.stacks) own[node] = infinity;
    std::vector<double> below(own.size());
    std::vector<bool> marked(own.size());
    for (std::size_t node = own.size(); node-- > 0;) {
        // Exact ties are common on grids, and the order of the children must not decide them.
        marked[node] = own[node] >= least_mass(below[node]) &&
                       least_mass(tree.sizes[node]) <= options.max_cluster_size &&
                       is_born_within(tree, node, options.max_epsilon);
        if (node > 0) below[tree.parents[node]] += marked[node] ? own[node] : below[node];
    }
    return marked;
}

inline std::vector<bool> leaf_nodes(const CondensedTree& tree) {
    std::vector<bool> marked(tree.parents.size(), true);
    for (std::size_t node = 1; node < marked.size(); ++node) marked[tree.parents[node]] = false;
    return marked;
}

inline std::vector<Index> highest_marked(const CondensedTree& tree, std::vector<bool> marked) {
    std::vector<Index> nodes;
    for (std::size_t node = 0; node < marked.size(); ++node) {
        if (node > 0 && marked[tree.parents[node]]) {
            marked[node] = true;
        } else if (marked[node]) {
            nodes.push_back(static_cast<Index>(node));
        }
    }
    return nodes;
}

inline bool holds_a_row(const CondensedTree& tree, double reach) {
    const double nearest = std::ranges::min(tree.row_distances);
    return nearest <= reach && nearest < infinity;
}

// The lowest row that each node holds at its birth.
inline std::vector<std::size_t> first_rows(const CondensedTree& tree) {
    std::vector<std::size_t> first(tree.parents.size(), tree.row_nodes.size());
    for (std::size_t row = tree.row_nodes.size(); row-- > 0;) first[tree.row_nodes[row]] = row;
    for (std::size_t node = first.size(); node-- > 1;)
        first[tree.parents[node]] = std::min(first[tree.parents[node]], first[node]);
    return first;
}

// Equal clusters go by their first rows.
inline void sort_by_size(const CondensedTree& tree, std::vector<Index>& nodes) {
    const std::vector<std::size_t> first = first_rows(tree);
    std::ranges::sort(nodes, {}, [&](Index node) {
        return std::tuple(-tree.sizes[node], -tree.stabilities[node], first[node]);
    });
}

}  // namespace detail

/// `tree` is as condense() gave it.
inline ClusterSelection select_clusters(const CondensedTree& tree,
                                        const SelectionOptions& options = {}) {
    using namespace detail;
    const CondensedTreeView view = tree;
    require_condensed(view);
    require(options.epsilon >= 0 && options.epsilon < infinity,
            "epsilon must be finite and not negative, got ", options.epsilon);
    require(options.max_cluster_size > 0, "max_cluster_size must be above 0");
    require(options.max_epsilon >= 0, "max_epsilon must be 0 or more, got ", options.max_epsilon);
    std::vector<bool> marked =
        options.method == SelectionMethod::leaf ? leaf_nodes(tree) : stable_nodes(tree, options);
    if (!options.allow_single_cluster) marked[0] = false;
    for (std::size_t node = marked.size(); node-- > 1;) {
        const Index parent = tree.parents[node];
        if (marked[node] && view.birth(node) < options.epsilon &&
            (parent > 0 || options.allow_single_cluster))
            marked[parent] = true;
    }
    ClusterSelection selection{highest_marked(tree, std::move(marked)), {}};
    sort_by_size(tree, selection.nodes);
    // The root holds every row, so as a cluster it keeps only the dense ones.
    const bool ends_in_stack = !tree.stacks.empty() && tree.stacks[0] == 0;
    const double root_reach =
        options.epsilon > 0 && !(ends_in_stack && options.epsilon < tree.deaths[0])
            ? options.epsilon
            : tree.deaths[0];
    for (const Index node : selection.nodes)
        selection.reaches.push_back(node == 0 ? root_reach : std::nextafter(view.birth(node), 0.0));
    if (selection.nodes == std::vector<Index>{0} && !holds_a_row(tree, root_reach)) return {};
    return selection;
}

}  // namespace spanwood
