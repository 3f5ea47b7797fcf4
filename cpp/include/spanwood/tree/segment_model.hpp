// The Segmenter's model: fit it to a coded table, and give new rows their segments.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/tree/segment_columns.hpp"
#include "spanwood/tree/segmenter.hpp"

namespace spanwood {

struct SegmentModelOptions {
    std::optional<Index> n_clusters{};         ///< found from the data if not given
    std::optional<Index> max_rules{};          ///< in all; by default, up to four for each segment
    std::span<const SegmentColumn> columns{};  ///< for each column; empty if all have the defaults
    Execution execution{};
};

/// A sign that the table was not read as its owner means it.
struct SegmentDoubt {
    enum class Kind : std::uint8_t {
        unread_column,   ///< a column was lost that would take part if it were converted
        no_column_left,  ///< no column takes part, and some hold text that mostly differs
    };
    Kind kind;
    std::optional<Index> column{};  ///< if it concerns one

    bool operator==(const SegmentDoubt&) const = default;
};

namespace detail {

inline std::vector<SegmentDoubt> doubts_about_columns(
    std::span<const std::optional<SetAside>> reasons) {
    std::vector<SegmentDoubt> doubts;
    bool any_text = false;
    bool any_used = false;
    for (Index j = 0; j < std::ssize(reasons); ++j) {
        const std::optional<SetAside> reason = reasons[j];
        const bool unread = reason == SetAside::unread_dates || reason == SetAside::unread_numbers;
        if (unread) doubts.push_back({SegmentDoubt::Kind::unread_column, j});
        any_text |= unread || reason == SetAside::identifiers || reason == SetAside::free_text;
        any_used |= !reason;
    }
    if (any_text && !any_used) doubts.push_back({SegmentDoubt::Kind::no_column_left});
    return doubts;
}

}  // namespace detail

/// Segments of a table, each of them a few rules. It keeps no reference to the table.
struct SegmentModel {
    DecisionTree tree;          ///< `value` is the segment, or -1 at a node that holds several
    std::vector<Index> labels;  ///< of the training rows; from 0 by falling size
    Index n_clusters = 0;
    std::vector<std::optional<SetAside>> set_aside;  ///< for each column; nothing if it takes part
    std::vector<SegmentDoubt> doubts;

    /// Chooses the columns that take part, and finds their segments as segment_table() does.
    static SegmentModel fit(const Features& features, const SegmentModelOptions& options = {}) {
        std::vector<SegmentColumn> columns(options.columns.begin(), options.columns.end());
        if (columns.empty()) columns.resize(features.values.cols);
        auto set_aside = detail::reasons_to_set_aside(features, columns, options.execution);
        std::vector<double> weights(columns.size());
        std::vector<Quantity> quantities(columns.size());
        for (std::size_t j = 0; j < columns.size(); ++j) {
            weights[j] = set_aside[j] ? 0 : columns[j].weight;
            quantities[j] = columns[j].quantity;
        }
        Segments segments = segment_table(features, {options.n_clusters, options.max_rules, weights,
                                                     quantities, options.execution});
        const Index n_clusters = std::ranges::max(segments.labels) + 1;
        auto doubts = detail::doubts_about_columns(set_aside);
        return {std::move(segments.tree), std::move(segments.labels), n_clusters,
                std::move(set_aside), std::move(doubts)};
    }

    /// Each row's segment. The rows are coded as the training rows were, with NaN for a level that
    /// those lacked. Columns that were set aside are not read.
    [[nodiscard]] std::vector<Index> predict(MatrixView<double> rows,
                                             const Execution& execution = {}) const {
        require_like_training_rows(rows);
        std::vector<Index> segments = apply_tree(tree, rows, execution);
        for (Index& leaf : segments) leaf = static_cast<Index>(tree.value[leaf]);
        return segments;
    }

  private:
    void require_like_training_rows(MatrixView<double> rows) const {
        detail::require_table(rows);
        detail::require(rows.cols == set_aside.size(), "the rows have ", rows.cols,
                        " columns, but the model was fitted on ", set_aside.size());
        for (std::size_t i = 0; i < rows.rows; ++i) {
            for (std::size_t j = 0; j < rows.cols; ++j) {
                detail::require(set_aside[j] || !std::isinf(rows(i, j)),
                                "the data contain infinity at row ", i, ", column ", j);
            }
        }
    }
};

}  // namespace spanwood
