// Training rows whose coordinates are in memory.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <set>
#include <span>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include "spanwood/neighbours/detail/given_rows.hpp"
#include "spanwood/neighbours/detail/pair_source.hpp"
#include "spanwood/neighbours/detail/receptions.hpp"
#include "spanwood/neighbours/detail/row_sources.hpp"
#include "spanwood/neighbours/detail/sparse_index.hpp"
#include "spanwood/space/detail/sparse_bounds.hpp"

namespace spanwood::detail {

class CoordinateRows : public RowKind {
  public:
    // `numbers` are those of the rows in the table from which they were selected, if they were.
    CoordinateRows(HeldRows rows, std::vector<Index> numbers)
        : rows_(std::move(rows)), numbers_(std::move(numbers)) {
        coordinates = rows_.view;
        n_rows = rows_.view.rows();
        n_columns = rows_.view.cols();
        require(n_rows > 0 && n_columns > 0,
                "the data need at least one row and one column, but are ", n_rows, " x ",
                n_columns);
        require(n_rows <= max_rows, "at most ", max_rows, " rows are supported, got ", n_rows);
        require_stored_in_range(rows_.view);
    }

    [[nodiscard]] Neighbors nearest_to_own(RowList rows, std::size_t k,
                                           const Execution& execution) const override {
        return nearest(listed_rows(view(), rows).view, k, execution);
    }
    [[nodiscard]] UnusableRows unusable(bool non_finite_too) const final {
        return unusable_among(view(), non_finite_too);
    }
    [[nodiscard]] UnusableRows unusable_among(RowsView queries, bool non_finite_too) const final {
        return unusable_rows(queries, metric, non_finite_too);
    }
    [[nodiscard]] HeldRows as_queries(RowList rows) const final {
        return copied_rows(view(), rows);
    }

    [[nodiscard]] SharedKind subset(RowList rows) const final {
        Metric own = metric;
        own.scale_rows = std::ranges::lower_bound(rows, metric.scale_rows) - rows.begin();
        return with_rows(as_queries(rows), own, numbers_of(rows, numbers_));
    }
    [[nodiscard]] SharedKind appended(RowsView rows) const final {
        return with_rows(stacked_rows(view(), rows), metric, {});
    }
    [[nodiscard]] SharedKind kept() const final {
        return rows_.owner ? shared_from_this()
                           : with_rows(as_queries(first_numbers(n_rows)), metric, {});
    }

  protected:
    // Other rows, which are measured in the same way.
    [[nodiscard]] virtual SharedKind with_rows(HeldRows rows, const Metric& chosen,
                                               std::vector<Index> numbers) const = 0;

    [[nodiscard]] RowsView view() const { return rows_.view; }
    [[nodiscard]] RowList numbers() const { return numbers_; }
    [[nodiscard]] std::size_t cost_of_merging() const {
        return 16 + 8 * view().start(n_rows) / n_rows;
    }

  private:
    HeldRows rows_;
    std::vector<Index> numbers_;
};

inline SharedKind rows_under_metric(HeldRows rows, const Metric& metric,
                                    std::vector<Index> numbers);

inline constexpr std::size_t most_cells_copied = std::size_t{1} << 25;

// Whether sparse rows are so narrow, or so full, that the indexes of dense rows search them several
// times as fast, in room that does not grow with their zeros.
inline bool are_nearly_dense(RowsView rows, const Metric& metric) {
    constexpr std::size_t few_columns = 32, most_cells_per_value = 4;
    constexpr std::size_t most_columns_of_products = 512;  // which the vector kernels work out
    const std::size_t cells = rows.rows() * rows.cols();
    const Embedding embedding(metric);
    const bool by_products =
        embedding.has_norm() && std::holds_alternative<SumOfSquares>(embedding.norm());
    return rows.cols() <= few_columns || cells <= most_cells_per_value * rows.start(rows.rows()) ||
           (by_products && rows.cols() <= most_columns_of_products && cells <= most_cells_copied);
}

template <class Number>
std::vector<Number> first_copies_of(const MetricRows& rows, Runner& runner) {
    const DistinctRows distinct = distinct_rows(rows.reader(), runner);
    std::vector<Number> first(rows.rows());
    for (std::size_t i = 0; i < first.size(); ++i)
        first[i] = distinct.first_row[distinct.point_of_row[i]];
    return first;
}

// Rows that the indexes can search: dense ones, and sparse ones under a sum of squares.
class IndexedRows final : public CoordinateRows {
  public:
    IndexedRows(HeldRows rows, const Metric& chosen, std::vector<Index> numbers)
        : CoordinateRows(std::move(rows), std::move(numbers)),
          in_place_(Embedding(chosen).reads_in_place()) {
        metric = chosen;
        has_metric = true;
    }

