// RobustLinkage as a fitted model, on training rows of any kind.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/doubts.hpp"
#include "spanwood/robust/detail/new_row_search.hpp"
#include "spanwood/robust/detail/robust_fit.hpp"

namespace spanwood {

namespace detail {

struct RobustParts;

}  // namespace detail

/// A fitted RobustLinkage. Several threads may use one at once, except to add rows.
///
/// A row for which the metric is undefined, such as zeros under cosine, takes no part. Old or new,
/// it is an outlier of infinite score, whatever `assign_outliers` is.
class RobustModel {
  public:
    /// The rows bring their own metric, which takes the place of `options.metric`.
    static RobustModel fit(const TrainingRows& rows, const RobustOptions& options = {}) {
        return {std::nullopt, rows, options};
    }
    static RobustModel fit(RowsView rows, const RobustOptions& options = {}) {
        return fit(TrainingRows(rows, options.metric), options);
    }

    /// As fit(), but the rows may be too few for `n_clusters` or `min_cluster_size`.
    static RobustModel first_batch(const TrainingRows& rows, const RobustOptions& options = {}) {
        return {detail::EarlierRobust{}, rows, options};
    }

    /// Adds rows. The clusters move towards those of one fit of all rows, and keep their numbers:
    /// at most a tenth of the earlier rows get another. Scales that the metric took from the data
    /// stay as they are. If it throws, nothing has changed.
    RobustModel& partial_fit(RowsView new_rows, std::span<const double> new_weights = {},
                             const Execution& execution = {}) {
        using namespace detail;
        const TrainingRows all = with_batch(rows(), new_rows);
        const std::vector<double> weights =
            weights_with_batch(hierarchy().weights, rows().size(), new_weights, new_rows.rows());
        std::vector<Index> known = hierarchy().known_labels;
        if (!known.empty()) known.resize(all.size(), outlier);
        RobustOptions options = options_;
        options.weights = weights;
        options.known_labels = known;
        options.execution = execution;
        return *this = {EarlierRobust{view_of(fit_->links), {assigned(), labels(), numbers_}}, all,
                        options};
    }

    /// What a new fit with these options would give, without a new search for neighbours.
    [[nodiscard]] RobustModel recut(const RobustCutOptions& options) const {
        RobustModel model(fit_, search_, options_);
        model.cut(options);
        return model;
    }

    /// These clusters as one, under the number of the largest. A recut forgets all edits.
    [[nodiscard]] RobustModel merge(const std::vector<Index>& clusters) const {
        return edited(detail::with_merged(assigned(), clusters));
    }

    /// One cluster as several, chosen as if there were no other rows. The largest keeps the number.
    [[nodiscard]] RobustModel split(Index cluster, Index n_clusters = 2,
                                    const Execution& execution = {}) const {
        detail::Runner runner(execution);
        return edited(
            detail::with_split(assigned(), cluster, n_clusters, [&](const auto& is_member) {
                return detail::groups_within(hierarchy(), is_member, n_clusters, runner);
            }));
    }

    [[nodiscard]] const std::vector<Index>& labels() const { return clusters_.labels; }
    /// The clusters' numbers, in the order of the exemplars and of the shares, and what the latest
    /// batch or edit changed. The `scales` and `nearest_clusters` of clusters() go by the numbers
    /// of a new fit.
    [[nodiscard]] const ClusterNumbers& numbers() const { return numbers_; }
    [[nodiscard]] const RobustClusters& clusters() const& { return clusters_; }
    [[nodiscard]] RobustClusters clusters() && { return std::move(clusters_); }
    [[nodiscard]] const RobustHierarchy& hierarchy() const { return fit_->hierarchy; }
    /// Both, moved out of a model that is no longer needed.
    [[nodiscard]] std::pair<RobustHierarchy, RobustClusters> results() && {
        if (fit_.use_count() > 1) return {hierarchy(), std::move(clusters_)};  // recuts share it
        return {std::move(fit_->hierarchy), std::move(clusters_)};
    }
    [[nodiscard]] const TrainingRows& rows() const { return search_->rows(); }
    [[nodiscard]] const std::vector<Index>& undefined_rows() const { return fit_->undefined_rows; }
    /// Whether the rows were a graph whose lists hold little but copies, and so show little else.
    [[nodiscard]] bool lists_mostly_copies() const { return fit_->lists_mostly_copies; }

    [[nodiscard]] std::vector<Doubt> doubts() const {
        Findings found = detail::findings_of(detail::places_of(labels()), rows().kind());
        found.n_clusters = numbers_.edited.empty() ? options_.n_clusters : std::ssize(numbers_.ids);
        for (const auto [k, strength] : hierarchy().candidates)
            found.candidates.emplace_back(k, strength);
        return doubts_about(found);
    }

