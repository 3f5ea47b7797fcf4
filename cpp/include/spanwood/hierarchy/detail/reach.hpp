// HDBSCAN's view of its training rows: which of them count, and how other rows hang from those.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/core/detail/on_first_use.hpp"
#include "spanwood/hierarchy/cluster_centres.hpp"
#include "spanwood/hierarchy/detail/reach_growth.hpp"

namespace spanwood::detail {

// A row of a graph lacks the neighbours that make its core distance.
class TooFewDistances : public InvalidArgument {
  public:
    TooFewDistances(Index lacking, double min_samples)
        : InvalidArgument(sentence("row ", lacking,
                                   " has too few stored distances for min_samples=", min_samples,
                                   "; store more neighbours, or lower min_samples")),
          row(lacking) {}

    Index row;
};

template <class T>
std::vector<T> values_at(std::span<const T> values, RowList rows) {
    std::vector<T> chosen;
    chosen.reserve(rows.size());
    for (const Index row : rows) chosen.push_back(values[row]);
    return chosen;
}

// Where new rows hang from the training rows.
struct Attachment {
    NearestPoints edges;
    UnusableRows unusable;  // these hang by infinite edges
};

class Reach {
  public:
    struct Settings {
        double min_samples = 5;
        double alpha = 1;
        double unit = 1;  // of the lengths that it gives, in that of the rows' distances
        // Of all rows, or none if all are 1. Rows without weight do not count.
        std::vector<double> weights{};
    };

    Reach(TrainingRows rows, Settings settings)
        : rows_(std::move(rows)), settings_(std::move(settings)) {
        const std::vector<double>& weights = settings_.weights;
        require_weights(weights, rows_.size());
        require_alpha(settings_.alpha);
        require(settings_.unit > 0 && settings_.unit < infinity, "the unit must be above 0");
        if (std::ranges::find(weights, 0) == weights.end()) return;
        for (std::size_t row = 0; row < weights.size(); ++row)
            (weights[row] > 0 ? counted_rows_ : others_).push_back(static_cast<Index>(row));
        counted_weights_ = values_at<double>(weights, counted_rows_);
    }

    [[nodiscard]] const TrainingRows& rows() const { return rows_; }
    [[nodiscard]] const Settings& settings() const { return settings_; }

    [[nodiscard]] double total_weight() const {
        const std::vector<double>& weights = settings_.weights;
        return weights.empty() ? static_cast<double>(rows_.size())
                               : std::reduce(weights.begin(), weights.end());
    }

    // The tree of all rows under mutual reachability. Rows without weight are leaves, which hang as
    // new rows do, and the notes' lists know nothing of them. With too few rows for a core
    // distance, all edges are infinite.
    [[nodiscard]] Spanned span(const std::optional<EarlierSpan>& earlier,
                               const Execution& execution) const {
        if (total_weight() < least_mass(settings_.min_samples)) return span_too_few(execution);
        std::optional<Spanned> found = earlier ? grow_counted(*earlier, execution) : std::nullopt;
        if (!found) {
            found = span_counted(execution);
            for (double& length : found->tree.lengths) length /= settings_.unit;
            for (double& core : found->notes.cores) core /= settings_.unit;
        }
        if (others_.empty()) return std::move(*found);

        const SpanningTree& tree = found->tree;
        const std::vector<double>& cores = found->notes.cores;
        const HeldRows others = rows_.kind().as_queries(others_);
        const Attachment hung =
            naming_rows(others_, [&] { return attach(others.view, execution); });
        std::vector<std::pair<double, Link>> edges;
        edges.reserve(rows_.size());
        for (std::size_t e = 0; e < tree.edges.size(); ++e)
            edges.push_back(
                {tree.lengths[e], {number(tree.edges[e][0]), number(tree.edges[e][1])}});
        for (std::size_t i = 0; i < others_.size(); ++i) {
            const auto [low, high] = std::minmax(hung.edges.rows[i], others_[i]);
            edges.push_back({hung.edges.distances[i], {low, high}});
        }
        std::ranges::stable_sort(edges, {}, &std::pair<double, Link>::first);
        SpanningTree whole;
        for (const auto& [length, link] : edges) {
            whole.lengths.push_back(length);
            whole.edges.push_back(link);
        }
        std::vector<double> all_cores(cores.empty() ? 0 : rows_.size());
        for (std::size_t i = 0; i < cores.size(); ++i) all_cores[counted_rows_[i]] = cores[i];
        return {std::move(whole), {std::move(all_cores), std::move(found->notes.lists)}};
    }

