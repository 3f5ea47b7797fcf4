// Sparse rows whose distances have cheap lower bounds, as a source of points.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/point_source.hpp"
#include "spanwood/space/detail/canonical_form.hpp"
#include "spanwood/space/detail/held_rows.hpp"

namespace spanwood::detail {

// Its keys are the distances.
class PairSource final : public PointSource {
  public:
    // `rows` are the coordinates that `distances` compares, and `storage` keeps both alive.
    template <class Row>
    PairSource(PairDistances distances, const std::vector<Row>& rows, const Metric& metric,
               Owner storage)
        : storage_(std::move(storage)) {
        pairs = std::move(distances);
        keys_are_squares = distances_are_squares(metric);
        for (Id row = 0; row < rows.size(); ++row) {
            if (pairs.first_copy[row] == row)
                placed_.emplace_back(skew_projection(rows[row].values, rows[row].columns), row);
        }
        std::ranges::sort(placed_);
        n_points = placed_.size();
        point_of_row.resize(rows.size());
        for (Id point = 0; point < n_points; ++point) point_of_row[placed_[point].second] = point;
        for (Id row = 0; row < rows.size(); ++row)
            point_of_row[row] = point_of_row[pairs.first_copy[row]];
    }

    [[nodiscard]] double distance(double key) const override { return key; }
    [[nodiscard]] Id first_row(Id point) const override { return placed_[point].second; }

    NeighbourLists nearest(std::span<const Id> list, std::span<const Id> queries, std::size_t k,
                           Runner& runner) const override {
        const auto askers = queries.empty() ? list : queries;
        NeighbourLists lists{k, Buffer<Id>(askers.size() * k), Buffer<double>(askers.size() * k)};
        runner.stage("finding neighbours");
        for_each_bounded_query(
            askers.size(), pairs.n_rows, runner, [&](std::size_t i, Buffer<double>& by_row) {
                const Id from = first_row(askers[i]);
                pairs.bounds(from, by_row);
                Buffer<double> bounds(list.size());
                for (Id place = 0; place < list.size(); ++place)
                    bounds[place] = by_row[first_row(list[place])];
                if (queries.empty()) bounds[i] = infinity;
                const auto exact = [&](Id place) {
                    return pairs.between(from, first_row(list[place]));
                };
                std::size_t at = i * k;
                for (const Neighbour& closest : nearest_by_bounds(bounds, k, exact)) {
                    lists.neighbours[at] = closest.row;
                    lists.keys[at++] = closest.key;
                }
            });
        return lists;
    }

  private:
    Owner storage_;
    std::vector<std::pair<double, Id>> placed_;  // each point's projection and first row
};

}  // namespace spanwood::detail