    /// The cluster of each new row's nearest training row.
    [[nodiscard]] std::vector<Index> predict(RowsView new_rows,
                                             const Execution& execution = {}) const {
        std::vector<Index> found = place(new_rows, false, execution).label_rows;
        for (Index& row : found) row = row == outlier ? outlier : labels()[row];
        return found;
    }

    /// On the scale of the training rows' scores.
    [[nodiscard]] std::vector<double> outlier_scores(RowsView new_rows,
                                                     const Execution& execution = {}) const {
        return place(new_rows, true, execution).outlier_scores;
    }

    /// Each new row's share of each cluster, row after row. Its own cluster's is the largest.
    [[nodiscard]] std::vector<double> membership_vectors(RowsView new_rows,
                                                         const Execution& execution = {}) const {
        return search_->shares(view(), clusters_.probabilities, new_rows, false, execution).first;
    }

  private:
    friend struct detail::RobustParts;

    // A fit, or with `earlier` a batch.
    RobustModel(const std::optional<detail::EarlierRobust>& earlier, const TrainingRows& rows,
                const RobustOptions& options)
        : fit_(std::make_shared<detail::RobustFit>(
              earlier ? detail::robust_batch(rows, options, *earlier)
                      : detail::robust_fit(rows, options, {}))),
          search_(std::make_shared<const detail::NewRowSearch>(
              rows.kept(), hierarchy().distinct_rows, hierarchy().n_neighbours,
              hierarchy().weights)),
          options_{.min_cluster_size = options.min_cluster_size,
                   .n_neighbours = options.n_neighbours,
                   .neighbors = options.neighbors} {
        std::optional<Index> count = options.n_clusters;
        if (earlier && count && hierarchy().known_labels.empty())
            count = detail::possible_count(hierarchy(), *count);
        cut({count, options.assign_outliers, options.execution});
        options_.n_clusters = options.n_clusters;
        if (!earlier) return;
        detail::Runner runner(options.execution);
        adopt(detail::continue_clusters(hierarchy(), earlier->clusters, clusters_, runner));
    }

    RobustModel(std::shared_ptr<detail::RobustFit> fit,
                std::shared_ptr<const detail::NewRowSearch> search, RobustOptions options)
        : fit_(std::move(fit)), search_(std::move(search)), options_(std::move(options)) {}

    void cut(const RobustCutOptions& options) {
        clusters_ = detail::marked_cut(hierarchy(), undefined_rows(), options);
        numbers_ = ClusterNumbers::first(clusters_.exemplars.size());
        options_.n_clusters = options.n_clusters;
        options_.assign_outliers = options.assign_outliers;
    }

    // The labels, with outliers in their nearest clusters.
    [[nodiscard]] std::vector<Index> assigned() const {
        std::vector<Index> found =
            edited_places_.empty() ? clusters_.nearest_clusters : edited_places_;
        for (Index& place : found) place = numbers_.ids[place];
        return found;
    }

    void adopt(MatchedLabels assigned) {
        edited_places_ = detail::places_of(assigned.labels);
        numbers_ = std::move(assigned.numbers);
    }

    [[nodiscard]] RobustModel edited(std::span<const Index> groups) const {
        RobustModel model = *this;
        model.adopt(
            detail::edit_clusters(hierarchy(), assigned(), numbers_, groups, model.clusters_));
        return model;
    }

    [[nodiscard]] ClustersView view() const {
        ClustersView found = ClustersView::of(clusters_);
        found.edited_places = edited_places_;
        return found;
    }

    [[nodiscard]] detail::PlacedRows place(RowsView new_rows, bool with_scores,
                                           const Execution& execution) const {
        return search_->place(view(), new_rows, options_.assign_outliers, with_scores, execution);
    }

    std::shared_ptr<detail::RobustFit> fit_;
    std::shared_ptr<const detail::NewRowSearch> search_;
    RobustOptions options_;  // those that borrow nothing
    RobustClusters clusters_;
    ClusterNumbers numbers_;
    std::vector<Index> edited_places_;
};

namespace detail {

// A fit or a batch, for a caller that keeps the results as its own arrays.
struct RobustParts {
    MatchedLabels assigned;
    RobustFit fit;
    RobustClusters clusters;

    static RobustParts of(const std::optional<EarlierRobust>& earlier, const TrainingRows& rows,
                          const RobustOptions& options) {
        RobustModel model(earlier, rows, options);
        return {
            {model.assigned(), model.numbers_}, std::move(*model.fit_), std::move(model.clusters_)};
    }
};

}  // namespace detail
}  // namespace spanwood