    // Without queries, each training row hangs from itself.
    [[nodiscard]] Attachment attach(const std::optional<RowsView>& queries,
                                    const Execution& execution) const {
        if (!queries) return {{first_numbers(rows_.size()), std::vector<double>(rows_.size())}, {}};
        const std::size_t n = queries->rows();
        Attachment found{{std::vector(n, number(0)), std::vector(n, infinity)},
                         rows_.kind().unusable_among(*queries, true)};
        const std::vector<Index> usable = numbers_without(n, found.unusable.rows);
        const auto source = [&](RowList places, std::size_t k) {
            const std::vector<Index> asked = numbers_of(places, usable);
            Neighbors closest = naming_rows(asked, [&] {
                return counted().kind().nearest(listed_rows(*queries, asked).view, k, execution);
            });
            for (double& distance : closest.distances) distance /= settings_.unit;
            return closest;
        };
        const NearestPoints edges = attach_rows(usable.size(), n_counted(), source, options());
        for (std::size_t i = 0; i < usable.size(); ++i) {
            found.edges.rows[usable[i]] = number(edges.rows[i]);
            found.edges.distances[usable[i]] = edges.distances[i];
        }
        return found;
    }

    // Row after row, each query's distance to the nearest of each group of rows that count. It is 1
    // for the queries that are `left_out`.
    [[nodiscard]] std::vector<double> to_groups(RowsView queries, RowList left_out,
                                                const std::vector<std::vector<Index>>& groups,
                                                const Execution& execution) const {
        std::vector<double> distances(queries.rows() * groups.size(), 1);
        const std::vector<Index> usable = numbers_without(queries.rows(), left_out);
        if (usable.empty()) return distances;
        const HeldRows asked = listed_rows(queries, usable);
        for (std::size_t g = 0; g < groups.size(); ++g) {
            const std::vector<double> least = naming_rows(usable, [&] {
                return counted().kind().least_distances(asked.view, places_of(groups[g]),
                                                        execution);
            });
            for (std::size_t i = 0; i < usable.size(); ++i)
                distances[usable[i] * groups.size() + g] = least[i] / settings_.unit;
        }
        return distances;
    }

    // The weighted mean of each cluster, row after row.
    [[nodiscard]] std::vector<double> centroids(std::span<const Index> labels,
                                                std::span<const double> probabilities) const {
        const std::vector<double> strengths = weighted(probabilities);
        std::vector<double> centres;
        for (const auto& members : weighted_members(labels, strengths, rows_.size())) {
            const std::vector<Index> list(members.begin(), members.end());
            const std::vector<double> mean =
                weighted_mean(coordinates_of(list).view, values_at<double>(strengths, list));
            centres.insert(centres.end(), mean.begin(), mean.end());
        }
        return centres;
    }

    // The row of each cluster with the least weighted sum of distances to the others.
    [[nodiscard]] std::vector<Index> medoids(std::span<const Index> labels,
                                             std::span<const double> probabilities,
                                             const Execution& execution) const {
        const std::vector<double> strengths = weighted(probabilities);
        // Scales that come from the data need all the rows. Otherwise one cluster at a time will
        // do.
        const bool together = Embedding(rows_.kind().metric).is_fitted() && rows_.coordinates();
        std::vector<Index> found;
        for (const auto& members : weighted_members(labels, strengths, rows_.size())) {
            const std::vector<Index> list =
                together ? numbers_of(first_numbers(n_counted()), counted_rows_)
                         : std::vector<Index>(members.begin(), members.end());
            const std::vector<Index> own =
                together ? values_at(labels, list) : std::vector<Index>(list.size());
            for (const Index place :
                 medoids_of(rows_.subset(list), own, values_at<double>(strengths, list), execution))
                found.push_back(list[place]);
            if (together) break;
        }
        return found;
    }