    [[nodiscard]] Neighbors nearest(RowsView queries, std::size_t k,
                                    const Execution& execution) const override {
        const DistanceOptions options{metric, execution};
        const RowsView rows = searched();
        const NeighborIndex& index =
            naming_rows(numbers(), [&]() -> auto& { return index_.get(rows, options); });
        return with_readable(queries, [&](RowsView readable) {
            return index.query(readable, static_cast<Index>(k), execution);
        });
    }

    [[nodiscard]] std::vector<double> least_distances(RowsView queries, RowList rows,
                                                      const Execution& execution) const override {
        Runner runner(execution);
        const RowsView all = searched();
        const MetricRows& known = measured_.get(all, metric, runner);
        std::vector<Id> listed(rows.begin(), rows.end()), list;
        for (const Id place : distinct_rows(known.reader().listed(listed), runner).first_row)
            list.push_back(listed[place]);
        const auto search_on = [&](const MetricRows& scaled, const MetricRows& asked) {
            const NeighbourLists lists = nearest_in(scaled, list, asked.reader(), 1, runner);
            Neighbors found{1, {}, {lists.keys.begin(), lists.keys.end()}};
            scaled.embedding().to_distances(found.distances);
            return found;
        };
        const auto search = [&](RowsView readable) {
            const MetricRows asked(readable, known, runner);
            if (asked.fits_scale()) return search_on(known, asked);
            const MetricRows wider(all, metric, runner, asked.largest());
            return search_on(wider, MetricRows(readable, wider, runner));
        };
        return with_readable(queries, search).distances;
    }

    [[nodiscard]] std::vector<Index> first_copies(const Execution& execution) const override {
        Runner runner(execution);
        return first_copies_of<Index>(MetricRows(searched(), metric, runner), runner);
    }

    std::unique_ptr<PointSource> points(const SearchPlan& plan, Runner& runner) const override {
        return naming_rows(numbers(), [&]() -> std::unique_ptr<PointSource> {
            const RowsView rows = searched();
            // Small tables get the exact tree, as dense ones do.
            if (!rows.is_sparse() || n_rows * n_columns > most_copied_values)
                return source_of_rows(rows, metric, plan, runner);
            const auto state = std::make_shared<const SparseSquares>(rows, metric, runner);
            return std::make_unique<PairSource>(pairs_of(*state), state->rows, metric, state);
        });
    }

    [[nodiscard]] bool can_receive() const override {
        const Embedding embedding(metric);
        return embedding.has_norm() && !embedding.is_fitted();
    }
    std::unique_ptr<Reception> reception(const Hosts& hosts, Runner& runner) const override {
        const RowsView rows = searched();
        if (!rows.is_sparse())
            return naming_rows(numbers(), [&] {
                return reception_of(MetricRows(rows, metric, runner), hosts, runner);
            });
        const WholeRows all = whole(runner);
        return std::make_unique<PairReception>(std::get<PairDistances>(all.form), all.storage,
                                               hosts, runner);
    }

    std::optional<MetricRows> narrow(Runner& runner) const override {
        const RowsView rows = view();
        if (!in_place_ || rows.is_sparse() || rows.holds<double>() || rows.holds<float>())
            return std::nullopt;
        return naming_rows(numbers(), [&] { return MetricRows(rows, metric, runner); });
    }

    WholeRows whole(Runner& runner) const override {
        const RowsView rows = searched();
        if (rows.is_sparse()) {
            const auto state = naming_rows(numbers(), [&] {
                return std::make_shared<const SparseSquares>(rows, metric, runner);
            });
            return {pairs_of(*state), state, numbers()};
        }
        if (rows.holds<float>()) return {as_matrix<float>(rows), {}, numbers()};
        const HeldRows wide = rows.holds<double>() ? HeldRows{rows} : widened_rows(rows, 0, n_rows);
        return {as_matrix<double>(wide.view), wide.owner, numbers()};
    }

  private:
    struct DenseCopy {
        HeldRows rows;
        explicit DenseCopy(RowsView sparse) : rows(widened_rows(sparse, 0, sparse.rows())) {}
    };

    struct SparseSquares {
        MetricRows measured;
        SparseIndex index;
        std::vector<SparseRow> rows;
        std::vector<Id> first_copy;

