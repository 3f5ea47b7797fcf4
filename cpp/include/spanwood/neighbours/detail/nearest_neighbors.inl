#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "spanwood/neighbours/detail/neighbour_lists.inl"
#include "spanwood/neighbours/nearest_neighbors.hpp"

namespace spanwood::detail {

// Searches run on the distinct rows. This turns their answers into answers about all rows.
class DistinctSearch {
  public:
    DistinctSearch(RowsView data, const Metric& metric, Runner& runner, double also_within = 0)
        : data_(data),
          metric_(metric),
          rows_(data, metric, runner, also_within),
          distinct_(distinct_rows(rows_.reader(), runner)) {
        if (distinct_.has_repeats()) copies_ = RowGroups(distinct_.point_of_row, 1, size());
    }

    [[nodiscard]] RowIndex index(Runner& runner) const {
        return {rows_, distinct_.first_row, runner};
    }

    Neighbors among_rows(Index n_neighbors, bool approximate, Runner& runner) const {
        require(n_neighbors >= 1 && static_cast<std::size_t>(n_neighbors) < data_.rows(),
                "n_neighbors must be from 1 to n_samples - 1, got n_neighbors=", n_neighbors,
                " with n_samples=", data_.rows());
        const auto k = static_cast<std::size_t>(n_neighbors);
        Neighbors result = empty_result(data_.rows(), k, runner);
        const auto use = [&](std::size_t point, std::span<const Neighbour> closest) {
            if (!distinct_.has_repeats()) return write(closest, no_id, point, result);
            std::vector<Neighbour> with_self(closest.size() + 1, {0, static_cast<Id>(point), 0});
            std::ranges::copy(closest, with_self.begin() + 1);
            const std::vector<Neighbour> all = with_copies(with_self, k + 1);
            for (const Id row : copies_[point]) write(all, row, row, result);
        };
        if (const auto recall = for_each_listed(rows_, distinct_.first_row, std::min(k, size() - 1),
                                                approximate, runner, use))
            note_recall(*recall, result);
        return result;
    }

    // Uses the `kept` index if there is one. See nearest_within() for `reach`.
    Neighbors for_queries(RowsView queries, Index n_neighbors, bool approximate,
                          const RowIndex* kept, Runner& runner,
                          std::span<const double> reach = {}) const {
        require(n_neighbors >= 1 && static_cast<std::size_t>(n_neighbors) <= data_.rows(),
                "n_neighbors must be from 1 to n_samples, got n_neighbors=", n_neighbors,
                " with n_samples=", data_.rows());
        const MetricRows asked(queries, rows_, runner);
        if (!asked.fits_scale()) {
            return DistinctSearch(data_, metric_, runner, asked.largest())
                .for_queries(queries, n_neighbors, approximate, nullptr, runner, reach);
        }
        const auto k = static_cast<std::size_t>(n_neighbors);
        const std::size_t n_points = std::min(k, size());
        Neighbors result = empty_result(queries.rows(), k, runner);
        const auto use = [&](std::size_t query, std::span<const Neighbour> closest) {
            if (!distinct_.has_repeats()) return write(closest, no_id, query, result);
            write(with_copies(closest, k), no_id, query, result);
        };
        Buffer<double> limits(reach.size());
        runner.for_each(reach.size(), grain_for(256),
                        [&](std::size_t i) { limits[i] = rows_.embedding().key_beyond(reach[i]); });
        runner.stage("finding neighbours");
        // Fewer queries are answered exactly in the time that it takes to prepare the rows.
        constexpr std::size_t least_queries = 3000;
        if (approximate && queries.rows() >= least_queries &&
            approximation_pays(rows_, size(), n_points)) {
            note_recall(search_cells(rows_.reader().listed(distinct_.first_row), asked.reader(),
                                     n_points, runner, use, usual_recall, limits),
                        result);
        } else if (kept != nullptr) {
            kept->search(asked.reader(), n_points, runner, use, limits);
        } else {
            index(runner).search(asked.reader(), n_points, runner, use, limits);
        }
        return result;
    }

  private:
    [[nodiscard]] std::size_t size() const { return distinct_.first_row.size(); }

    static void note_recall(double recall, Neighbors& result) {
        result.exact = false;
        result.recall = recall;
        result.recall_is_low = CellSearch::is_low(recall, usual_recall);
    }

