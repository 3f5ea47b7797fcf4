// The rows and columns that take part in a fit, and a sample's rules carried over to all of them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/tree/detail/table_sample.hpp"
#include "spanwood/tree/segment_options.hpp"

namespace spanwood::detail {

// Each class's place by falling weight. Of equal ones, that with the earlier rule comes first.
inline std::vector<Index> places_by_size(const DecisionTree& tree) {
    std::vector<double> sizes(tree.n_leaves());  // each class has a leaf
    std::vector<Index> order;
    for (std::size_t node = 0; node < tree.size(); ++node) {
        if (!tree.is_leaf(node)) continue;
        const auto c = static_cast<Index>(tree.value[node]);
        if (sizes[c] == 0) order.push_back(c);
        sizes[c] += tree.weight[node];
    }
    std::ranges::stable_sort(order, std::greater{}, [&](Index c) { return sizes[c]; });
    std::vector<Index> places(sizes.size());
    for (Index place = 0; place < std::ssize(order); ++place) places[order[place]] = place;
    return places;
}

class SegmentedRows {
  public:
    // Rows without weight take no part, nor do those with no value in any of several columns.
    SegmentedRows(const Features& features, std::span<const Id> columns,
                  const SegmentModelOptions& options)
        : features_(features), options_(options), takes_part_(features.values.rows) {
        for (Id row = 0; row < features.values.rows; ++row) {
            const bool empty = columns.size() > 1 && std::ranges::all_of(columns, [&](Id j) {
                                   return std::isnan(features.values(row, j));
                               });
            n_empty_ += empty ? 1 : 0;
            if (empty || weight(row) == 0) continue;
            takes_part_[row] = true;
            rows_.push_back(row);
            total_ += weight(row);
        }
        require(!rows_.empty(), "every row is empty or has no weight");
    }

    [[nodiscard]] Index n_empty() const { return n_empty_; }
    [[nodiscard]] double total_weight() const { return total_; }
    [[nodiscard]] double least_share() const { return options_.min_cluster_size / total_; }

    // How many of a sample of n make a segment large enough. A sample may be off by chance.
    [[nodiscard]] std::size_t least_rows(std::size_t n) const {
        const double rows = least_share() * static_cast<double>(n);
        const bool is_whole = n == rows_.size() && options_.weights.empty();
        return static_cast<std::size_t>(
            std::ceil(is_whole ? options_.min_cluster_size
                               : rows + 3 * std::sqrt(rows * (1 - least_share()))));
    }

    // In an order that depends only on their values.
    [[nodiscard]] std::vector<Id> by_value(std::span<const Id> columns, Runner& runner) const {
        std::vector<Id> rows = rows_by_value(features_.values, columns, runner, options_.outcome);
        std::erase_if(rows, [&](Id row) { return !takes_part_[row]; });
        return rows;
    }

    // The segments of a tree whose leaves hold classes, with its thresholds rounded. To reach a gap
    // with a rounder number in it, a threshold may pass a few rows, unless that would leave a rule
    // without any or a segment too small. Nothing if one is too small all the same.
    std::optional<Segments> segments(const DecisionTree& unrounded, Runner& runner) const {
        constexpr double share_passed =
            0.01;  // of the smaller side; more gives rounder, rougher rules
        for (const double share : {share_passed, 0.0}) {
            DecisionTree tree = unrounded;
            tree.n_rows = round_thresholds(tree, features_.values, rows_,
                                           quantities_of(options_.columns), share, runner);
            if (std::ranges::min(tree.n_rows) == 0) continue;
            const std::vector<Index> leaves = leaves_of_rows(tree, features_.values, runner);
            if (smallest_class(tree, leaves) < options_.min_cluster_size * (1 - rounding_share))
                continue;
            const std::vector<Index> places = places_by_size(tree);
            std::vector<Index> labels = leaves;
            for (Index& label : labels) label = places[static_cast<std::size_t>(tree.value[label])];
            label_nodes(tree, leaves, labels);
            return Segments{
                cut_down(tree, [&](std::size_t node) { return tree.value[node] != outlier; }),
                std::move(labels)};
        }
        return {};
    }

  private:
    [[nodiscard]] double weight(Id row) const {
        return options_.weights.empty() ? 1 : options_.weights[row];
    }

    // It also gives each node its weight.
    double smallest_class(DecisionTree& tree, std::span<const Index> leaves) const {
        std::ranges::fill(tree.loss, 0);
        std::ranges::fill(tree.weight, 0);
        for (const Id row : rows_) tree.weight[leaves[row]] += weight(row);
        std::vector<double> sizes(tree.n_leaves());
        for (std::size_t node = tree.size(); node-- > 0;) {
            if (tree.is_leaf(node)) {
                sizes[static_cast<std::size_t>(tree.value[node])] += tree.weight[node];
            } else {
                tree.weight[node] = tree.weight[node + 1] + tree.weight[tree.right[node]];
            }
        }
        std::erase(sizes, 0);
        return std::ranges::min(sizes);
    }

    Features features_;
    const SegmentModelOptions& options_;
    std::vector<bool> takes_part_;
    std::vector<Id> rows_;
    double total_ = 0;
    Index n_empty_ = 0;
};

}  // namespace spanwood::detail