        SparseSquares(RowsView data, const Metric& chosen, Runner& runner)
            : measured(data, chosen, runner), index(measured.reader(), runner), rows(data.rows()) {
            for (std::size_t i = 0; i < rows.size(); ++i) measured.reader().read(i, rows[i]);
            first_copy = first_copies_of<Id>(measured, runner);
        }
    };

    [[nodiscard]] SharedKind with_rows(HeldRows rows, const Metric& chosen,
                                       std::vector<Index> numbers) const override {
        return rows_under_metric(std::move(rows), chosen, std::move(numbers));
    }

    [[nodiscard]] RowsView searched() const {
        const RowsView rows = view();
        const bool stays = !rows.is_sparse() || (in_place_ && !are_nearly_dense(rows, metric));
        return stays ? rows : dense_.get(rows).rows.view;
    }

    // Only a metric that is read in place takes sparse queries.
    template <class Search>
    Neighbors with_readable(RowsView queries, const Search& search) const {
        if (in_place_ || !queries.is_sparse()) return search(queries);
        require_stored_in_range(queries);
        return in_batches(queries.rows(), queries.cols() + 1, [&](RowList batch) {
            return search(widened_rows(queries, batch[0], batch.size()).view);
        });
    }

    [[nodiscard]] PairDistances pairs_of(const SparseSquares& all) const {
        const auto between = [&all](Id a, Id b) {
            return all.measured.distance(sparse_key(all.rows[a], all.rows[b]));
        };
        const auto bounds = [&all](Id from, Buffer<double>& out) {
            all.index.bound_keys(all.rows[from], out);
            for (double& key : out) key = std::max(key, 0.0);
            all.measured.embedding().to_distances(out);
        };
        return {n_rows, cost_of_merging(), between, bounds, all.first_copy};
    }

    bool in_place_;
    OnFirstUse<DenseCopy> dense_;
    OnFirstUse<NeighborIndex> index_;
    OnFirstUse<MetricRows> measured_;
};

// Sparse rows under any other of the engine's metrics.
class MergedRows final : public CoordinateRows {
  public:
    MergedRows(HeldRows rows, const Metric& chosen, std::vector<Index> numbers)
        : CoordinateRows(std::move(rows), std::move(numbers)) {
        metric = chosen;
        has_metric = true;
    }

    [[nodiscard]] Neighbors nearest(RowsView queries, std::size_t k,
                                    const Execution& execution) const override {
        Runner runner(execution);
        const State& all = state(runner);
        const auto asked = all.distance.coordinates(queries, runner);
        Neighbors found{k, std::vector<Index>(asked.size() * k),
                        std::vector<double>(asked.size() * k)};
        for_each_bounded_query(
            asked.size(), n_rows, runner, [&](std::size_t i, Buffer<double>& bounds) {
                all.bounds(asked[i], bounds);
                const auto exact = [&](Id row) { return all.distance(asked[i], all.rows[row]); };
                std::size_t at = i * k;
                for (const Neighbour& closest : nearest_by_bounds(bounds, k, exact)) {
                    found.rows[at] = closest.row;
                    found.distances[at++] = closest.key;
                }
            });
        return found;
    }
    [[nodiscard]] std::vector<double> least_distances(RowsView queries, RowList rows,
                                                      const Execution& execution) const override {
        Runner runner(execution);
        const State& all = state(runner);
        const auto asked = all.distance.coordinates(queries, runner);
        const auto list = [&](std::size_t i, Candidates& found) {
            for (const Index row : rows)
                found.emplace_back(all.distance(asked[i], all.rows[row]), row);
        };
        return least_candidates(asked.size(), 1, rows.size() * cost_of_merging(), list, runner)
            .distances;
    }
    std::unique_ptr<PointSource> points(const SearchPlan& /*plan*/, Runner& runner) const override {
        const State& all = state(runner);
        return std::make_unique<PairSource>(pairs_of(all), all.rows, metric, Owner{});
    }
    WholeRows whole(Runner& runner) const override {
        return {pairs_of(state(runner)), {}, numbers()};
    }
    [[nodiscard]] bool can_receive() const override { return !Embedding(metric).is_fitted(); }
    std::unique_ptr<Reception> reception(const Hosts& hosts, Runner& runner) const override {
        return std::make_unique<PairReception>(pairs_of(state(runner)), Owner{}, hosts, runner);
    }

  private:
    struct State {
        SparseMetric distance;
        std::vector<SparseMetric::Row> rows;
        SparseBounds bounds;
        std::vector<Id> first_copy;

