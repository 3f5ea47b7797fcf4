// Where rules meet a level that they have not seen, the row's other columns place it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/tree/detail/table_sample.hpp"
#include "spanwood/tree/grower.hpp"
#include "spanwood/tree/pruning.hpp"
#include "spanwood/tree/segment_columns.hpp"

namespace spanwood {

/// The code for a level that the training rows lacked.
inline constexpr double unseen_level = -1;

/// The way of rows that come to a test of a category with an unseen level. Where a test has no
/// detour, they go with the missing values.
struct Detour {
    Index node;         ///< the test
    DecisionTree tree;  ///< on other columns; a leaf's `value` is the leaf that the row ends in
};

namespace detail {

// From the sample's rows that reach the node. Nothing if other columns say little of their
// segments.
inline std::optional<Detour> detour_at(const DecisionTree& tree, std::size_t node,
                                       const Features& features, std::vector<Id> rows,
                                       std::vector<Id> columns,
                                       std::span<const Quantity> quantities, Runner& runner) {
    // Cheaper rules and detours place more rows rightly, and lengthen the SQL.
    constexpr double rule_cost = 0.03, most_errors_left = 0.75;
    constexpr std::size_t rules_per_segment = 2, least_rows = 5;
    std::erase(columns, tree.column[node]);
    if (columns.empty() || rows.empty()) return {};
    std::vector<Index> labels;
    std::map<Index, std::size_t> leaf_of_segment;
    double n_errors = 0;
    for (const Id row : rows) {
        std::vector<double> values(features.values.row(row), features.values.row(row + 1));
        const std::size_t leaf = leaf_below(tree, node, values.data());
        labels.push_back(static_cast<Index>(tree.value[leaf]));
        leaf_of_segment.emplace(labels.back(), leaf);
        values[tree.column[node]] = not_a_number;
        n_errors += tree.value[leaf_below(tree, node, values.data())] == tree.value[leaf] ? 0 : 1;
    }
    SampledTable table(features, rows, std::move(columns));
    table.keep_common_levels(most_levels_in_rules);
    const std::size_t most = rules_per_segment * leaf_of_segment.size();
    const DecisionTree large = grow_tree(
        table.features(), Labels{labels, static_cast<std::size_t>(std::ranges::max(labels)) + 1},
        {}, {.min_samples_leaf = least_rows, .max_leaf_nodes = static_cast<Index>(2 * most)},
        runner);
    DecisionTree pruned = best_subtree(large, most, rule_cost * large.weight[0], runner);
    double n_left = 0;
    for (std::size_t at = 0; at < pruned.size(); ++at) {
        n_left += pruned.is_leaf(at) ? pruned.loss[at] : 0;
        pruned.value[at] =
            static_cast<double>(leaf_of_segment[static_cast<Index>(pruned.value[at])]);
    }
    if (pruned.size() == 1 || n_left > most_errors_left * n_errors) return {};
    pruned = table.for_whole_table(std::move(pruned), runner);
    round_thresholds(pruned, features.values, std::move(rows), quantities, 0, runner);
    return Detour{static_cast<Index>(node), std::move(pruned)};
}

// In the order of their nodes. `rows` are those that a detour may be grown on.
inline std::vector<Detour> find_detours(const DecisionTree& tree, const Features& features,
                                        std::span<const Id> rows,
                                        std::span<const SegmentColumn> columns, Runner& runner) {
    constexpr std::size_t rows_used = 4'000, most_levels = 256;  // the SQL lists the known levels
    std::vector<Id> placing;
    for (Id j = 0; j < columns.size(); ++j) {
        if (columns[j].in_detours) placing.push_back(j);
    }
    std::vector<std::vector<Id>> reaching(tree.size());
    for (const Id pick : spread_picks(rows.size(), rows_used)) reaching[0].push_back(rows[pick]);
    std::vector<std::vector<Index>> diverted(tree.size());  // the columns with a detour further up
    std::vector<Detour> detours;
    for (std::size_t node = 0; node < tree.size(); ++node) {
        if (tree.is_leaf(node)) continue;
        for (const Id row : reaching[node])
            reaching[tree.child(node, features.values.row(row))].push_back(row);
        const Index column = tree.column[node];
        const std::size_t n_levels = features.levels_of(column);
        if (n_levels > 0 && n_levels <= most_levels && columns[column].takes_new_levels &&
            std::ranges::count(diverted[node], column) == 0) {
            if (auto detour = detour_at(tree, node, features, std::move(reaching[node]), placing,
                                        quantities_of(columns), runner)) {
                detours.push_back(std::move(*detour));
                diverted[node].push_back(column);
            }
        }
        diverted[node + 1] = diverted[tree.right[node]] = diverted[node];
    }
    return detours;
}

inline void require_detours(const DecisionTree& tree, std::span<const Detour> detours,
                            std::size_t n_columns) {
    require_tree(tree, n_columns);
    const auto size = static_cast<double>(tree.size());
    for (const auto& [node, other] : detours) {
        require_tree(other, n_columns);
        require(static_cast<std::size_t>(node) < tree.size() && !tree.is_leaf(node) &&
                    std::isnan(tree.threshold[node]),
                "a detour starts at node ", node, ", which tests no category");
        for (const double leaf : other.value)
            require(leaf >= 0 && leaf < size && tree.is_leaf(static_cast<std::size_t>(leaf)),
                    "a detour ends at ", leaf, ", which is no leaf");
    }
}

}  // namespace detail

/// As apply_tree(), for rows that may hold `unseen_level`.
inline std::vector<Index> apply_with_detours(const DecisionTree& tree,
                                             std::span<const Detour> detours,
                                             MatrixView<double> rows,
                                             const Execution& execution = {}) {
    using namespace detail;
    require_table(rows);
    require_detours(tree, detours, rows.cols);
    std::vector<const DecisionTree*> detour_of(tree.size());
    for (const Detour& detour : detours) detour_of[detour.node] = &detour.tree;
    std::vector<Index> leaves(rows.rows);
    Runner(execution).for_each(rows.rows, grain_for(128), [&](std::size_t i) {
        std::size_t node = 0;
        while (!tree.is_leaf(node)) {
            const DecisionTree* other = detour_of[node];
            node = other != nullptr && rows(i, tree.column[node]) == unseen_level
                       ? static_cast<std::size_t>(other->value[leaf_below(*other, 0, rows.row(i))])
                       : tree.child(node, rows.row(i));
        }
        leaves[i] = static_cast<Index>(node);
    });
    return leaves;
}

}  // namespace spanwood
