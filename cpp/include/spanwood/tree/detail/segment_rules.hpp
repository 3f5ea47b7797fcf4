// A few short rules that follow given classes, with at least one for each.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <numeric>
#include <optional>
#include <random>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/tree/detail/mixed_sample.hpp"
#include "spanwood/tree/grower.hpp"
#include "spanwood/tree/pruning.hpp"

namespace spanwood::detail {

inline constexpr std::size_t rules_per_class = 4;  // more follow the classes more closely

struct RuleLimits {
    std::optional<Index> max_rules;  // in all; without it, each class has up to four
    std::size_t least_rows;          // of a rule
};

// Grows trees on a sample, and keeps the one that follows its classes best for its size.
class RuleSearch {
  public:
    RuleSearch(const Features& features, std::span<const Index> labels, std::size_t k,
               RuleLimits limits)
        : features_(features),
          labels_(labels),
          k_(k),
          limits_(limits),
          sizes_(k),
          most_(std::min<std::size_t>(limits.max_rules.value_or(rules_per_class * k),
                                      labels.size())) {
        for (const Index label : labels) ++sizes_[label];
    }

    // Nothing if no tree gives every class a rule. Small classes gain weight until they get one.
    std::optional<DecisionTree> best(Runner& runner) const {
        // Greedy growth often misses a better tree, which shaken weights find (Tibshirani and
        // Knight's bumping). That matters most in small tables, where it is also cheap.
        constexpr std::size_t most_tries = 32, cells_in_all = 1'000'000;
        const std::size_t n_tries = std::clamp<std::size_t>(
            cells_in_all / (labels_.size() * features_.values.cols), 1, most_tries);
        std::mt19937_64 random(0);  // NOLINT(bugprone-random-generator-seed): fits must repeat
        std::optional<DecisionTree> found;
        for (const double evenness : {0.0, 0.5, 1.0}) {
            std::vector<double> weights(labels_.size());
            for (std::size_t i = 0; i < weights.size(); ++i)
                weights[i] = std::pow(sizes_[labels_[i]], -evenness);
            std::vector<double> shaken = weights;
            for (std::size_t tried = 0; tried < n_tries; ++tried) {
                std::optional<DecisionTree> tree = pruned(grown(shaken, weights, runner), runner);
                if (tree && (!found || cost(*tree) < cost(*found))) found = std::move(tree);
                for (std::size_t i = 0; i < weights.size(); ++i)
                    shaken[i] = weights[i] * std::pow(1 - draw_unit(random), 4);
            }
            if (found) break;
        }
        return found;
    }

  private:
    // The share of the rows that a rule must put right. Cheaper rules follow the classes more
    // closely, and are harder to read.
    [[nodiscard]] double rule_cost() const {
        constexpr double usual = 0.002;
        return std::min(usual, (limits_.max_rules ? 0.02 : 0.25) / static_cast<double>(most_));
    }

    [[nodiscard]] double cost(const DecisionTree& tree) const {
        double total = 0;
        for (std::size_t node = 0; node < tree.size(); ++node)
            total += tree.is_leaf(node) ? tree.loss[node] / tree.weight[0] + rule_cost() : 0;
        return total;
    }

    // Its splits are chosen under the shaken weights, and its nodes judged under the true ones.
    DecisionTree grown(std::span<const double> shaken, std::span<const double> weights,
                       Runner& runner) const {
        // A split that gains little may open the way to one that gains much, so growth overshoots.
        constexpr std::size_t leaves_per_rule = 4;
        DecisionTree tree =
            grow_tree(features_, Labels{labels_, k_}, shaken,
                      {.min_samples_leaf = static_cast<Index>(limits_.least_rows),
                       .max_leaf_nodes = static_cast<Index>(leaves_per_rule * most_)},
                      runner);
        const std::vector<Index> leaves = leaves_of_rows(tree, features_.values, runner);
        std::vector<std::map<Index, double>> held(tree.size());
        for (std::size_t i = 0; i < leaves.size(); ++i) held[leaves[i]][labels_[i]] += weights[i];
        for (std::size_t node = tree.size(); node-- > 0;) {
            if (!tree.is_leaf(node)) {
                held[node] = std::move(held[node + 1]);
                for (const auto& [label, weight] : std::exchange(held[tree.right[node]], {}))
                    held[node][label] += weight;
            }
            double total = 0, most = 0;
            for (const auto& [label, weight] : held[node]) {
                total += weight;
                if (weight > most) tree.value[node] = static_cast<double>(label);
                most = std::max(most, weight);
            }
            tree.weight[node] = total;
            tree.loss[node] = total - most;
        }
        return tree;
    }

    std::optional<DecisionTree> pruned(const DecisionTree& large, Runner& runner) const {
        for (std::size_t limit = most_; limit >= k_;) {
            DecisionTree tree = best_subtree(large, limit, rule_cost() * large.weight[0], runner);
            std::vector<std::size_t> counts(k_);
            for (std::size_t node = 0; node < tree.size(); ++node) {
                if (tree.is_leaf(node)) ++counts[static_cast<std::size_t>(tree.value[node])];
            }
            if (std::ranges::min(counts) == 0) break;
            if (limits_.max_rules || std::ranges::max(counts) <= rules_per_class) return tree;
            limit = tree.n_leaves() - 1;
        }
        return {};
    }

    Features features_;
    std::span<const Index> labels_;
    std::size_t k_;
    RuleLimits limits_;
    std::vector<double> sizes_;
    std::size_t most_;
};

inline std::optional<DecisionTree> with_leaves_as_classes(DecisionTree tree, std::size_t k) {
    if (tree.n_leaves() < k) return {};
    double next = 0;
    for (std::size_t node = 0; node < tree.size(); ++node) {
        if (tree.is_leaf(node)) tree.value[node] = next++;
    }
    return tree;
}

// Where the sample has fewer classes than were asked for: up to k leaves that lower its sum of
// squares most.
inline DecisionTree compact_leaves(const Features& features, const MixedSample& sample,
                                   std::size_t k, std::size_t least_rows, Runner& runner) {
    const std::size_t n = features.values.rows;
    std::vector<double> points(n * sample.size());
    for (std::size_t j = 0; j < sample.size(); ++j) {
        const double scale = std::sqrt(sample[j].weight) /
                             static_cast<double>(std::max<std::size_t>(1, sample[j].shares.size()));
        for (std::size_t i = 0; i < n; ++i)
            points[i * sample.size() + j] =
                scale * (std::isnan(sample[j].values[i]) ? -0.5 : sample[j].values[i]);
    }
    return grow_tree(features, Coordinates{{points.data(), n, sample.size()}}, {},
                     {.min_samples_leaf = static_cast<Index>(least_rows),
                      .max_leaf_nodes = static_cast<Index>(k)},
                     runner, k);
}

// Where nothing else gives segments that are large enough: up to k equal slices along one column.
inline DecisionTree equal_slices(const Features& features, Id column, std::size_t k,
                                 std::size_t least_rows, Runner& runner) {
    const std::vector<Id> rows = rows_by_value(features.values, std::array{column}, runner);
    std::vector<Index> slices(rows.size());
    for (std::size_t at = 0; at < rows.size(); ++at)
        slices[rows[at]] = static_cast<Index>(at * k / rows.size());
    return grow_tree(features, Labels{slices, k}, {},
                     {.min_samples_leaf = static_cast<Index>(least_rows),
                      .max_leaf_nodes = static_cast<Index>(k)},
                     runner, k);
}

}  // namespace spanwood::detail
