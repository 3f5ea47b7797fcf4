// From a table to its segments: sample it, find classes or follow an outcome, and write rules.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/detail/scramble.hpp"
#include "spanwood/tree/detail/class_search.hpp"
#include "spanwood/tree/detail/dependence.hpp"
#include "spanwood/tree/detail/outcome_rules.hpp"
#include "spanwood/tree/detail/segmented_rows.hpp"
#include "spanwood/tree/outcome_rate.hpp"

namespace spanwood::detail {

struct SegmentFit {
    Segments segments;
    std::vector<Id> sampled_rows;
    RankedCounts candidates;
    std::vector<OutcomeRate> rates;
    std::vector<Id> implied_columns, outcome_columns;
    Index n_empty_rows = 0;
    bool reached_limit = false;
    Ladder ladder;
};

class SegmentSearch {
  public:
    // The options must have been checked, and have an entry for each column.
    SegmentSearch(const Features& features, const SegmentModelOptions& options)
        : features_(features),
          options_(options),
          runner_(options.execution),
          fewest_(options.n_clusters.value_or(1)),
          most_(std::min(options.max_clusters.value_or(options.n_clusters.value_or(max_rows)),
                         options.max_rules.value_or(max_rows))),
          columns_(columns_in_use()),
          rows_(features, columns_, options) {
        require(!columns_.empty() || fewest_ == 1, "n_clusters=", fewest_,
                ", but no column is left to tell the rows apart");
        require(static_cast<double>(fewest_) * rows_.least_share() <= 1 + rounding_share,
                "min_cluster_size=", options.min_cluster_size, " is too large for ", fewest_,
                " segment", fewest_ > 1 ? "s" : "", " of ", rows_.total_weight(), " rows");
    }

    // `ladder` may be that of an earlier fit, which differed at most in the number of segments.
    SegmentFit fit(Ladder ladder) && {
        fit_.n_empty_rows = rows_.n_empty();
        if (!options_.outcome.empty()) {
            follow_outcome();
        } else if (columns_.empty() || most_ == 1) {
            accept_one_segment();
            fit_.ladder = std::move(ladder);
        } else {
            follow_classes(std::move(ladder));
        }
        return std::move(fit_);
    }

  private:
    std::vector<Id> columns_in_use() {
        std::vector<Id> columns;
        for (Id j = 0; j < features_.values.cols; ++j) {
            if (options_.columns[j].weight == 0) continue;
            const bool gives_it_away =
                !options_.outcome.empty() && is_the_outcome(features_, j, options_.outcome);
            (gives_it_away ? fit_.outcome_columns : columns).push_back(j);
        }
        return columns;
    }

    // More rows place the rules' borders more exactly. Their cost grows with the pairs of columns.
    [[nodiscard]] std::vector<Id> sample_of(std::span<const Id> rows) const {
        constexpr std::size_t fewest_rows = 4'000, most_rows = 20'000, pairs_in_all = 16'000'000,
                              rows_per_class = 20;
        const std::size_t size = std::max(
            rows_per_class * fewest_,
            std::clamp(pairs_in_all / columns_.size() / columns_.size(), fewest_rows, most_rows));
        require_memory(24.0 * features_.values.rows +
                           96.0 * std::min(size, features_.values.rows) * columns_.size(),
                       "Finding segments", "Use fewer rows or columns.");
        return weighted_picks(rows, options_.weights, size);
    }

