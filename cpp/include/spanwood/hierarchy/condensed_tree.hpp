// The hierarchy of clusters that are large enough to count (Campello, Moulavi, Zimek and Sander).
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/core/execution.hpp"
#include "spanwood/hierarchy/detail/condensing.hpp"
#include "spanwood/mst/spanning_tree.hpp"

namespace spanwood {

/// A borrowed condensed tree, with the members that reading it needs.
struct CondensedTreeView {
    std::span<const Index> parents;
    std::span<const double> deaths;
    std::span<const Index> row_nodes;
    std::span<const double> row_distances;

    /// The distance below which a node is apart from its siblings.
    [[nodiscard]] double birth(std::size_t node) const {
        return node == 0 ? detail::infinity : deaths[parents[node]];
    }
};

/// As the distance falls, a node sheds rows, and then splits or vanishes. Node 0 is the root, and
/// parents come before their children. The density at a distance is one over it.
///
/// A stack is a group of equal rows that is a node even at distance 0. It is reported as vanishing
/// at half the distance at which it meets another row, so that every density is finite.
struct CondensedTree {
    std::vector<Index> parents;       ///< -1 for the root
    std::vector<double> deaths;       ///< the distance at which each node splits or vanishes
    std::vector<double> sizes;        ///< its weight at birth
    std::vector<double> stabilities;  ///< its weight, integrated over density
    std::vector<Index> stacks;        ///< the nodes that end in a stack

    std::vector<Index> row_nodes;       ///< the last node that holds each row
    std::vector<double> row_distances;  ///< the distance at which the row leaves it

    operator CondensedTreeView() const { return {parents, deaths, row_nodes, row_distances}; }
};

struct CondenseOptions {
    double min_cluster_size = 5;
    /// A row of weight w counts as w equal rows.
    std::span<const double> weights{};
    /// With weights, the distance at which those equal rows would part. Empty means 0.
    std::span<const double> core_distances{};
    Execution execution{};
};

namespace detail {

inline void require_masses(const CondenseOptions& options, std::size_t n_rows) {
    require_weights(options.weights, n_rows);
    require(options.core_distances.empty() || options.core_distances.size() == n_rows, "there are ",
            options.core_distances.size(), " core distances for ", n_rows, " rows");
}

inline void require_condensed(const CondensedTreeView& tree) {
    require(!tree.parents.empty() && tree.parents.size() == tree.deaths.size() &&
                tree.row_nodes.size() == tree.row_distances.size(),
            "the arrays of the condensed tree do not fit together");
    for (std::size_t node = 1; node < tree.parents.size(); ++node) {
        require(static_cast<std::size_t>(tree.parents[node]) < node, "node ", node,
                " of the condensed tree does not follow its parent");
    }
}

inline std::size_t node_of_row(const CondensedTreeView& tree, std::size_t row) {
    require(row < tree.row_nodes.size() &&
                static_cast<std::size_t>(tree.row_nodes[row]) < tree.parents.size(),
            "row ", row, " is not in the condensed tree");
    return tree.row_nodes[row];
}

}  // namespace detail

/// Edges of equal length are removed together, so a node may have more than two children, and the
/// order of the rows decides nothing but the numbers of the nodes.
inline CondensedTree condense(SpanningTreeView tree, const CondenseOptions& options = {}) {
    using namespace detail;
    Runner runner(options.execution);
    require(options.min_cluster_size > 1, "min_cluster_size must be above 1, got ",
            options.min_cluster_size);
    require_masses(options, tree.n_points());
    Condenser sweep(tree, options.min_cluster_size, options.weights, options.core_distances);
    sweep.run(runner);

    CondensedTree result;
    const std::vector<Id> numbers = sweep.number_nodes([&](Index parent, const GrowingNode& node) {
        if (node.is_stack) result.stacks.push_back(static_cast<Index>(result.parents.size()));
        result.parents.push_back(parent);
        result.deaths.push_back(node.death);
        result.sizes.push_back(node.size);
        result.stabilities.push_back(node.stability);
    });
    result.row_nodes = large_zeros<Index>(tree.n_points());
    result.row_distances = large_zeros<double>(tree.n_points());
    const CondensedTreeView view = result;
    runner.for_each(tree.n_points(), grain_for(16), [&](std::size_t row) {
        const auto [joined, distance] = sweep.entry_of(row);
        Index node = numbers[joined];
        // A row that joined a node just as that met its siblings was only ever in their parent.
        if (node > 0 && distance == view.birth(node)) node = result.parents[node];
        result.row_nodes[row] = node;
        result.row_distances[row] = std::max(distance, result.deaths[node]);
    });
    return result;
}

/// DBSCAN without border points: the groups that edges shorter than `distance` join, numbered by
/// their first rows. The rows of smaller groups than `min_cluster_size` are outliers.
inline std::vector<Index> dbscan_cut(SpanningTreeView tree, double distance,
                                     const CondenseOptions& options = {}) {
    using namespace detail;
    require(distance >= 0, "the distance of a cut must be 0 or more, got ", distance);
    require_masses(options, tree.n_points());
    TreeSweep sweep(tree);
    for (std::size_t e = 0; e < tree.edges.size() && tree.lengths[e] < distance; ++e)
        sweep.merge(e);
    std::vector<Index> labels = sweep.sets.labels();
    std::vector<double> masses(labels.size());
    for (std::size_t row = 0; row < labels.size(); ++row) {
        const double weight = options.weights.empty() ? 1 : options.weights[row];
        const double core = options.core_distances.empty() ? 0 : options.core_distances[row];
        masses[labels[row]] += core < distance ? weight : std::min(weight, 1.0);
    }
    std::vector<Index> renamed(labels.size(), outlier);
    for (Index group = 0, next = 0; group < std::ssize(masses); ++group) {
        if (masses[group] >= least_mass(options.min_cluster_size)) renamed[group] = next++;
    }
    for (Index& label : labels) label = renamed[label];
    return labels;
}

}  // namespace spanwood
