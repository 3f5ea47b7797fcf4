// Segments of a raw table, each of them a few rules in the table's own units.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/tree/column_roles.hpp"
#include "spanwood/tree/detail/border_refinement.hpp"
#include "spanwood/tree/detail/class_search.hpp"
#include "spanwood/tree/detail/segment_rules.hpp"
#include "spanwood/tree/round_thresholds.hpp"

namespace spanwood {

struct SegmenterOptions {
    std::optional<Index> n_clusters{};  ///< found from the data if not given
    std::optional<Index> max_rules{};   ///< in all; by default, up to four for each segment
    /// How much each column counts; 0 sets it aside. If empty, the columns that column_roles()
    /// calls descriptive count 1, and the others 0.
    std::span<const double> column_weights{};
    std::span<const Quantity> quantities{};  ///< for each column; empty if all are plain numbers
    Execution execution{};
};

struct Segments {
    DecisionTree tree;          ///< `value` is the segment, or -1 at a node that holds several
    std::vector<Index> labels;  ///< what the tree gives each row; from 0 by falling size
};

namespace detail {

inline std::vector<double> checked_column_weights(const Features& features,
                                                  const SegmenterOptions& options) {
    const std::size_t n = features.values.rows;
    const std::size_t d = features.values.cols;
    const Index k = options.n_clusters.value_or(1);
    require(k >= 1 && std::cmp_less_equal(k, n),
            "n_clusters must be from 1 to the number of rows, n_samples=", n, ", got ", k);
    require(options.max_rules.value_or(k) >= k, "max_rules must be at least ", k,
            ", one for each segment");
    require(options.quantities.empty() || options.quantities.size() == d,
            "quantities needs one entry for each column");
    std::vector<double> weights(options.column_weights.begin(), options.column_weights.end());
    if (weights.empty()) {
        for (const ColumnRole role : column_roles(features, options.execution))
            weights.push_back(role == ColumnRole::descriptive ? 1 : 0);
    }
    require(weights.size() == d, "column_weights has ", weights.size(), " entries for ", d,
            " columns");
    double total = 0;
    double n_used = 0;
    for (std::size_t j = 0; j < d; ++j) {
        require(weights[j] >= 0 && weights[j] < infinity,
                "column_weights must be finite and not negative, but column ", column_number(j),
                " has ", weights[j]);
        total += weights[j] / static_cast<double>(d);
        n_used += weights[j] > 0 ? 1 : 0;
    }
    require(n_used > 0 || k == 1, "n_clusters=", k,
            ", but no column is left to tell the rows apart");
    // Only ratios matter.
    const double mean = total * (static_cast<double>(d) / n_used);
    for (double& weight : weights) weight = weight > 0 ? weight / mean : 0;
    return weights;
}

// The sample's classes, as rules on its columns.
inline DecisionTree rules_of_sample(const SampledTable& table, std::span<const double> weights,
                                    const SegmenterOptions& options, Runner& runner) {
    // A larger search finds smaller segments, in proportionally more time.
    constexpr std::size_t least_search_rows = 2'000, search_rows_per_class = 20;
    constexpr int steps_on_all_rows = 10;
    const Features features = table.features();
    MixedSample sample(weights.size());
    runner.for_each(sample.size(), 1, [&](std::size_t j) {
        std::vector<double> values(table.n_rows());
        for (std::size_t i = 0; i < values.size(); ++i) values[i] = features.values(i, j);
        sample[j] = mixed_column(std::move(values), table.n_levels[j] > 0, weights[j]);
    });
    const std::size_t search_rows = std::max<std::size_t>(
        least_search_rows, search_rows_per_class * options.n_clusters.value_or(1));
    MixedSample part = rows_of_sample(sample, spread_picks(table.n_rows(), search_rows));
    share_weight_among_copies(part, runner);
    for (std::size_t j = 0; j < sample.size(); ++j) sample[j].weight = part[j].weight;

    runner.stage("finding segments");
    const LatentClasses search(part);
    const LatentClasses model(sample);
    ClassFit fit = options.n_clusters ? given_classes(search, *options.n_clusters, runner)
                                      : natural_classes(search, runner);
    std::size_t k = std::min<std::size_t>(fit.n_classes(), options.max_rules.value_or(max_rows));
    for (;; --k) {
        if (k < fit.n_classes()) fit = given_classes(search, k, runner);
        if (model.n_rows() > search.n_rows()) converge(model, fit, steps_on_all_rows, runner);
        if (auto tree = short_rules(table, refined_labels(model, fit, runner), k, options.max_rules,
                                    runner))
            return std::move(*tree);
        if (options.n_clusters) return leaves_as_classes(features, sample, k, runner);
    }
}

// Grows the rules on a sample that depends on neither the order of rows nor the units. Each
// threshold is left on a value of the sample.
inline DecisionTree unrounded_rules(const Features& features, std::span<const double> weights,
                                    const SegmenterOptions& options, Runner& runner) {
    // More rows place the rules' borders more exactly, and more levels let rarer ones take part.
    constexpr std::size_t least_rows = 20'000, rows_per_class = 20, most_levels = 256;
    std::vector<Id> columns;
    std::vector<double> used_weights;
    SampledTable table;
    for (Id j = 0; j < weights.size(); ++j) {
        if (weights[j] == 0) continue;
        columns.push_back(j);
        used_weights.push_back(weights[j]);
        table.n_levels.push_back(static_cast<Index>(features.levels_of(j)));
    }
    if (columns.empty())
        return {{DecisionTree::no_node}, {-1}, {not_a_number}, {0}, {0, 0}, {}, {0}, {0}, {0}, {0}};
    runner.stage("sampling rows");
    const std::vector<Id> picks = spread_picks(
        features.values.rows,
        std::max<std::size_t>(least_rows, rows_per_class * options.n_clusters.value_or(1)));
    require_memory(24.0 * features.values.rows + 96.0 * picks.size() * columns.size(),
                   "Finding segments", "Use fewer rows or columns.");
    const std::vector<Id> rows = rows_by_value(features.values, columns, runner);
    for (const Id pick : picks) {
        for (const Id j : columns) table.values.push_back(features.values(rows[pick], j));
    }
    table.keep_common_levels(most_levels);
    DecisionTree tree = rules_of_sample(table, used_weights, options, runner);
    move_thresholds(tree, table.features().values, runner,
                    [&](std::size_t node, std::vector<double>& values) {
                        return wide_gap_near(values, tree.threshold[node], 0).low;
                    });
    for (Index& column : tree.column) column = column < 0 ? column : Index{columns[column]};
    return tree;
}

// Rounds the thresholds, and counts all rows. To reach a gap with a rounder number in it, a
// threshold may pass a few rows, unless that would leave a rule without any.
inline DecisionTree rounded_rules(const DecisionTree& unrounded, MatrixView<double> table,
                                  std::span<const Quantity> quantities, Runner& runner) {
    constexpr double share_passed = 0.01;  // of the smaller side; more gives rounder, rougher rules
    DecisionTree tree;
    for (const double share : {share_passed, 0.0}) {
        tree = unrounded;
        tree.n_rows = move_thresholds(
            tree, table, runner, [&](std::size_t node, std::vector<double>& values) {
                const auto [low, high] = wide_gap_near(values, tree.threshold[node], share);
                const Quantity quantity =
                    quantities.empty() ? Quantity::number : quantities[tree.column[node]];
                return std::isnan(low) ? low : round_threshold(low, high, quantity);
            });
        if (std::ranges::min(tree.n_rows) > 0) break;
    }
    tree.weight.assign(tree.n_rows.begin(), tree.n_rows.end());
    std::ranges::fill(tree.loss, 0);
    return tree;
}

// Each class's place by falling size. Of equal sizes, the one with the earlier rule comes first.
inline std::vector<Index> places_by_size(const DecisionTree& tree) {
    std::vector<Index> sizes(tree.n_leaves());  // each class has a leaf
    std::vector<Index> order;
    for (std::size_t node = 0; node < tree.size(); ++node) {
        if (!tree.is_leaf(node)) continue;
        const auto c = static_cast<Index>(tree.value[node]);
        if (sizes[c] == 0) order.push_back(c);
        sizes[c] += tree.n_rows[node];
    }
    std::ranges::stable_sort(order, std::greater{}, [&](Index c) { return sizes[c]; });
    std::vector<Index> places(sizes.size());
    for (Index place = 0; place < std::ssize(order); ++place) places[order[place]] = place;
    return places;
}

}  // namespace detail

/// Fits a mixture of latent classes to the table, and then a small tree to the classes. The tree's
/// labels are the segments. Neither the order of the rows nor a column's units changes them.
inline Segments segment_table(const Features& features, const SegmenterOptions& options = {}) {
    using namespace detail;
    require_features(features);
    const std::vector<double> weights = checked_column_weights(features, options);
    Runner runner(options.execution);
    DecisionTree tree = rounded_rules(unrounded_rules(features, weights, options, runner),
                                      features.values, options.quantities, runner);
    const std::vector<Index> places = places_by_size(tree);
    const std::vector<Index> leaves = leaves_of_rows(tree, features.values, runner);
    std::vector<Index> labels = leaves;
    for (Index& label : labels) label = places[static_cast<std::size_t>(tree.value[label])];
    label_nodes(tree, leaves, labels);
    return {cut_down(tree, [&](std::size_t node) { return tree.value[node] != outlier; }),
            std::move(labels)};
}

}  // namespace spanwood
