// HDBSCAN as a fitted model, on training rows of any kind.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/detail/hdbscan_edits.hpp"
#include "spanwood/hierarchy/detail/reach.hpp"
#include "spanwood/hierarchy/doubts.hpp"
#include "spanwood/hierarchy/hdbscan.hpp"
#include "spanwood/neighbours/detail/batches.hpp"

namespace spanwood {
namespace detail {

inline void mark_unusable(std::span<Index> labels, const UnusableRows& unusable) {
    require(unusable.labels.size() == unusable.rows.size(), "each unusable row needs a label");
    for (std::size_t i = 0; i < unusable.rows.size(); ++i) {
        require(static_cast<std::size_t>(unusable.rows[i]) < labels.size(),
                "an unusable row does not exist");
        labels[unusable.rows[i]] = unusable.labels[i];
    }
}

// Nothing is known of a row that holds NaN. `values` has `width` for each row.
inline void blank_missing(std::span<double> values, std::size_t width,
                          const UnusableRows& unusable) {
    for (std::size_t i = 0; i < unusable.rows.size(); ++i) {
        if (unusable.labels[i] == missing_row)
            std::ranges::fill(values.subspan(unusable.rows[i] * width, width),
                              std::numeric_limits<double>::quiet_NaN());
    }
}

inline Memberships marked(Memberships rows, const UnusableRows& unusable) {
    mark_unusable(rows.labels, unusable);
    blank_missing(rows.probabilities, 1, unusable);
    blank_missing(rows.outlier_scores, 1, unusable);
    return rows;
}

inline HdbscanCut marked_cut(SpanningTreeView tree, const CondenseOptions& options,
                             const SelectionOptions& selection, const UnusableRows& unusable) {
    HdbscanCut cut = hdbscan_cut(tree, options, selection);
    cut.rows = marked(std::move(cut.rows), unusable);
    return cut;
}

// `hung` is where the queries hang. The training rows' labels are needed only if they were
// `edited`.
inline std::vector<double> shares_of_clusters(const Reach& reach, CondensedTreeView tree,
                                              const ClusterSelection& selection,
                                              const std::vector<std::vector<Index>>& exemplars,
                                              RowsView queries, const Attachment& hung,
                                              std::span<const Index> edited,
                                              const Execution& execution) {
    require_memory(32.0 * queries.rows() * exemplars.size(), "The shares",
                   "Ask for fewer rows at a time.");
    std::vector<double> shares = reach.to_groups(queries, hung.unusable.rows, exemplars, execution);
    Runner runner(execution);
    shares = edited.empty()
                 ? soft_memberships(tree, selection, hung.edges, std::move(shares), execution)
                 : edited_shares(tree, selection, edited, exemplars, hung.edges, std::move(shares),
                                 runner);
    blank_missing(shares, exemplars.size(), hung.unusable);
    return shares;
}

// The weights, with 0 for unusable rows; none if all are 1.
inline std::vector<double> counting_weights(const TrainingRows& rows, const UnusableRows& unusable,
                                            const HdbscanOptions& options) {
    const std::size_t n = rows.size();
    require_weights(options.weights, n);
    // A search says what is wrong with the first of them.
    if (unusable.rows.size() == n)
        static_cast<void>(rows.kind().nearest_to_own(first_numbers(1), 1, options.execution));
    std::vector<double> weights(options.weights.begin(), options.weights.end());
    if (!unusable.rows.empty()) weights.resize(n, 1);
    for (const Index row : unusable.rows) weights[row] = 0;
    require(options.reachability().min_samples >= 1, "min_samples must be at least 1");
    return weights;
}

// What a model that takes a batch needs to know of itself. Its rows are the first of all.
struct EarlierHdbscan {
    std::optional<EarlierSpan> span;  // unless there are no rows yet, or it is for other settings
    std::span<const Index> labels;
    ClusterNumbers numbers;
};

struct HdbscanParts;

}  // namespace detail

/// A fitted HDBSCAN. Several threads may use one at once, except to add rows.
///
/// Rows may hold NaN or infinity, and weights may be 0. Such rows take no part: a row without
/// weight is labelled as a new row would be, and the others as UnusableRows says.
class HdbscanModel {
  public:
    /// The rows bring their own metric, which takes the place of `options.metric`. All lengths, and
    /// the selection's epsilon, are in multiples of `unit`: `earth_radius_km` makes those of
    /// haversine radians.
    static HdbscanModel fit(const TrainingRows& rows, const HdbscanOptions& options = {},
                            double unit = 1) {
        return {std::nullopt, rows, options, unit};
    }
    static HdbscanModel fit(RowsView rows, const HdbscanOptions& options = {}) {
        return fit(TrainingRows(rows, options.metric), options);
    }

    /// As fit(), but the rows may be fewer than `min_samples`. They are noise until more arrive.
    static HdbscanModel first_batch(const TrainingRows& rows, const HdbscanOptions& options = {},
                                    double unit = 1) {
        return {detail::EarlierHdbscan{}, rows, options, unit};
    }