    void follow_classes(Ladder ladder) {
        constexpr std::size_t most_levels = 256;  // more let rarer ones take part
        runner_.stage("sampling rows");
        SampledTable all(features_, sample_of(rows_.by_value(columns_, runner_)), columns_);
        all.keep_common_levels(most_levels);
        runner_.stage("comparing columns");
        const MixedSample sample = own_facts(all);
        SampledTable table(features_, all.rows, columns_);
        table.keep_common_levels(most_levels_in_rules);
        runner_.stage("finding segments");
        const bool is_recut = !ladder.empty() && fewest_ == most_;
        ClassSearch search(sample, rows_.least_share(), std::move(ladder), runner_);
        fit_.ladder = search.lowest_stretch();
        RankedCounts ranked;
        if (!is_recut) ranked = search.ranked(fewest_ == most_ ? max_rows : most_);
        fit_.reached_limit = fewest_ < most_ && search.is_near_limit(ranked[0].first);
        if (fewest_ < most_)
            std::erase_if(ranked,
                          [&](const auto& entry) { return std::cmp_less(entry.first, fewest_); });
        for (RankedCounts left = ranked; fewest_ < most_ && !left.empty();
             left.erase(left.begin())) {
            if (accept_classes(search, table, left[0].first)) return name_candidates(left);
        }
        name_candidates(ranked);
        if (!accept_classes(search, table, fewest_)) accept_any_split(all, sample);
    }

    // The sample less what follows from the rest. Columns of which nothing is left go for good.
    MixedSample own_facts(const SampledTable& table) {
        std::vector<double> weights;
        weights.reserve(columns_.size());
        for (const Id j : columns_) weights.push_back(options_.columns[j].weight);
        MixedSample sample = mixed_sample(table.features(), weights, runner_);
        const auto has_gaps = [](const MixedColumn& column) {
            return std::ranges::any_of(column.plain, [](double x) { return std::isnan(x); });
        };
        if (std::ranges::any_of(sample, has_gaps)) with_repeats_ = sample;
        weigh_numbers(sample, runner_);
        leave_out_implied(sample, runner_);
        columns_.clear();
        for (std::size_t j = 0; j < weights.size(); ++j)
            (sample[j].weight == 0 ? fit_.implied_columns : columns_).push_back(table.columns[j]);
        std::erase_if(sample, [](const MixedColumn& column) {
            return column.weight == 0 ||
                   std::ranges::all_of(column.values, [](double x) { return std::isnan(x); });
        });
        if (sample.empty())
            sample.push_back(category_column(std::vector<double>(table.n_rows()), 1));
        return sample;
    }

    void name_candidates(const RankedCounts& ranked) {
        constexpr std::size_t most_named = 5;
        constexpr double least_share_of_best = 0.75;
        for (const auto& [k, strength] : ranked) {
            if (fit_.candidates.size() < most_named &&
                strength >= least_share_of_best * ranked[0].second)
                fit_.candidates.emplace_back(k, strength);
        }
    }

    // What a row lacks in one number, a column that repeats it can make up for.
    void place_rows_with_gaps(std::vector<Index>& labels, std::size_t k) const {
        if (with_repeats_.empty()) return;
        const LatentClasses model(with_repeats_);
        const std::vector<Index> informed =
            model.improved(model.improved(model.from_labels(labels, k))).labels;
        for (const MixedColumn& column : with_repeats_) {
            for (std::size_t i = 0; i < column.plain.size(); ++i)
                labels[i] = std::isnan(column.plain[i]) ? informed[i] : labels[i];
        }
    }

    bool accept_classes(ClassSearch& search, const SampledTable& table, std::size_t k) {
        if (k == 1) return accept_one_segment();
        auto labels = search.labels(k);
        if (!labels) return false;
        place_rows_with_gaps(*labels, k);
        const auto with_rules_of = [&](std::size_t least_rows) {
            return accept(table,
                          RuleSearch(table.features(), *labels, k, {options_.max_rules, least_rows})
                              .best(runner_));
        };
        const std::size_t usual = least_rule_rows(table.n_rows(), k),
                          asked = rows_.least_rows(table.n_rows());
        return with_rules_of(usual) || (asked > usual && with_rules_of(asked));
    }

    // The fewest segments that were asked for, though the rows do not have so many groups.
    void accept_any_split(const SampledTable& table, const MixedSample& sample) {
        const std::size_t asked = std::max<std::size_t>(1, rows_.least_rows(table.n_rows()));
        std::size_t n_kinds = 0;
        for (const std::size_t least :
             {std::max(asked, least_rule_rows(table.n_rows(), fewest_)), asked}) {
            DecisionTree tree = compact_leaves(table.features(), sample, fewest_, least, runner_);
            n_kinds = tree.n_leaves();
            if (accept(table, with_leaves_as_classes(std::move(tree), fewest_))) return;
        }
        require(asked > 1, "n_clusters=", fewest_, ", but the columns in use tell only ", n_kinds,
                " kinds of rows apart");
        accept_slices(table);
    }

