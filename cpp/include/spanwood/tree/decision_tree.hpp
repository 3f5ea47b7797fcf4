// The binary tree of rules that every tree model shares.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "spanwood/core/execution.hpp"
#include "spanwood/core/matrix_view.hpp"

namespace spanwood {

/// Columns of numbers or of category codes. NaN is a missing value.
struct Features {
    MatrixView<double> values;
    /// For each column, 0 if it is numeric, or else its number of levels, which are coded from 0.
    /// Empty if all are numeric.
    std::span<const Index> n_levels{};

    [[nodiscard]] std::size_t levels_of(std::size_t column) const {
        return n_levels.empty() ? 0 : static_cast<std::size_t>(n_levels[column]);
    }
};

/// One entry a node, in preorder: node 0 is the root, and a node's left child follows it.
struct DecisionTree {
    static constexpr Index no_node = -1;

    std::vector<Index> right;   ///< the right child; `no_node` at a leaf
    std::vector<Index> column;  ///< the column that the node tests; -1 at a leaf
    /// Values up to this go left. NaN at a leaf and at a categorical test.
    std::vector<double> threshold;
    /// Where missing values go. If training saw none here, that is the heavier side.
    std::vector<std::uint8_t> missing_left;
    /// A categorical test sends its levels the other way, and all other levels with the missing
    /// values. They are levels[level_start[node]] to levels[level_start[node + 1] - 1], ascending.
    std::vector<Index> level_start{0};
    std::vector<Index> levels;

    std::vector<Index> n_rows;
    std::vector<double> weight;
    std::vector<double> value;  ///< the prediction: a mean, a density or a label
    std::vector<double> loss;   ///< the residual sum of squares, or the weight of wrong labels

    [[nodiscard]] std::size_t size() const { return right.size(); }
    [[nodiscard]] std::size_t n_leaves() const { return (size() + 1) / 2; }
    [[nodiscard]] bool is_leaf(std::size_t node) const { return right[node] == no_node; }
    [[nodiscard]] std::span<const Index> levels_of(std::size_t node) const {
        return std::span(levels).subspan(level_start[node],
                                         level_start[node + 1] - level_start[node]);
    }