    /// Adds rows. Unless it was edited, the model then has the clusters of one fit of all its rows,
    /// and those that go on keep their numbers. Scales that the metric took from the data stay as
    /// they are. If it throws, nothing has changed.
    HdbscanModel& partial_fit(RowsView new_rows, std::span<const double> new_weights = {},
                              const Execution& execution = {}) {
        using namespace detail;
        const Reach::Settings& settings = reach().settings();
        const TrainingRows all = with_batch(rows(), new_rows);
        const std::vector<double> all_weights =
            weights_with_batch(weights(), rows().size(), new_weights, new_rows.rows());
        const EarlierSpan span{spanning_tree(), core_distances(), cut_.condensed, &fitted_->lists};
        const HdbscanOptions options{.min_cluster_size = min_cluster_size_,
                                     .min_samples = static_cast<Index>(settings.min_samples),
                                     .alpha = settings.alpha,
                                     .selection = selection_,
                                     .weights = all_weights,
                                     .execution = execution};
        return *this = {EarlierHdbscan{span, labels(), numbers_}, all, options, settings.unit};
    }

    /// Other clusters from the same tree, and so with the same `min_samples`.
    [[nodiscard]] HdbscanModel recut(Index min_cluster_size, const SelectionOptions& selection = {},
                                     const Execution& execution = {}) const {
        return {fitted_, min_cluster_size, selection, execution};
    }

    /// These clusters as one, under the number of the largest. A recut forgets all edits.
    [[nodiscard]] HdbscanModel merge(const std::vector<Index>& clusters) const {
        return edited(detail::with_merged(labels(), clusters));
    }

    /// One cluster as several, parted at its deepest valleys. The largest keeps the number, and no
    /// row becomes noise.
    [[nodiscard]] HdbscanModel split(Index cluster, Index n_clusters = 2) const {
        return edited(detail::with_split(labels(), cluster, n_clusters, [&](const auto& is_member) {
            return detail::groups_by_runts(spanning_tree(), weights(), is_member, n_clusters);
        }));
    }

    [[nodiscard]] const std::vector<Index>& labels() const { return cut_.rows.labels; }
    /// The clusters' numbers, in the order of everything that is given by cluster, and what the
    /// latest batch or edit changed. The cut's `selection` alone describes the clusters before any
    /// edit.
    [[nodiscard]] const ClusterNumbers& numbers() const { return numbers_; }
    /// The labels with their probabilities and outlier scores, the clusters, and the condensed
    /// tree.
    [[nodiscard]] const HdbscanCut& cut() const& { return cut_; }
    [[nodiscard]] HdbscanCut cut() && { return std::move(cut_); }
    /// Under mutual reachability. Unusable rows hang from it by infinite edges.
    [[nodiscard]] const SpanningTree& spanning_tree() const { return fitted_->tree; }
    [[nodiscard]] const UnusableRows& unusable_rows() const { return fitted_->unusable; }
    [[nodiscard]] const TrainingRows& rows() const { return reach().rows(); }
    /// Empty where every row counts once.
    [[nodiscard]] const std::vector<double>& weights() const { return reach().settings().weights; }
    /// Empty if the tree was built in a way that does not give them.
    [[nodiscard]] const std::vector<double>& core_distances() const { return fitted_->cores; }

    [[nodiscard]] std::vector<Doubt> doubts() const {
        return doubts_about(detail::findings_of(places(), rows().kind()));
    }

    /// The cluster of each new row's nearest training row, if the row is dense enough to be in it.
    [[nodiscard]] std::vector<Index> predict(RowsView new_rows,
                                             const Execution& execution = {}) const {
        return memberships(new_rows, execution).labels;
    }

    /// The same labels, with their probabilities and outlier scores.
    [[nodiscard]] Memberships memberships(RowsView new_rows,
                                          const Execution& execution = {}) const {
        const detail::Attachment hung = reach().attach(new_rows, execution);
        Memberships found =
            spanwood::memberships(cut_.condensed, cut_.selection, hung.edges, execution);
        for (std::size_t i = 0; i < found.labels.size(); ++i) {
            if (found.labels[i] != outlier) found.labels[i] = labels()[hung.edges.rows[i]];
        }
        return detail::marked(std::move(found), hung.unusable);
    }

    /// Each new row's share of each cluster, row after row.
    [[nodiscard]] std::vector<double> membership_vectors(RowsView new_rows,
                                                         const Execution& execution = {}) const {
        return detail::shares_of_clusters(
            reach(), cut_.condensed, cut_.selection, cut_.clusters.exemplars, new_rows,
            reach().attach(new_rows, execution),
            std::span(labels()).first(!is_renumbered_ ? 0 : labels().size()), execution);
    }

    /// Each cluster's mean, row after row, and its most central row. Rows count by their
    /// probabilities and weights.
    [[nodiscard]] std::vector<double> centroids() const {
        return reach().centroids(places(), cut_.rows.probabilities);
    }
    [[nodiscard]] std::vector<Index> medoids(const Execution& execution = {}) const {
        return reach().medoids(places(), cut_.rows.probabilities, execution);
    }

  private:
    friend struct detail::HdbscanParts;

