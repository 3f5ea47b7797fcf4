// CART regression trees, and their cross-validation.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "spanwood/tree/grower.hpp"
#include "spanwood/tree/pruning.hpp"

namespace spanwood {

struct RegressionTreeOptions {
    GrowthLimits limits{};
    std::span<const double> weights{};  ///< empty for equal weights; only their ratios matter
    Execution execution{};
};

/// The tree of least squares for `y`, unpruned.
inline DecisionTree regression_tree(const Features& features, std::span<const double> y,
                                    const RegressionTreeOptions& options = {}) {
    using namespace detail;
    require_features(features);
    require(y.size() == features.values.rows, "y has ", y.size(), " values for ",
            features.values.rows, " rows");
    for (std::size_t row = 0; row < y.size(); ++row)
        require(std::isfinite(y[row]), "y is not finite at row ", row);
    Runner runner(options.execution);
    return grow_tree(features, Response{y}, options.weights, options.limits, runner);
}

struct Fold {
    std::span<const Index> train, test;
};

struct CrossValidation {
    DecisionTree tree;  ///< grown on all rows, unpruned
    PruningPath path;
    std::vector<double> errors;  ///< the mean squared error of each subtree on the path
    std::vector<double> standard_errors;
};

namespace detail {

// Sums of held-out errors for ascending alphas. A node predicts for one range of them, so it adds
// to the few entries of a segment tree that cover the range; differences would cancel badly.
class HeldOutErrors {
  public:
    explicit HeldOutErrors(std::vector<double> alphas)
        : alphas_(std::move(alphas)), ranges_(2 * alphas_.size()) {}

    void add_fold(const DecisionTree& tree, MatrixView<double> X, std::span<const double> y,
                  std::span<const double> weights, std::span<const Index> rows) {
        std::vector<Sums> of_node(tree.size());
        const double heaviest = weights.empty() ? 1 : std::ranges::max(weights);
        for (const Index row : rows) {
            const double weight = weights.empty() ? 1 : weights[row] / heaviest;
            weight_ += weight;
            squared_weights_ += weight * weight;
            for (std::size_t node = 0;; node = tree.child(node, X.row(row))) {
                const double squared = (y[row] - tree.value[node]) * (y[row] - tree.value[node]);
                of_node[node].add({weight * squared, weight * squared * squared});
                if (tree.is_leaf(node)) break;
            }
        }
        const std::vector<double> collapse = collapse_alphas(tree);
        std::vector<std::size_t> until(tree.size(), alphas_.size());
        for (std::size_t node = 0; node < tree.size(); ++node) {
            const std::size_t from =
                std::ranges::lower_bound(alphas_, collapse[node]) - alphas_.begin();
            if (!tree.is_leaf(node)) until[node + 1] = until[tree.right[node]] = from;
            for (std::size_t a = from + alphas_.size(), b = until[node] + alphas_.size(); a < b;
                 a /= 2, b /= 2) {
                if (a % 2 == 1) ranges_[a++].add(of_node[node]);
                if (b % 2 == 1) ranges_[--b].add(of_node[node]);
            }
        }
    }

    void report(CrossValidation& result) const {
        require(weight_ > 0, "the folds hold out no rows");
        for (std::size_t i = 0; i < alphas_.size(); ++i) {
            Sums total;
            for (std::size_t at = i + alphas_.size(); at > 0; at /= 2) total.add(ranges_[at]);
            require(total.fourths < infinity, "overflow in the standard errors; rescale y");
            const double mean = total.squares / weight_;
            const double variance = std::max(0.0, total.fourths / weight_ - mean * mean);
            result.errors.push_back(mean);
            // A heavy row is still one observation, so this is Kish's effective number of rows.
            const double n_rows = weight_ * (weight_ / squared_weights_);
            result.standard_errors.push_back(std::sqrt(variance / n_rows));
        }
    }

  private:
    struct Sums {
        double squares = 0, fourths = 0;
        void add(const Sums& other) {
            squares += other.squares;
            fourths += other.fourths;
        }
    };

    std::vector<double> alphas_;
    std::vector<Sums> ranges_;
    double weight_ = 0;
    double squared_weights_ = 0;
};

}  // namespace detail

/// Estimates the error of each subtree on the pruning path. The folds' trees are pruned at the
/// geometric means of neighbouring alphas.
inline CrossValidation cross_validate_tree(const Features& features, std::span<const double> y,
                                           std::span<const Fold> folds,
                                           const RegressionTreeOptions& options = {}) {
    using namespace detail;
    CrossValidation result{regression_tree(features, y, options), {}, {}, {}};
    result.path = pruning_path(result.tree);
    const std::vector<double>& alphas = result.path.alphas;
    std::vector<double> between(alphas.size(), infinity);
    for (std::size_t i = 0; i + 1 < alphas.size(); ++i)
        between[i] = std::sqrt(alphas[i]) * std::sqrt(alphas[i + 1]);
    HeldOutErrors errors(std::move(between));
    Runner runner(options.execution);
    for (const Fold& fold : folds) {
        for (const auto rows : {fold.train, fold.test}) {
            for (const Index row : rows)
                require(static_cast<std::size_t>(row) < y.size(), "a fold names row ", row, " of ",
                        y.size());
        }
        std::vector<double> weights(y.size());
        for (const Index row : fold.train)
            weights[row] += options.weights.empty() ? 1 : options.weights[row];
        errors.add_fold(grow_tree(features, Response{y}, weights, options.limits, runner),
                        features.values, y, options.weights, fold.test);
    }
    errors.report(result);
    return result;
}

enum class PruningRule : std::uint8_t {
    one_standard_error,  ///< the smallest subtree within one standard error of the least error
    least_error,         ///< the smallest subtree of least error
};

/// The alpha of the subtree that the rule chooses, for prune_by_alpha().
inline double choose_alpha(const CrossValidation& validation,
                           PruningRule rule = PruningRule::one_standard_error) {
    const std::vector<double>& errors = validation.errors;
    detail::require(!errors.empty() && validation.standard_errors.size() == errors.size() &&
                        validation.path.alphas.size() == errors.size(),
                    "the cross-validation needs an error and a standard error for each alpha");
    const std::size_t least = std::ranges::min_element(errors) - errors.begin();
    const double allowed =
        errors[least] +
        (rule == PruningRule::one_standard_error ? validation.standard_errors[least] : 0);
    std::size_t chosen = errors.size() - 1;
    while (chosen > least && errors[chosen] > allowed) --chosen;
    return validation.path.alphas[chosen];
}

}  // namespace spanwood
