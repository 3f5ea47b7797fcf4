// The search that places new rows among RobustLinkage's training rows.
#pragma once

#include <algorithm>
#include <cstddef>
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
        const std::size_t n = queries->rows();
        std::vector<Index> undefined = rows_.kind().unusable_among(*queries, false).rows;
        NearestPoints nearest{std::vector<Index>(n), std::vector(n, infinity)};
        std::vector<double> radii(n);
        const std::vector<Index> usable = numbers_without(n, undefined);
        if (!usable.empty()) {
            const Index k = with_scores || !assign_outliers ? rank_ : 1;
            naming_rows(usable, [&] {
                search(listed_rows(*queries, usable).view, usable, k, nearest, radii, execution);
            });
        }
        return {place_new_rows(clusters, nearest, radii, assign_outliers), std::move(undefined)};
    }

  private:
    struct Selection {
        std::vector<Index> numbers;
        TrainingRows rows;

        Selection(const TrainingRows& all, std::vector<Index> list)
            : numbers(std::move(list)), rows(all.subset(numbers)) {}
    };

    // Query i has the place `places[i]` in the results.
    void search(RowsView queries, RowList places, Index k, NearestPoints& nearest,
                std::vector<double>& radii, const Execution& execution) const {
        const Selection& distinct = distinct_.get(rows_, distinct_rows_);
        const Neighbors closest = distinct.rows.neighbors(queries, k, execution);
        for (std::size_t i = 0; i < places.size(); ++i) {
            const auto distances = std::span(closest.distances).subspan(i * k, k);
            nearest.rows[places[i]] = distinct.numbers[closest.rows[i * k]];
            nearest.distances[places[i]] = distances[0];
            // A row that has a distance to fewer goes by its last.
            for (const double distance : distances) {
                if (distance < infinity) radii[places[i]] = distance;
            }
        }
        if (!has_weightless_) return;
        // A row without weight is no one's neighbour, but it has a label and a score of its own.
        const NearestPoints same = defined_.get(rows_).nearest(queries, {}, execution);
        for (std::size_t i = 0; i < places.size(); ++i) {
            if (same.distances[i] > 0) continue;
            nearest.rows[places[i]] = same.rows[i];
            nearest.distances[places[i]] = 0;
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