        State(RowsView data, const Metric& chosen, Runner& runner)
            : distance(checked(data, runner), chosen),
              rows(distance.coordinates(data, runner)),
              bounds(distance, rows, runner) {
            const auto before = [&](Id a, Id b) {
                return std::tie(rows[a].columns, rows[a].values) <
                       std::tie(rows[b].columns, rows[b].values);
            };
            std::set<Id, decltype(before)> distinct(before);
            for (Id row = 0; row < rows.size(); ++row)
                first_copy.push_back(*distinct.insert(row).first);
        }
        // NaN must be refused as that, before it spoils a scale.
        static RowsView checked(RowsView data, Runner& runner) {
            static_cast<void>(MetricRows(data, {}, runner));
            return data;
        }
    };

    [[nodiscard]] SharedKind with_rows(HeldRows rows, const Metric& chosen,
                                       std::vector<Index> numbers) const override {
        return rows_under_metric(std::move(rows), chosen, std::move(numbers));
    }

    const State& state(Runner& runner) const {
        const RowsView rows = view();
        return naming_rows(numbers(), [&]() -> auto& { return state_.get(rows, metric, runner); });
    }

    [[nodiscard]] PairDistances pairs_of(const State& all) const {
        return {n_rows, cost_of_merging(),
                [&all](Id a, Id b) { return all.distance(all.rows[a], all.rows[b]); },
                [&all](Id from, Buffer<double>& out) { all.bounds(all.rows[from], out); },
                all.first_copy};
    }

    OnFirstUse<State> state_;
};

inline SharedKind rows_under_metric(HeldRows rows, const Metric& metric,
                                    std::vector<Index> numbers) {
    const RowsView view = rows.view;
    // Whitening fills in all zeros, so it is refused unless the rows are few.
    if (!view.is_sparse() || Embedding(metric).reads_in_place() || are_nearly_dense(view, metric) ||
        (metric.kind == Metric::mahalanobis && view.rows() * view.cols() <= most_cells_copied))
        return std::make_shared<IndexedRows>(std::move(rows), metric, std::move(numbers));
    return std::make_shared<MergedRows>(std::move(rows), metric, std::move(numbers));
}

// Rows under the caller's function. All pairs are compared, on the calling thread.
class ComparedRows final : public CoordinateRows {
  public:
    ComparedRows(HeldRows rows, DistanceBlocks blocks, std::vector<Index> numbers = {})
        : CoordinateRows(std::move(rows), std::move(numbers)), blocks_(std::move(blocks)) {}

    [[nodiscard]] Neighbors nearest(RowsView queries, std::size_t k,
                                    const Execution& execution) const override {
        require(queries.cols() == n_columns, "the queries have ", queries.cols(),
                " columns, but the points have ", n_columns);
        Runner runner(execution);
        static_cast<void>(MetricRows(queries, {}, runner));  // refuses NaN and infinity
        return in_batches(queries.rows(), n_rows, [&](RowList batch) {
            Buffer<double> table(batch.size() * n_rows);
            blocks_(listed_rows(queries, batch).view, view(), table, runner);
            return nearest_in_table(MatrixView{table.data(), batch.size(), n_rows}, {}, k, runner);
        });
    }
    std::unique_ptr<PointSource> points(const SearchPlan& /*plan*/, Runner& runner) const override {
        const WholeRows all = whole(runner);
        return source_of_table(std::get<DistanceMatrixView<double>>(all.form), all.storage, runner);
    }
    WholeRows whole(Runner& runner) const override {
        naming_rows(numbers(), [&] { static_cast<void>(MetricRows(view(), {}, runner)); });
        require_memory(17.0 * n_rows * n_rows, "The distances between all rows",
                       "Use one of spanwood's own metrics, or fewer rows.");
        const auto table = std::make_shared<Buffer<double>>(n_rows * n_rows);
        runner.stage("computing distances");
        blocks_(view(), view(), *table, runner);
        return {DistanceMatrixView<double>::square({table->data(), n_rows, n_rows}), table,
                numbers()};
    }
    SharedKind for_many_passes(Runner& runner) const override {
        const WholeRows all = whole(runner);
        const auto& table = std::get<DistanceMatrixView<double>>(all.form);
        naming_rows(numbers(), [&] { require_distances(table, runner); });
        return std::make_shared<TableRows<double>>(table, all.storage);
    }

  private:
    [[nodiscard]] SharedKind with_rows(HeldRows rows, const Metric& /*chosen*/,
                                       std::vector<Index> numbers) const override {
        return std::make_shared<ComparedRows>(std::move(rows), blocks_, std::move(numbers));
    }

    DistanceBlocks blocks_;
};

}  // namespace spanwood::detail
