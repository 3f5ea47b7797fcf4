// Rows of numbers as a source of points.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include "spanwood/neighbours/detail/point_source.hpp"
#include "spanwood/space/detail/canonical_form.hpp"

namespace spanwood::detail {

// Reads the caller's rows in place, dense or sparse.
class RowSource final : public PointSource {
  public:
    RowSource(MetricRows rows, DistinctRows distinct, bool approximate)
        : rows_(std::move(rows)), first_row_(std::move(distinct.first_row)) {
        point_of_row = std::move(distinct.point_of_row);
        n_points = first_row_.size();
        keys_are_squares = rows_.embedding().keys_are_squares();
        approximates = approximate;
    }

    // Until then the points are in the order of the rows.
    void sort_points(Runner& runner) {
        const Buffer<Id> unsorted = first_row_;
        const RowReader reader = rows_.reader().listed(unsorted);
        const std::size_t cols = reader.is_sparse() ? 0 : reader.cols();
        std::vector<std::pair<double, Id>> placed(n_points);
        runner.parallel_for(
            n_points, grain_for(8 + 4 * reader.n_stored(0)),
            [&](std::size_t begin, std::size_t end) {
                SparseRow row{{}, std::vector<double>(cols)};
                for (std::size_t p = begin; p < end; ++p) {
                    cols > 0 ? reader.read(p, row.values.data()) : reader.read(p, row);
                    placed[p] = {skew_projection(row.values, row.columns), static_cast<Id>(p)};
                }
            });
        std::ranges::sort(placed);
        std::vector<Id> place(n_points);
        for (Id p = 0; p < n_points; ++p) {
            place[placed[p].second] = p;
            first_row_[p] = unsorted[placed[p].second];
        }
        for (Id& point : point_of_row) point = place[point];
    }

    [[nodiscard]] double distance(double key) const override { return rows_.distance(key); }

    NeighbourLists nearest(std::span<const Id> list, std::span<const Id> queries, std::size_t k,
                           Runner& runner) const override {
        return queries.empty() ? nearest_among(rows_, rows_of(list), k, approximates, runner)
                               : nearest_in(rows_, rows_of(list), rows_of(queries), k, runner);
    }

  private:
    [[nodiscard]] std::vector<Id> rows_of(std::span<const Id> points) const {
        std::vector<Id> rows(points.begin(), points.end());
        for (Id& row : rows) row = first_row_[row];
        return rows;
    }

    MetricRows rows_;
    Buffer<Id> first_row_;
};

// Holds a copy in canonical form, for which an index gives the exact spanning tree too.
class CopySource final : public PointSource {
  public:
    // `points` are the embedding's coordinates of the rows, or of the distinct ones if
    // `first_point` says which of those each row is.
    CopySource(Points points, Embedding embedding, std::span<const Id> first_point, Runner& runner)
        : points_(std::move(points)), embedding_(std::move(embedding)), norm_(embedding_.norm()) {
        DistinctRows distinct;
        factor_ = to_canonical_form(points_, distinct, runner);
        point_of_row.assign(first_point.begin(), first_point.end());
        for (Id& point : point_of_row) point = distinct.point_of_row[point];
        if (first_point.empty()) point_of_row = std::move(distinct.point_of_row);
        n_points = points_.rows;
        keys_are_squares = std::holds_alternative<SumOfSquares>(norm_);
    }

    [[nodiscard]] double distance(double key) const override {
        return embedding_.distance(key * factor_ * (keys_are_squares ? factor_ : 1));
    }

    NeighbourLists nearest(std::span<const Id> list, std::span<const Id> queries, std::size_t k,
                           Runner& runner) const override {
        const Metric plain = keys_are_squares                           ? Metric::euclidean
                             : std::holds_alternative<SumOfGaps>(norm_) ? Metric::manhattan
                                                                        : Metric::chebyshev;
        const MetricRows rows(points_.view(), plain, runner);
        NeighbourLists lists = queries.empty() ? nearest_among(rows, list, k, approximates, runner)
                                               : nearest_in(rows, list, queries, k, runner);
        const double unscale = rows.distance(1);
        for (double& key : lists.keys) key *= keys_are_squares ? unscale * unscale : unscale;
        return lists;
    }
    [[nodiscard]] std::optional<std::pair<Points, AnyNorm>> indexable(
        std::span<const Id> list) const override {
        if (approximates) return std::nullopt;
        return std::pair(select_rows(points_.view(), list), norm_);
    }