    // A fit, or with `earlier` a batch.
    HdbscanModel(const std::optional<detail::EarlierHdbscan>& earlier, const TrainingRows& rows,
                 const HdbscanOptions& options, double unit)
        : HdbscanModel(spanned(earlier, rows, options, unit), options.min_cluster_size,
                       options.selection, options.execution) {
        if (earlier) continue_numbers(*earlier, options.execution);
    }

    struct Fitted {
        std::unique_ptr<const detail::Reach> reach;
        SpanningTree tree;
        std::vector<double> cores;
        detail::NeighbourLists lists;
        UnusableRows unusable;
    };

    static std::shared_ptr<Fitted> spanned(const std::optional<detail::EarlierHdbscan>& earlier,
                                           const TrainingRows& rows, const HdbscanOptions& options,
                                           double unit) {
        using namespace detail;
        auto fitted = std::make_shared<Fitted>();
        fitted->unusable = rows.kind().unusable(true);
        const double min_samples = options.reachability().min_samples;
        const Reach given(rows, {min_samples, options.alpha, unit,
                                 counting_weights(rows, fitted->unusable, options)});
        require(earlier || least_mass(min_samples) <= given.total_weight(), "min_samples (",
                static_cast<Index>(min_samples), ") must be at most the ",
                options.weights.empty() ? "number" : "total weight",
                " of the finite rows, which is ", given.total_weight(),
                " with n_samples=", rows.size());
        Spanned found = naming_batch_rows(earlier ? earlier->labels.size() : 0, rows.size(), [&] {
            return given.span(earlier ? earlier->span : std::nullopt, options.execution);
        });
        fitted->tree = std::move(found.tree);
        fitted->cores = std::move(found.notes.cores);
        fitted->lists = std::move(found.notes.lists);
        fitted->reach = std::make_unique<const Reach>(rows.kept(), given.settings());
        return fitted;
    }

    HdbscanModel(std::shared_ptr<Fitted> fitted, Index min_cluster_size,
                 const SelectionOptions& selection, const Execution& execution)
        : fitted_(std::move(fitted)),
          cut_(detail::marked_cut(
              fitted_->tree,
              {static_cast<double>(min_cluster_size), weights(), fitted_->cores, execution},
              selection, fitted_->unusable)),
          numbers_(ClusterNumbers::first(cut_.selection.nodes.size())),
          min_cluster_size_(min_cluster_size),
          selection_(selection) {}

    void continue_numbers(const detail::EarlierHdbscan& earlier, const Execution& execution) {
        using namespace detail;
        if (earlier.labels.empty()) {
            numbers_.changes = changes_between({}, labels());
            return;
        }
        Runner runner(execution);
        const ClusterNumbers& before = earlier.numbers;
        const bool was_edited = !before.edited.empty();
        MatchedLabels now =
            after_batch(earlier.labels, before,
                        was_edited ? with_edits_kept(before, labels(), spanning_tree().edges)
                                   : std::move(cut_.rows.labels),
                        {}, runner);
        cut_.clusters = was_edited ? carried_over(cut_.clusters, labels(), now.labels,
                                                  cut_.condensed.row_distances, weights())
                                   : in_order_of(now.labels, std::move(cut_.clusters));
        adopt(std::move(now));
    }

    void adopt(MatchedLabels matched) {
        cut_.rows.labels = std::move(matched.labels);
        numbers_ = std::move(matched.numbers);
        is_renumbered_ = true;
    }

    [[nodiscard]] HdbscanModel edited(std::span<const Index> groups) const {
        MatchedLabels matched = detail::after_edit(labels(), numbers_, groups);
        HdbscanModel model = *this;
        model.cut_.clusters = detail::carried_over(cut_.clusters, labels(), matched.labels,
                                                   cut_.condensed.row_distances, weights());
        model.adopt(std::move(matched));
        return model;
    }

    // The labels without gaps.
    [[nodiscard]] std::vector<Index> places() const { return detail::places_of(labels()); }

    [[nodiscard]] const detail::Reach& reach() const { return *fitted_->reach; }

    std::shared_ptr<Fitted> fitted_;
    HdbscanCut cut_;
    ClusterNumbers numbers_;
    Index min_cluster_size_;
    SelectionOptions selection_;
    bool is_renumbered_ = false;
};

namespace detail {

// A fit or a batch, for a caller that keeps the results as its own arrays.
struct HdbscanParts {
    SpanningTree tree;
    std::vector<double> cores, weights;
    std::shared_ptr<NeighbourLists> lists;
    UnusableRows unusable;
    HdbscanCut cut;
    ClusterNumbers numbers;

    static HdbscanParts of(const std::optional<EarlierHdbscan>& earlier, const TrainingRows& rows,
                           const HdbscanOptions& options, double unit) {
        HdbscanModel model(earlier, rows, options, unit);
        HdbscanModel::Fitted& fitted = *model.fitted_;
        return {std::move(fitted.tree),
                std::move(fitted.cores),
                model.weights(),
                std::make_shared<NeighbourLists>(std::move(fitted.lists)),
                std::move(fitted.unusable),
                std::move(model.cut_),
                std::move(model.numbers_)};
    }
};

}  // namespace detail
}  // namespace spanwood