    [[nodiscard]] HeldRows coordinates_of(RowList list) const {
        require(rows_.kind().has_coordinates(),
                "centres need points, but the distances were precomputed");
        return rows_.kind().as_queries(list);
    }

  private:
    struct Counted {
        TrainingRows rows;
        Counted(const TrainingRows& all, RowList list) : rows(all.subset(list)) {}
    };

    [[nodiscard]] const TrainingRows& counted() const {
        return others_.empty() ? rows_ : counted_.get(rows_, counted_rows_).rows;
    }
    [[nodiscard]] std::size_t n_counted() const { return rows_.size() - others_.size(); }
    [[nodiscard]] Index number(Index place) const {
        return others_.empty() ? place : counted_rows_[place];
    }
    [[nodiscard]] std::vector<Index> places_of(std::vector<Index> rows) const {
        require(!rows.empty() && std::ranges::is_sorted(rows), "a cluster's exemplars are damaged");
        for (Index& row : rows) {
            if (!others_.empty())
                row = std::ranges::lower_bound(counted_rows_, row) - counted_rows_.begin();
            require(static_cast<std::size_t>(row) < n_counted(), "an exemplar is no training row");
        }
        return rows;
    }
    [[nodiscard]] ReachabilityOptions options() const {
        return {settings_.min_samples, settings_.alpha,
                others_.empty() ? settings_.weights : counted_weights_};
    }
    [[nodiscard]] std::vector<double> weighted(std::span<const double> probabilities) const {
        require(probabilities.size() == rows_.size(), "each row needs one probability");
        std::vector<double> strengths(probabilities.begin(), probabilities.end());
        for (std::size_t row = 0; row < settings_.weights.size(); ++row)
            strengths[row] =
                settings_.weights[row] > 0 ? strengths[row] * settings_.weights[row] : 0;
        return strengths;
    }

    [[nodiscard]] Spanned span_too_few(const Execution& execution) const {
        // A search refuses the rows that a later tree would.
        static_cast<void>(counted().kind().nearest_to_own(first_numbers(1), 1, execution));
        SpanningTree tree{{}, std::vector(rows_.size() - 1, infinity)};
        for (Index row = 1; std::cmp_less(row, rows_.size()); ++row) tree.edges.push_back({0, row});
        return {std::move(tree), {}};
    }

    [[nodiscard]] std::optional<Spanned> grow_counted(const EarlierSpan& earlier,
                                                      const Execution& execution) const {
        const std::size_t n_old = earlier.tree.n_points();
        const auto grow = [&](const EarlierSpan& own) {
            return ReachGrowth(counted(), options(), settings_.unit, own, execution).run();
        };
        // Under another alpha, a fallen core also shortens edges that reach far beyond it.
        if (settings_.alpha != 1 || earlier.cores.size() != n_old) return std::nullopt;
        if (others_.empty()) return grow(earlier);

        const RowList old(counted_rows_.begin(),
                          std::ranges::lower_bound(counted_rows_, static_cast<Index>(n_old)));
        if (old.size() == n_counted()) return std::nullopt;
        std::vector<Index> place(n_old, outlier);
        for (std::size_t i = 0; i < old.size(); ++i) place[old[i]] = static_cast<Index>(i);
        SpanningTree tree;
        for (std::size_t e = 0; e + 1 < n_old; ++e) {
            const Link ends{place.at(earlier.tree.edges[e][0]), place.at(earlier.tree.edges[e][1])};
            if (ends[0] == outlier || ends[1] == outlier) continue;
            tree.edges.push_back(ends);
            tree.lengths.push_back(earlier.tree.lengths[e]);
        }
        const CondensedTreeView& nodes = earlier.condensed;
        return grow({tree,
                     values_at(earlier.cores, old),
                     {nodes.parents, nodes.deaths, values_at(nodes.row_nodes, old),
                      values_at(nodes.row_distances, old)},
                     earlier.lists});
    }

