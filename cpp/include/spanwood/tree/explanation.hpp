// A few rules that reproduce given labels.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "spanwood/tree/grower.hpp"
#include "spanwood/tree/pruning.hpp"

namespace spanwood {

struct ExplanationOptions {
    /// Without a limit, a rule is kept if it puts right 0.2% of the rows or half the smallest
    /// group, up to 32 rules or four for each label, whichever is more.
    std::optional<Index> max_rules{};
    std::span<const double> weights{};
    Execution execution{};
};

/// Grows a tree by Gini impurity, and keeps its subtree with the fewest wrong labels. `labels`
/// count from 0, so give outliers a number too.
inline DecisionTree explain(const Features& features, std::span<const Index> labels,
                            const ExplanationOptions& options = {}) {
    using namespace detail;
    require_features(features);
    const std::size_t n = features.values.rows;
    require(labels.size() == n, "there are ", labels.size(), " labels for ", n, " rows");
    for (const Index label : labels)
        require(static_cast<std::size_t>(label) < n, "labels must be from 0 to ", n - 1, ", got ",
                label);
    std::vector<double> sizes(std::ranges::max(labels) + 1);
    for (const Id row : weighted_rows(options.weights, n))
        sizes[labels[row]] += options.weights.empty() ? 1 : options.weights[row];
    const std::size_t n_labels = sizes.size();
    std::erase(sizes, 0);

    const Index max_rules =
        std::min(options.max_rules.value_or(std::max<Index>(32, 4 * std::ssize(sizes))),
                 static_cast<Index>(n));
    require(max_rules >= 1, "max_rules must be at least 1");
    Runner runner(options.execution);
    // A split that gains little may open the way to one that gains much, so growth overshoots.
    const DecisionTree large = grow_tree(features, Labels{labels, n_labels}, options.weights,
                                         {.max_leaf_nodes = 64 + 8 * max_rules}, runner);
    const double rule_cost =
        options.max_rules ? 0 : std::min(0.002 * large.weight[0], std::ranges::min(sizes) / 2);
    return best_subtree(large, max_rules, rule_cost, runner);
}

}  // namespace spanwood