    void accept_slices(const SampledTable& table) {
        for (Id j = 0; j < table.columns.size(); ++j) {
            const std::size_t least = least_rule_rows(table.n_rows(), fewest_);
            if (accept(table,
                       with_leaves_as_classes(
                           equal_slices(table.features(), j, fewest_, least, runner_), fewest_)))
                return;
        }
        require(false, "found no ", fewest_, " segments of at least ",
                std::max(1.0, options_.min_cluster_size),
                " rows each; lower n_clusters or min_cluster_size");
    }

    // A third of the rows have no say in the rules, so that their rates are honest.
    void follow_outcome() {
        constexpr std::size_t rules_at_most = 100, rows_for_a_rate = 20;
        const std::span<const double> outcome = options_.outcome;
        runner_.stage("sampling rows");
        std::vector<Id> known =
            columns_.empty() ? all_rows(outcome.size()) : rows_.by_value(columns_, runner_);
        std::erase_if(known, [&](Id row) { return std::isnan(outcome[row]); });
        require(!known.empty(), "the outcome is missing in every row");
        std::vector<Id> held_out, grown_on;
        for (std::size_t at = 0; at < known.size(); ++at)
            (at % 3 == scramble(at / 3) % 3 ? held_out : grown_on).push_back(known[at]);
        if (columns_.empty() || most_ == 1 || grown_on.empty()) {
            require(fewest_ == 1, "the outcome is known in too few rows for n_clusters=", fewest_);
            accept_one_segment();
            return measure_rates(known);
        }
        SampledTable table(features_, sample_of(grown_on), columns_);
        table.keep_common_levels(most_levels_in_rules);
        std::vector<double> sampled;
        sampled.reserve(table.n_rows());
        for (const Id row : table.rows) sampled.push_back(outcome[row]);
        const std::size_t n = sampled.size();
        const std::size_t usual = std::clamp<std::size_t>(
            n / (4 * fewest_), 1, std::max(rows_for_a_rate, n / rules_at_most));
        const RuleLimits limits{options_.max_rules, std::max(usual, rows_.least_rows(n))};
        if (!accept(table, outcome_rules(table.features(), standardised(sampled), fewest_, most_,
                                         limits, runner_)))
            accept_slices(table);
        measure_rates(held_out);
    }

    void measure_rates(std::span<const Id> rows) {
        const std::vector<Index>& labels = fit_.segments.labels;
        const bool is_share = std::ranges::all_of(
            options_.outcome, [](double y) { return std::isnan(y) || y == 0 || y == 1; });
        std::vector<std::vector<Id>> members(std::ranges::max(labels) + 1);
        for (const Id row : rows) members[labels[row]].push_back(row);
        for (const std::vector<Id>& own : members)
            fit_.rates.push_back(outcome_rate(options_.outcome, options_.weights, own, is_share));
    }

    bool accept(const SampledTable& table, std::optional<DecisionTree> tree) {
        auto segments =
            tree ? rows_.segments(table.for_whole_table(std::move(*tree), runner_), runner_)
                 : std::nullopt;
        if (!segments) return false;
        fit_.segments = std::move(*segments);
        fit_.sampled_rows = table.rows;
        return true;
    }

    bool accept_one_segment() {
        const DecisionTree root{
            {DecisionTree::no_node}, {-1}, {not_a_number}, {0}, {0, 0}, {}, {0}, {0}, {0}, {0}};
        fit_.segments = rows_.segments(root, runner_).value_or(Segments{});
        return true;
    }

    Features features_;
    const SegmentModelOptions& options_;
    Runner runner_;
    SegmentFit fit_;
    std::size_t fewest_, most_;
    std::vector<Id> columns_;
    SegmentedRows rows_;
    MixedSample with_repeats_;  // the sample with all its cells, if some number has gaps
};

}  // namespace spanwood::detail
