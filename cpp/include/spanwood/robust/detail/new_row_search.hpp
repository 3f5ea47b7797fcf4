// The search that places new rows among RobustLinkage's training rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/detail/on_first_use.hpp"
#include "spanwood/neighbours/detail/defined_rows.hpp"
#include "spanwood/robust/new_rows.hpp"

namespace spanwood::detail {

struct PlacedRows : NewRows {
    std::vector<Index> undefined;  // the rows for which the metric is, which are outliers
};

// It is the same for every cut of one hierarchy.
class NewRowSearch {
  public:
    // The other arguments are members of the hierarchy.
    NewRowSearch(TrainingRows rows, std::vector<Index> distinct_rows, Index n_neighbours,
                 std::span<const double> weights)
        : rows_(std::move(rows)),
          distinct_rows_(std::move(distinct_rows)),
          rank_(std::max<Index>(n_neighbours, 1)),
          has_weightless_(rows_.coordinates() && std::ranges::find(weights, 0) != weights.end()) {}

    [[nodiscard]] const TrainingRows& rows() const { return rows_; }

    // Without queries, places the training rows themselves. Labels alone take a shorter search.
    [[nodiscard]] PlacedRows place(const ClustersView& clusters,
                                   const std::optional<RowsView>& queries, bool assign_outliers,
                                   bool with_scores, const Execution& execution) const {
        if (!queries) {
            const std::vector<double> zeros(rows_.size());
            return {place_new_rows(clusters, {first_numbers(zeros.size()), zeros}, zeros), {}};
        }
        const Index k = with_scores || !assign_outliers ? rank_ : 1;
        Found found = search(*queries, k, k, execution);
        return {place_new_rows(clusters, found.nearest, found.radii, assign_outliers),
                std::move(found.undefined)};
    }

    // Row after row, each query's share of each cluster: the votes of its neighbours, with the
    // cluster of the nearest kept in the lead. They add up to that cluster's share of the votes,
    // halved for each unit of outlier score; or to the `probabilities` of a training row.
    // `are_own` says that the queries are the training rows.
    [[nodiscard]] std::pair<std::vector<double>, std::vector<Index>> shares(
        const ClustersView& clusters, std::span<const double> probabilities, RowsView queries,
        bool are_own, const Execution& execution) const {
        constexpr Index voters_per_rank = 3;  // about as many as a row has links
        const std::size_t n = queries.rows(), k = clusters.typical_rows.size();
        require(probabilities.size() == rows_.size(), "each row needs one probability");
        require_memory(8.0 * n * k, "The shares", "Ask for fewer rows at a time.");
        const Index n_voters = std::min(voters_per_rank * rank_, std::ssize(distinct_rows_));
        Found found = search(queries, n_voters, rank_, execution);
        if (are_own) found.nearest = {first_numbers(n), std::vector<double>(n)};
        const NewRows placed = place_new_rows(clusters, found.nearest, found.radii);
        std::vector<double> all(n * k);
        Runner(execution).for_each(
            found.usable.size(), grain_for(k + 16 * n_voters), [&](std::size_t at) {
                const Index i = found.usable[at], anchor = placed.label_rows[i];
                if (anchor == outlier) return;
                const std::span own = std::span(all).subspan(i * k, k);
                count_votes(clusters, found.closest, at, own);
                double& lead = own[clusters.place_of(anchor)];
                const double n_votes = std::reduce(own.begin(), own.end());
                const double sure =
                    found.nearest.distances[i] == 0 &&
                            (probabilities[anchor] > 0 || placed.outlier_scores[i] <= 1)
                        ? probabilities[anchor]
                        : (n_votes > 0 ? lead / n_votes : 1) * std::exp2(-placed.outlier_scores[i]);
                const double votes = std::exchange(lead, 0);
                lead = std::max({votes, std::ranges::max(own) * (1 + 1e-6), 0x1p-900});
                const double total = std::reduce(own.begin(), own.end());
                for (double& share : own) share = share / total * std::max(sure, 0x1p-900);
            });
        return {std::move(all), std::move(found.undefined)};
    }

  private:
    struct Selection {
        std::vector<Index> numbers;
        TrainingRows rows;

        Selection(const TrainingRows& all, std::vector<Index> list)
            : numbers(std::move(list)), rows(all.subset(numbers)) {}
    };

    struct Found {
        std::vector<Index> undefined, usable;
        Neighbors closest;  // of the usable queries, among the distinct rows
        NearestPoints nearest;
        std::vector<double> radii;
    };

    // For k neighbours, of which the radius reaches the one at `rank`.
    [[nodiscard]] Found search(RowsView queries, Index k, Index rank,
                               const Execution& execution) const {
        const std::size_t n = queries.rows();
        Found found{rows_.kind().unusable_among(queries, false).rows,
                    {},
                    {},
                    {std::vector<Index>(n), std::vector(n, infinity)},
                    std::vector<double>(n)};
        found.usable = numbers_without(n, found.undefined);
        if (found.usable.empty()) return found;
        const RowList places = found.usable;
        const HeldRows asked = naming_rows(places, [&] { return listed_rows(queries, places); });
        const Selection& distinct = distinct_.get(rows_, distinct_rows_);
        found.closest =
            naming_rows(places, [&] { return distinct.rows.neighbors(asked.view, k, execution); });
        for (std::size_t i = 0; i < places.size(); ++i) {
            const auto distances =
                std::span(found.closest.distances).subspan(i * k, std::min(k, rank));
            found.nearest.rows[places[i]] = distinct.numbers[found.closest.rows[i * k]];
            found.nearest.distances[places[i]] = distances[0];
            // A row that has a distance to fewer goes by its last.
            for (const double distance : distances) {
                if (distance < infinity) found.radii[places[i]] = distance;
            }
        }
        if (!has_weightless_) return found;
        // A row without weight is no one's neighbour, but it has a label and a score of its own.
        const NearestPoints same = defined_.get(rows_).nearest(asked.view, {}, execution);
        for (std::size_t i = 0; i < places.size(); ++i) {
            if (same.distances[i] > 0) continue;
            found.nearest.rows[places[i]] = same.rows[i];
            found.nearest.distances[places[i]] = 0;
        }
        return found;
    }

    // Each distinct row has one vote, which falls with its distance to a tenth for the farthest.
    void count_votes(const ClustersView& clusters, const Neighbors& closest, std::size_t query,
                     std::span<double> votes) const {
        const std::size_t first = query * closest.n_neighbors;
        std::size_t end = first + closest.n_neighbors;
        while (end > first && closest.distances[end - 1] == infinity) --end;
        for (std::size_t at = first; at < end; ++at) {
            const double range = closest.distances[end - 1] - closest.distances[first];
            const double way =
                range > 0 ? (closest.distances[at] - closest.distances[first]) / range : 0;
            votes[clusters.place_of(distinct_rows_[closest.rows[at]])] += 1 - 0.9 * way;
        }
    }

    TrainingRows rows_;
    std::vector<Index> distinct_rows_;
    Index rank_;
    bool has_weightless_;
    OnFirstUse<Selection> distinct_;
    OnFirstUse<DefinedRows> defined_;
};

}  // namespace spanwood::detail
