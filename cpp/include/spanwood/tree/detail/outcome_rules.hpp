// Rules whose segments differ in an outcome: a regression tree, with leaves of like rates joined.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "spanwood/tree/detail/segment_rules.hpp"

namespace spanwood::detail {

// Whether a column is the outcome: the same numbers, or two values that stand for its two.
inline bool is_the_outcome(const Features& features, std::size_t column,
                           std::span<const double> outcome) {
    bool equal = true, recoded = true;
    std::array<double, 2> codes{not_a_number, not_a_number};
    for (std::size_t i = 0; i < outcome.size() && (equal || recoded); ++i) {
        if (std::isnan(outcome[i])) continue;
        const double x = features.values(i, column);
        double& code = codes[outcome[i] == 1 ? 1 : 0];
        code = std::isnan(code) ? x : code;
        equal = equal && x == outcome[i];
        recoded = recoded && (outcome[i] == 0 || outcome[i] == 1) && x == code;
    }
    return equal || (recoded && std::abs(codes[0] - codes[1]) > 0);
}

// The best ways to join a tree's leaves, in the order of their means, into 1, 2, ... segments.
class LeafRuns {
  public:
    explicit LeafRuns(DecisionTree tree) : tree_(std::move(tree)) {
        for (std::size_t node = 0; node < tree_.size(); ++node) {
            if (tree_.is_leaf(node)) leaves_.push_back(node);
        }
        std::ranges::stable_sort(leaves_, {}, [&](std::size_t node) { return tree_.value[node]; });
        const std::size_t m = leaves_.size();
        gains_.assign(m + 1, std::vector<double>(m + 1, -infinity));
        starts_.assign(m + 1, std::vector<std::size_t>(m + 1));
        gains_[0][0] = 0;
        for (std::size_t end = 1; end <= m; ++end) {
            double weight = 0, sum = 0;
            for (std::size_t start = end; start-- > 0;) {
                weight += tree_.weight[leaves_[start]];
                sum +=
                    tree_.weight[leaves_[start]] * (tree_.value[leaves_[start]] - tree_.value[0]);
                for (std::size_t k = 1; k <= start + 1; ++k) {
                    const double gain = gains_[k - 1][start] + sum * sum / weight;
                    if (gain <= gains_[k][end]) continue;
                    gains_[k][end] = gain;
                    starts_[k][end] = start;
                }
            }
        }
    }

    [[nodiscard]] std::size_t n_leaves() const { return leaves_.size(); }
    // The sum of squares between k segments.
    [[nodiscard]] double gain(std::size_t k) const { return gains_[k].back(); }

    // Nothing if a segment would have more than `longest` leaves.
    [[nodiscard]] std::optional<DecisionTree> joined(std::size_t k, std::size_t longest) const {
        DecisionTree tree = tree_;
        for (std::size_t end = leaves_.size(); k > 0; end = starts_[k--][end]) {
            if (end - starts_[k][end] > longest) return {};
            for (std::size_t at = starts_[k][end]; at < end; ++at)
                tree.value[leaves_[at]] = static_cast<double>(k - 1);
        }
        return tree;
    }

  private:
    DecisionTree tree_;
    std::vector<std::size_t> leaves_;
    Columns gains_;  // by the number of segments, and then of leaves that they hold
    std::vector<std::vector<std::size_t>> starts_;  // of the last of those segments
};

// From `fewest` to `most` segments, if the sample can be split so often.
inline std::optional<DecisionTree> outcome_rules(const Features& features,
                                                 std::span<const double> outcome,
                                                 std::size_t fewest, std::size_t most,
                                                 RuleLimits limits, Runner& runner) {
    constexpr std::size_t usual_rules = 16;
    constexpr double least_share_explained = 0.02;  // that one more segment must add
    const auto n = static_cast<double>(outcome.size());
    const std::size_t most_rules = std::min(
        outcome.size(), limits.max_rules ? static_cast<std::size_t>(*limits.max_rules)
                                         : std::max(usual_rules, rules_per_class * fewest));
    const auto grown = [&](std::size_t leaves) {
        return grow_tree(features, Response{outcome}, {},
                         {.min_samples_leaf = static_cast<Index>(limits.least_rows),
                          .max_leaf_nodes = static_cast<Index>(leaves)},
                         runner, fewest);
    };
    const DecisionTree large = grown(4 * most_rules);
    // The best of all splits of pure noise seldom gains as much as this.
    const double by_chance =
        large.loss[0] / n * (2 * std::log(static_cast<double>(features.values.cols)) + 14);
    for (std::size_t limit = most_rules; limit >= fewest;) {
        const LeafRuns runs(best_subtree(large, limit, by_chance, runner));
        if (runs.n_leaves() < fewest) break;
        const double cost = std::max(by_chance, least_share_explained * runs.gain(runs.n_leaves()));
        std::size_t k = fewest;
        while (k < std::min(most, runs.n_leaves()) && runs.gain(k + 1) - runs.gain(k) > cost) ++k;
        if (auto tree = runs.joined(k, limits.max_rules ? limit : rules_per_class)) return tree;
        limit = runs.n_leaves() - 1;
    }
    return with_leaves_as_classes(grown(fewest), fewest);
}

}  // namespace spanwood::detail
