// The Segmenter's model: fit it to a coded table, and give new rows their segments.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/tree/detours.hpp"
#include "spanwood/tree/segment_columns.hpp"
#include "spanwood/tree/segmenter.hpp"

namespace spanwood {

/// A sign that the table was not read as its owner means it, or does not show what was asked.
struct SegmentDoubt {
    enum class Kind : std::uint8_t {
        unread_column,   ///< a column was lost that would take part if it were converted
        no_column_left,  ///< no column takes part, and some hold text that mostly differs
        empty_rows,      ///< some rows have no values, and were left out of the fit
        outcome_alike,   ///< the outcome's intervals in all segments overlap
        search_limit,    ///< there are about as many segments as a search can find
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

inline bool are_alike(std::span<const OutcomeRate> rates) {
    double highest_low = -infinity, lowest_high = infinity;
    for (const OutcomeRate& rate : rates) {
        highest_low = std::max(highest_low, rate.low);
        lowest_high = std::min(lowest_high, rate.high);
    }
    return rates.size() > 1 && highest_low <= lowest_high;
}

}  // namespace detail

/// Segments of a table, each of them a few rules. It keeps no reference to the table.
struct SegmentModel {
    DecisionTree tree;          ///< `value` is the segment, or -1 at a node that holds several
    std::vector<Index> labels;  ///< of the training rows; from 0 by falling size
    Index n_clusters = 0;
    std::vector<std::optional<SetAside>> set_aside;  ///< for each column; nothing if it takes part
    std::vector<SegmentDoubt> doubts;
    std::vector<Detour> detours;  ///< for levels that the training rows lacked
    /// The plausible numbers of segments with their strengths from 0 to 1, best first. With an
    /// outcome, or one segment asked for, it is empty.
    std::vector<std::pair<Index, double>> candidates;
    /// The outcome in each segment, if one was given, from rows that had no say in the rules.
    std::vector<OutcomeRate> outcome_rates;
    Index n_empty_rows = 0;
    /// For each number of classes, those of the rows that were searched. recut() starts from them.
    std::map<Index, std::vector<Index>> classes;

    /// Chooses the columns that take part, and finds their segments as segment_table() does.
    static SegmentModel fit(const Features& features, const SegmentModelOptions& options = {}) {
        return SegmentModel().recut(features, options);
    }

    /// What fit() gives, without a new search. The table and the options must be those of the fit,
    /// but for `n_clusters`, `max_clusters`, `max_rules` and `execution`. A cut to one
    /// given number keeps this model's `candidates`.
    [[nodiscard]] SegmentModel recut(const Features& features, SegmentModelOptions options) const {
        std::vector<SegmentColumn> columns(options.columns.begin(), options.columns.end());
        if (columns.empty()) columns.resize(features.values.cols);
        SegmentModel model;
        model.set_aside = detail::reasons_to_set_aside(features, columns, options.execution);
        for (std::size_t j = 0; j < columns.size(); ++j)
            columns[j].weight = model.set_aside[j] ? 0 : columns[j].weight;
        options.columns = columns;
        detail::SegmentFit fit = detail::fit_segments(features, options, classes);
        const std::vector<detail::Id> sample = std::move(fit.sampled_rows);
        model.take(std::move(fit));
        for (std::size_t j = 0; j < columns.size(); ++j)
            columns[j].in_detours = columns[j].in_detours && !model.set_aside[j];
        detail::Runner runner(options.execution);
        model.detours = detail::find_detours(model.tree, features, sample, columns, runner);
        if (model.candidates.empty()) model.candidates = candidates;
        return model;
    }

    /// Each row's segment. The rows are coded as the training rows were, with `unseen_level` for a
    /// level that those lacked. Columns that were set aside are not read.
    [[nodiscard]] std::vector<Index> predict(MatrixView<double> rows,
                                             const Execution& execution = {}) const {
        require_like_training_rows(rows);
        std::vector<Index> segments = apply_with_detours(tree, detours, rows, execution);
        for (Index& leaf : segments) leaf = static_cast<Index>(tree.value[leaf]);
        return segments;
    }

  private:
    void take(detail::SegmentFit fit) {
        tree = std::move(fit.segments.tree);
        labels = std::move(fit.segments.labels);
        n_clusters = std::ranges::max(labels) + 1;
        candidates = std::move(fit.candidates);
        outcome_rates = std::move(fit.rates);
        n_empty_rows = fit.n_empty_rows;
        classes = std::move(fit.ladder);
        for (const auto j : fit.implied_columns) set_aside[j] = SetAside::implied;
        for (const auto j : fit.outcome_columns) set_aside[j] = SetAside::outcome;
        doubts = detail::doubts_about_columns(set_aside);
        if (fit.reached_limit) doubts.push_back({SegmentDoubt::Kind::search_limit});
        if (n_empty_rows > 0) doubts.push_back({SegmentDoubt::Kind::empty_rows});
        if (detail::are_alike(outcome_rates)) doubts.push_back({SegmentDoubt::Kind::outcome_alike});
    }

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