    /// The child that a row goes to.
    [[nodiscard]] std::size_t child(std::size_t node, const double* row) const {
        const double x = row[column[node]];
        bool left = missing_left[node] != 0;
        if (!std::isnan(x)) {
            const auto as_double = [](Index level) { return static_cast<double>(level); };
            left = std::isnan(threshold[node])
                       ? left != std::ranges::binary_search(levels_of(node), x, {}, as_double)
                       : x <= threshold[node];
        }
        return left ? node + 1 : right[node];
    }
};

namespace detail {

// Losses and gains this close, as shares of the whole, are equal but for rounding. A wider margin
// would tie splits that truly differ; a narrower one would let the order of sums choose.
inline constexpr double rounding_share = 1e-12;

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

inline void require_features(const Features& features) {
    const MatrixView<double> values = features.values;
    require_table(values);
    require(features.n_levels.empty() || features.n_levels.size() == values.cols,
            "n_levels needs one entry for each column");
    for (const Index count : features.n_levels)
        require(static_cast<std::size_t>(count) <= max_rows, "n_levels holds ", count);
    for (std::size_t i = 0; i < values.rows; ++i) {
        for (std::size_t j = 0; j < values.cols; ++j) {
            const double x = values(i, j);
            require(!std::isinf(x), "the data contain infinity at row ", i, ", column ",
                    column_number(j));
            if (features.levels_of(j) == 0 || std::isnan(x)) continue;
            require(x >= 0 && x < static_cast<double>(features.levels_of(j)) && x == std::floor(x),
                    "row ", i, ", column ", column_number(j), " holds ", x,
                    ", which is not one of its level codes");
        }
    }
}

// A tree may come from a file, so nothing about it is taken on trust.
inline void require_tree(const DecisionTree& tree, std::size_t n_columns = max_rows) {
    const std::size_t n = tree.size();
    for (const std::size_t size :
         {tree.column.size(), tree.threshold.size(), tree.missing_left.size(),
          tree.level_start.size() - 1, tree.n_rows.size(), tree.weight.size(), tree.value.size(),
          tree.loss.size()}) {
        require(n > 0 && size == n, "the tree's arrays are empty or differ in length");
    }
    require(tree.level_start[0] == 0 && std::ranges::is_sorted(tree.level_start) &&
                tree.level_start[n] == std::ssize(tree.levels),
            "the tree's level_start does not divide its levels");
    std::vector<Index> expected{0};
    for (std::size_t node = 0; node < n; ++node) {
        require(!expected.empty() && expected.back() == static_cast<Index>(node),
                "the tree's nodes are not in preorder at node ", node);
        require(tree.loss[node] >= 0 && tree.loss[node] < infinity && tree.weight[node] >= 0,
                "node ", node, " has an invalid loss or weight");
        expected.pop_back();
        if (tree.is_leaf(node)) continue;
        require(static_cast<std::size_t>(tree.column[node]) < n_columns, "node ", node,
                " tests column ", tree.column[node], ", which the data lack");
        expected.insert(expected.end(), {tree.right[node], static_cast<Index>(node) + 1});
    }
    require(expected.empty(), "the tree names nodes that it lacks");
}

// `stops(node)` says whether a node becomes a leaf.
template <class Stops>
DecisionTree cut_down(const DecisionTree& from, const Stops& stops) {
    DecisionTree to;
    struct Pending {
        std::size_t node;
        Index parent;  // if the node is a right child
    };
    for (std::vector<Pending> pending{{0, DecisionTree::no_node}}; !pending.empty();) {
        const auto [node, parent] = pending.back();
        pending.pop_back();
        if (parent != DecisionTree::no_node) to.right[parent] = std::ssize(to.right);
        const bool leaf = from.is_leaf(node) || stops(node);
        if (!leaf) {
            pending.push_back({static_cast<std::size_t>(from.right[node]), std::ssize(to.right)});
            pending.push_back({node + 1, DecisionTree::no_node});
            to.levels.insert(to.levels.end(), from.levels_of(node).begin(),
                             from.levels_of(node).end());
        }
        to.right.push_back(DecisionTree::no_node);
        to.column.push_back(leaf ? -1 : from.column[node]);
        to.threshold.push_back(leaf ? not_a_number : from.threshold[node]);
        to.missing_left.push_back(leaf ? 0 : from.missing_left[node]);
        to.level_start.push_back(std::ssize(to.levels));
        to.n_rows.push_back(from.n_rows[node]);
        to.weight.push_back(from.weight[node]);
        to.value.push_back(from.value[node]);
        to.loss.push_back(from.loss[node]);
    }
    return to;
}

inline std::size_t leaf_below(const DecisionTree& tree, std::size_t node, const double* row) {
    while (!tree.is_leaf(node)) node = tree.child(node, row);
    return node;
}

inline std::vector<Index> leaves_of_rows(const DecisionTree& tree, MatrixView<double> rows,
                                         Runner& runner) {
    std::vector<Index> leaves(rows.rows);
    runner.for_each(rows.rows, grain_for(128), [&](std::size_t i) {
        leaves[i] = static_cast<Index>(leaf_below(tree, 0, rows.row(i)));
    });
    return leaves;
}

// Gives each leaf its rows' label, and `outlier` to a node whose leaves differ.
inline void label_nodes(DecisionTree& tree, std::span<const Index> node_of_row,
                        std::span<const Index> labels) {
    for (std::size_t row = 0; row < labels.size(); ++row)
        tree.value[node_of_row[row]] = static_cast<double>(labels[row]);
    for (std::size_t node = tree.size(); node-- > 0;) {
        if (tree.is_leaf(node)) continue;
        tree.value[node] =
            tree.value[node + 1] == tree.value[tree.right[node]] ? tree.value[node + 1] : outlier;
    }
}

}  // namespace detail

/// The leaf that each row ends in. Its prediction is `tree.value[leaf]`.
inline std::vector<Index> apply_tree(const DecisionTree& tree, MatrixView<double> rows,
                                     const Execution& execution = {}) {
    detail::require_table(rows);
    detail::require_tree(tree, rows.cols);
    detail::Runner runner(execution);
    return detail::leaves_of_rows(tree, rows, runner);
}

}  // namespace spanwood
