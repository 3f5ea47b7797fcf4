// Training rows that stay with other processes, which search them on request.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/given_rows.hpp"
#include "spanwood/neighbours/detail/row_sources.hpp"

namespace spanwood::detail {

class RemoteRows final : public RowKind {
  public:
    RemoteRows(std::shared_ptr<const RowService> by, std::vector<Index> rows, std::size_t cols,
               const Metric& chosen) {
        service = std::move(by);
        served_rows = std::move(rows);
        n_rows = served_rows.size();
        n_columns = cols;
        metric = chosen;
        has_metric = true;
    }

    [[nodiscard]] Neighbors nearest(RowsView queries, std::size_t k,
                                    const Execution& /*execution*/) const override {
        return service->nearest(served_rows, queries, k);
    }
    [[nodiscard]] Neighbors nearest_to_own(RowList rows, std::size_t k,
                                           const Execution& /*execution*/) const override {
        return service->nearest(served_rows, numbers_of(rows, served_rows), k);
    }
    [[nodiscard]] UnusableRows unusable(bool non_finite_too) const override {
        if (!non_finite_too && !is_undefined_for_some_rows(metric)) return {};
        return service->unusable(served_rows, non_finite_too);
    }
    [[nodiscard]] UnusableRows unusable_among(RowsView queries,
                                              bool non_finite_too) const override {
        return unusable_rows(queries, metric, non_finite_too);
    }

    std::unique_ptr<PointSource> points(const SearchPlan& plan, Runner& runner) const override {
        bool approximate = false;
        const OwnedGraph graph = graph_of_distinct_rows(plan, approximate);
        auto source = std::make_unique<Source>(*this, graph.view(), runner);
        source->may_lack_neighbours = approximate;
        return source;
    }
    // Brings the rows here.
    WholeRows whole(Runner& /*runner*/) const override {
        const HeldRows wide = widened_rows(service->fetch(served_rows).view, 0, n_rows);
        return {as_matrix<double>(wide.view), wide.owner, served_rows};
    }
    [[nodiscard]] HeldRows as_queries(RowList rows) const override {
        return service->fetch(numbers_of(rows, served_rows));
    }

    [[nodiscard]] SharedKind subset(RowList rows) const override {
        return std::make_shared<RemoteRows>(service, numbers_of(rows, served_rows), n_columns,
                                            metric);
    }
    [[nodiscard]] SharedKind appended(RowsView /*rows*/) const override {
        refuse("rows that are kept elsewhere must grow there");
    }
    [[nodiscard]] SharedKind kept() const override { return shared_from_this(); }

  private:
    // A graph, which can ask for the distances that it lacks between a few points.
    class Source final : public DistanceSource {
      public:
        Source(const RemoteRows& rows, const GraphView& graph, Runner& runner)
            : DistanceSource(graph.n_points, EdgesByRow(graph), given_degree(graph), {}, runner),
              rows_(&rows) {}

        std::vector<double> distances_among(std::span<const Id> list,
                                            Runner& /*runner*/) const override {
            std::vector<Index> asked;
            for (const Id point : list) asked.push_back(rows_->served_rows[first_row(point)]);
            std::ranges::sort(asked);
            return rows_->service->nearest_among(asked, asked.size() - 1, false).distances;
        }

      private:
        const RemoteRows* rows_;
    };

    // Copies would fill each other's lists, so once they are found the search starts again without
    // them. Each is then linked to its first copy alone.
    OwnedGraph graph_of_distinct_rows(const SearchPlan& plan, bool& approximate) const {
        UnionFind copies(n_rows);
        std::vector<Index> first_copy = first_numbers(n_rows), rows = first_copy;
        OwnedGraph graph;
        for (bool found_copies = true; std::exchange(found_copies, false);) {
            const std::size_t n = rows.size();
            const std::size_t k = std::min(
                plan.degree ? static_cast<std::size_t>(*plan.degree) : plan.usual_degree(n), n - 1);
            approximate = k > 0 && plan.approximate.value_or(exact_search_is_slow(n, n_columns));
            graph = {n_rows};
            if (k == 0) break;
            const Neighbors closest =
                service->nearest_among(numbers_of(rows, served_rows), k, approximate);
            for (std::size_t at = 0; at < closest.rows.size(); ++at) {
                const Index from = rows[at / k], to = rows[closest.rows[at]];
                graph.add(from, to, closest.distances[at]);
                if (closest.distances[at] == 0) found_copies |= copies.join(from, to);
            }
            rows.clear();
            const std::vector<Index> set = copies.labels();
            for (std::size_t row = 0; row < n_rows; ++row) {
                if (std::cmp_equal(set[row], rows.size())) rows.push_back(static_cast<Index>(row));
                first_copy[row] = rows[set[row]];
            }
        }
        for (std::size_t row = 0; row < n_rows; ++row) {
            if (std::cmp_not_equal(first_copy[row], row)) graph.add(row, first_copy[row], 0);
        }
        return graph;
    }
};

}  // namespace spanwood::detail