    [[nodiscard]] Spanned span_counted(const Execution& execution) const {
        const ReachabilityOptions reach = options();
        const bool is_plain = std::ranges::all_of(reach.weights, [](double w) { return w == 1; });
        // A graph goes the longer way, which can name the row whose list is too short.
        if (is_plain && reach.alpha == 1 && !counted().kind().is_graph) {
            const auto smoothing = static_cast<Index>(reach.min_samples) - 1;
            // Lists are kept where they take less room than the rows. There searches are dear.
            constexpr double columns_per_entry = 3;
            Spanned found;
            if (columns_per_entry * reach.min_samples <= counted().kind().n_columns)
                found.notes.lists.k = smoothing + 1;
            found.tree = tree_of_rows(counted(), {.smoothing = smoothing, .execution = execution},
                                      false, &found.notes);
            return found;
        }
        Runner runner(execution);
        const TrainingRows rows(counted().kind().for_many_passes(runner));
        const auto source = [&](RowList own, std::size_t k) {
            return rows.kind().nearest_to_own(own, k, execution);
        };
        std::vector<double> cores = core_distances(rows.size(), source, reach);
        const auto lacking = std::ranges::find(cores, infinity);
        if (rows.kind().is_graph && lacking != cores.end())
            throw TooFewDistances(number(lacking - cores.begin()), reach.min_samples);
        SpanningTree tree = tree_under_cores(rows, cores, reach.alpha, execution);
        return {std::move(tree), {std::move(cores), {}}};
    }

    static std::vector<double> weighted_mean(RowsView rows, std::span<const double> weights) {
        if (!rows.is_sparse()) {
            const HeldRows wide = widened_rows(rows, 0, rows.rows());
            return cluster_centroids(as_matrix<double>(wide.view), std::vector<Index>(rows.rows()),
                                     weights);
        }
        const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
        std::vector<double> mean(rows.cols());
        for (std::size_t i = 0; i < rows.rows(); ++i)
            for_each_stored(rows, i,
                            [&](std::size_t j, double x) { mean[j] += weights[i] / total * x; });
        return mean;
    }

    static std::vector<Index> medoids_of(const TrainingRows& rows, std::span<const Index> labels,
                                         std::span<const double> weights,
                                         const Execution& execution) {
        const auto by_pairs = [&](const auto& distance) {
            Runner runner(execution);
            std::vector<Index> found;
            for (const auto& members : weighted_members(labels, weights, rows.size())) {
                std::vector<double> sums(members.size());
                runner.for_each(sums.size(), grain_for(64 * sums.size()), [&](std::size_t i) {
                    for (const Id other : members) {
                        if (other != members[i])
                            sums[i] += weights[other] * distance(members[i], other);
                    }
                });
                found.push_back(members[std::ranges::min_element(sums) - sums.begin()]);
            }
            return found;
        };
        return visit_whole(
            rows, execution, by_pairs,
            [&]<class T>(const MatrixView<T>& points) {
                return cluster_medoids(points, labels, weights, {rows.kind().metric, execution});
            },
            [&](const PairDistances& pairs) { return by_pairs(pairs.between); },
            [](const GraphView&) -> std::vector<Index> {
                refuse("a medoid needs all distances, which a graph lacks");
            });
    }

    TrainingRows rows_;
    Settings settings_;
    std::vector<Index> counted_rows_, others_;  // both are empty if all rows count
    std::vector<double> counted_weights_;
    OnFirstUse<Counted> counted_;
};

}  // namespace spanwood::detail