  private:
    Points points_;
    Embedding embedding_;
    AnyNorm norm_;
    double factor_ = 1;
};

// A metric that takes its scales from the data takes them from the distinct rows that have weight,
// so that weights and copies agree.
inline Embedding fitted_embedding(RowsView data, const Metric& metric,
                                  std::span<const double> weights, Runner& runner) {
    Embedding embedding(metric);
    if (!embedding.is_fitted() || !metric.weights.empty()) return embedding;
    const MetricRows plain(data, {}, runner);
    const DistinctRows distinct = distinct_rows(plain.reader(), runner);
    const std::size_t n_first = rows_for_scales(metric, data.rows());
    std::vector<bool> has_weight(distinct.first_row.size());
    for (std::size_t row = 0; row < n_first; ++row) {
        if (weights.empty() || weights[row] > 0) has_weight[distinct.point_of_row[row]] = true;
    }
    std::vector<Id> rows;
    for (std::size_t p = 0; p < has_weight.size(); ++p) {
        if (has_weight[p]) rows.push_back(distinct.first_row[p]);
    }
    if (rows.size() < n_first)
        embedding.coordinates(
            wide_copy(RowReader(data, nullptr, 1).listed(rows), 0, rows.size(), runner).view(),
            runner);
    return embedding;
}

// In this few columns the k-d tree, which needs a copy, beats every other search.
inline constexpr std::size_t few_copied_columns = 8;

// Up to this many values a copy costs little, and gives the exact tree.
inline constexpr std::size_t most_copied_values = std::size_t{1} << 23;

// Whether it would take more than a second or two.
inline bool exact_search_is_slow(std::size_t n, std::size_t cols) {
    // In products of two coordinates. A lower bound saves time, and misses neighbours more often.
    constexpr double most_work = 1e11, work_per_pair = 16;
    const auto rows = static_cast<double>(n);
    return cols > few_copied_columns && rows * rows * (work_per_pair + cols) > most_work;
}

inline std::unique_ptr<PointSource> source_of_rows(RowsView data, const Metric& metric,
                                                   const SearchPlan& plan, Runner& runner) {
    const auto approximates = [&](const MetricRows& rows, std::size_t n) {
        return plan.approximate.value_or(exact_search_is_slow(n, data.cols())) &&
               approximation_pays(rows, n, plan.usual_degree(n));
    };
    if (data.is_sparse() || !Embedding(metric).has_norm() ||
        (data.cols() > few_copied_columns && Embedding(metric).reads_in_place())) {
        MetricRows rows(data, metric, runner);
        DistinctRows distinct = distinct_rows(rows.reader(), runner);
        const std::size_t n = distinct.first_row.size();
        const bool rough = approximates(rows, n);
        if (rough || data.is_sparse() || n * data.cols() > most_copied_values ||
            !rows.embedding().has_norm()) {
            auto source = std::make_unique<RowSource>(std::move(rows), std::move(distinct), rough);
            if (!plan.in_any_order) source->sort_points(runner);
            return source;
        }
        return std::make_unique<CopySource>(
            wide_copy(rows.reader().listed(distinct.first_row), 0, n, runner), rows.embedding(),
            distinct.point_of_row, runner);
    }
    Embedding embedding = fitted_embedding(data, metric, plan.weights, runner);
    Points points = data.with_values([&](const auto* values) {
        return embedding.embed(MatrixView{values, data.rows(), data.cols()}, runner);
    });
    const bool rough = points.cols > few_copied_columns &&
                       std::holds_alternative<SumOfSquares>(embedding.norm()) &&
                       approximates(MetricRows(points.view(), {}, runner), points.rows);
    auto source = std::make_unique<CopySource>(std::move(points), std::move(embedding),
                                               std::span<const Id>{}, runner);
    source->approximates = rough;
    return source;
}

}  // namespace spanwood::detail