    static Neighbors empty_result(std::size_t n_rows, std::size_t k, Runner& runner) {
        require_memory(16.0 * n_rows * k, sentence("A result of ", n_rows, " x ", k, " neighbours"),
                       "Ask for fewer neighbours, or for fewer rows at a time.");
        Neighbors result{k, {}, {}};
        // Clearing takes long enough to be worth two threads, and polls.
        const auto clear = [&]<class T>(std::vector<T>& values) {
            constexpr std::size_t between_polls = std::size_t{1} << 22;
            values = with_room_for<T>(n_rows * k);
            while (values.size() < n_rows * k) {
                values.resize(std::min(n_rows * k, values.size() + between_polls));
                runner.poll();
            }
        };
        runner.for_each(2, n_rows * k < operations_per_chunk ? 2 : 1, [&](std::size_t part) {
            part == 0 ? clear(result.rows) : clear(result.distances);
        });
        return result;
    }

    // The first `count` rows, or more, of the points and their copies.
    [[nodiscard]] std::vector<Neighbour> with_copies(std::span<const Neighbour> points,
                                                     std::size_t count) const {
        std::vector<Neighbour> all;
        all.reserve(count);
        for (const Neighbour& point : points) {
            if (all.size() >= count && point.key > all.back().key) break;
            const auto copies = copies_[point.row];
            for (const Id row : copies.first(std::min(count, copies.size())))
                all.push_back({point.key, row, row});
        }
        if (!std::is_sorted(all.begin(), all.end())) std::sort(all.begin(), all.end());
        return all;
    }

    void write(std::span<const Neighbour> closest, Id skipped, std::size_t row,
               Neighbors& to) const {
        const std::size_t k = to.n_neighbors;
        const std::span distances = std::span(to.distances).subspan(row * k, k);
        std::size_t count = 0;
        for (std::size_t i = 0; i < closest.size() && count < k; ++i) {
            if (closest[i].row == skipped) continue;
            to.rows[row * k + count] = closest[i].row;
            distances[count++] = closest[i].key;
        }
        rows_.embedding().to_distances(distances.first(count));
        std::ranges::fill(distances.subspan(count), infinity);
    }

    RowsView data_;
    Metric metric_;
    MetricRows rows_;
    DistinctRows distinct_;
    RowGroups copies_;
};

}  // namespace spanwood::detail

SPANWOOD_DETAIL_ONCE spanwood::Neighbors spanwood::nearest_neighbors(
    RowsView data, const NeighborOptions& options) {
    detail::Runner runner(options.execution);
    runner.stage("indexing");
    return detail::DistinctSearch(data, options.metric, runner)
        .among_rows(options.n_neighbors, options.approximate, runner);
}

SPANWOOD_DETAIL_ONCE spanwood::Neighbors spanwood::nearest_neighbors(
    RowsView data, RowsView queries, const NeighborOptions& options) {
    detail::Runner runner(options.execution);
    runner.stage("indexing");
    return detail::DistinctSearch(data, options.metric, runner)
        .for_queries(queries, options.n_neighbors, options.approximate, nullptr, runner);
}

SPANWOOD_DETAIL_ONCE spanwood::Neighbors spanwood::detail::nearest_within(
    RowsView data, RowsView queries, std::span<const double> reach,
    const NeighborOptions& options) {
    require(reach.size() == queries.rows(), "each query needs one reach");
    Runner runner(options.execution);
    runner.stage("indexing");
    return DistinctSearch(data, options.metric, runner)
        .for_queries(queries, options.n_neighbors, options.approximate, nullptr, runner, reach);
}

struct spanwood::NeighborIndex::State {
    detail::DistinctSearch search;
    detail::RowIndex index;

    State(RowsView data, const Metric& metric, detail::Runner& runner)
        : search(data, metric, runner), index(search.index(runner)) {}
};

SPANWOOD_DETAIL_ONCE spanwood::NeighborIndex::NeighborIndex(RowsView data,
                                                            const DistanceOptions& options) {
    detail::Runner runner(options.execution);
    runner.stage("indexing");
    state_ = std::make_shared<const State>(data, options.metric, runner);
}

SPANWOOD_DETAIL_ONCE spanwood::Neighbors spanwood::NeighborIndex::query(
    RowsView queries, Index n_neighbors, const Execution& execution) const {
    detail::Runner runner(execution);
    return state_->search.for_queries(queries, n_neighbors, false, &state_->index, runner);
}
