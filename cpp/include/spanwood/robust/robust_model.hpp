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
#include "spanwood/robust/detail/robust_edits.hpp"
#include "spanwood/robust/robust_linkage.hpp"

namespace spanwood {

/// Those of RobustCutOptions and of RobustHierarchyOptions.
struct RobustOptions {
    std::optional<Index> n_clusters{};
    std::optional<Index> min_cluster_size{};
    bool assign_outliers = true;
    std::optional<Index> n_neighbours{};
    NeighborSearch neighbors = NeighborSearch::automatic;
    std::span<const double> weights{};
    Metric metric{};
    Execution execution{};
    std::span<const Index> known_labels{};
};

namespace detail {

// A hierarchy of all rows. Those for which the metric is undefined are in it as copies, without
// weight, of the first other row, and every cut then calls them outliers.
struct RobustFit {
    std::vector<Index> undefined_rows;
    bool lists_mostly_copies = false;
    RobustHierarchy hierarchy;
};

inline RobustFit robust_fit(const TrainingRows& rows, const RobustOptions& options) {
    RobustHierarchyOptions own{options.n_neighbours, {},
                               options.execution,    options.min_cluster_size,
                               options.weights,      options.neighbors,
                               options.known_labels};
    require_options(own, rows.size());
    auto [undefined, defined, measured] = DefinedRows(rows);
    std::vector<double> weights, defined_weights;
    if (!undefined.empty()) {
        weights.resize(rows.size());
        for (const Index row : defined)
            defined_weights.push_back(weights[row] = own.weights.empty() ? 1 : own.weights[row]);
        require_weights(weights, rows.size());
        own.weights = defined_weights;
    }
    Runner runner(options.execution);
    const std::unique_ptr<PointSource> source = measured.kind().points(search_plan(own), runner);
    if (!undefined.empty()) {
        Buffer<Id> point_of_row(rows.size(), source->point_of_row[0]);
        for (std::size_t i = 0; i < defined.size(); ++i)
            point_of_row[defined[i]] = source->point_of_row[i];
        source->point_of_row = std::move(point_of_row);
        own.weights = weights;
    }
    RobustFit fit{std::move(undefined), source->lists_mostly_copies,
                  hierarchy_of_points(*source, own, runner)};
    if (source->may_lack_neighbours) fit.hierarchy.exact = false;
    return fit;
}

inline RobustClusters marked_cut(const RobustHierarchy& hierarchy, RowList undefined_rows,
                                 const RobustCutOptions& options) {
    RobustClusters clusters = robust_cut(hierarchy, options);
    for (const Index row : undefined_rows) {
        require(static_cast<std::size_t>(row) < clusters.labels.size(),
                "an unusable row does not exist");
        clusters.labels[row] = outlier;
        clusters.outlier_scores[row] = infinity;
        clusters.probabilities[row] = 0;
    }
    return clusters;
}

}  // namespace detail

/// A fitted RobustLinkage. Several threads may use one at once.
///
/// A row for which the metric is undefined, such as zeros under cosine, takes no part. Old or new,
/// it is an outlier of infinite score, whatever `assign_outliers` is.
class RobustModel {
  public:
    /// The rows bring their own metric, which takes the place of `options.metric`.
    static RobustModel fit(const TrainingRows& rows, const RobustOptions& options = {}) {
        auto fit = std::make_shared<detail::RobustFit>(detail::robust_fit(rows, options));
        const RobustHierarchy& found = fit->hierarchy;
        auto search = std::make_shared<const detail::NewRowSearch>(
            rows.kept(), found.distinct_rows, found.n_neighbours, found.weights);
        return {std::move(fit),
                std::move(search),
                {options.n_clusters, options.assign_outliers, options.execution}};
    }
    static RobustModel fit(RowsView rows, const RobustOptions& options = {}) {
        return fit(TrainingRows(rows, options.metric), options);
    }

    /// What a new fit with these options would give, without a new search for neighbours.
    [[nodiscard]] RobustModel recut(const RobustCutOptions& options) const {
        return {fit_, search_, options};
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
    /// edit changed. Edits leave the `scales` and `nearest_clusters` of clusters() as they were.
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
        Findings found = detail::findings_of(detail::Census(labels()).places, rows().kind());
        found.n_clusters = n_clusters_;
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
    RobustModel(std::shared_ptr<detail::RobustFit> fit,
                std::shared_ptr<const detail::NewRowSearch> search, const RobustCutOptions& options)
        : fit_(std::move(fit)),
          search_(std::move(search)),
          clusters_(detail::marked_cut(fit_->hierarchy, fit_->undefined_rows, options)),
          numbers_(ClusterNumbers::first(clusters_.exemplars.size())),
          n_clusters_(options.n_clusters),
          assign_outliers_(options.assign_outliers) {}

    // The labels, with outliers in their nearest clusters.
    [[nodiscard]] std::vector<Index> assigned() const {
        std::vector<Index> found =
            edited_places_.empty() ? clusters_.nearest_clusters : edited_places_;
        for (Index& place : found) place = numbers_.ids[place];
        return found;
    }

    [[nodiscard]] RobustModel edited(std::span<const Index> groups) const {
        MatchedLabels matched = match_labels(assigned(), groups, numbers_.next_id);
        RobustModel model = *this;
        detail::relabel(hierarchy(), matched.labels, numbers_.ids.size(), model.clusters_);
        model.edited_places_ = detail::Census(matched.labels).places;
        model.numbers_ = std::move(matched.numbers);
        model.n_clusters_ = std::ssize(model.numbers_.ids);
        return model;
    }

    [[nodiscard]] ClustersView view() const {
        ClustersView found = ClustersView::of(clusters_);
        found.edited_places = edited_places_;
        return found;
    }

    [[nodiscard]] detail::PlacedRows place(RowsView new_rows, bool with_scores,
                                           const Execution& execution) const {
        return search_->place(view(), new_rows, assign_outliers_, with_scores, execution);
    }

    std::shared_ptr<detail::RobustFit> fit_;
    std::shared_ptr<const detail::NewRowSearch> search_;
    RobustClusters clusters_;
    ClusterNumbers numbers_;
    std::vector<Index> edited_places_;
    std::optional<Index> n_clusters_;
    bool assign_outliers_;
};

}  // namespace spanwood
