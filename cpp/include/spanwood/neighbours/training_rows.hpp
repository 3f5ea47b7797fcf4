// The rows that a method is fitted on, however they were given.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include "spanwood/neighbours/detail/row_kinds.hpp"

namespace spanwood {

/// The caller's own distance between two rows. It must be symmetric, and 0 between equal rows. Only
/// the calling thread calls it.
using DistanceFunction = std::function<double(std::span<const double>, std::span<const double>)>;

namespace detail {

inline DistanceBlocks in_blocks(DistanceFunction distance) {
    return [distance = std::move(distance)](RowsView queries, RowsView rows, std::span<double> out,
                                            Runner& runner) {
        std::vector<double> query(rows.cols()), row(rows.cols());
        for (std::size_t i = 0; i < queries.rows(); ++i, runner.poll()) {
            RowReader(queries, nullptr, 1).read(i, query.data());
            for (std::size_t j = 0; j < rows.rows(); ++j) {
                RowReader(rows, nullptr, 1).read(j, row.data());
                out[i * rows.rows() + j] = distance(query, row);
            }
        }
    };
}

}  // namespace detail

/// Dense or sparse rows under a metric or a function, a table of distances, or a graph of
/// neighbours. It borrows what it is given, and checks the values when they are first used. It
/// never changes, copies of it are cheap and share one index, and several threads may use it at
/// once.
///
/// New rows take the form of the old ones. Where those are known by their distances, a new row is
/// its distances to them: a dense row of all, or a sparse row of some.
class TrainingRows {
  public:
    explicit TrainingRows(RowsView rows, const Metric& metric = {})
        : kind_(detail::measured_rows({rows}, metric)) {}
    TrainingRows(RowsView rows, DistanceFunction distance)
        : kind_(detail::compared_rows({rows}, detail::in_blocks(std::move(distance)))) {}
    template <class T>
    explicit TrainingRows(const DistanceMatrixView<T>& distances)
        : kind_(detail::given_rows(distances, {})) {}
    /// Each edge leads from a row to one of its neighbours.
    explicit TrainingRows(const GraphView& graph) : kind_(detail::given_rows(graph, {})) {}
    explicit TrainingRows(detail::SharedKind kind) : kind_(std::move(kind)) {}

    [[nodiscard]] std::size_t size() const { return kind_->n_rows; }
    /// The rows themselves, if they were given.
    [[nodiscard]] std::optional<RowsView> coordinates() const { return kind_->coordinates; }

    /// The k nearest others of each row. Where fewer have a distance, the rest are infinitely far.
    [[nodiscard]] Neighbors neighbors(Index k, const Execution& execution = {}) const {
        require_count(k, size() - 1);
        Neighbors found = kind_->nearest_to_own(detail::first_numbers(size()), k + 1, execution);
        // Each list holds its own row, unless earlier copies have crowded that out.
        const auto width = static_cast<std::size_t>(k);
        for (std::size_t row = 0, to = 0; row < size(); ++row) {
            bool passed = false;
            for (std::size_t at = row * (width + 1); to < (row + 1) * width; ++at) {
                if (std::cmp_equal(found.rows[at], row) && !std::exchange(passed, true)) continue;
                found.rows[to] = found.rows[at];
                found.distances[to++] = found.distances[at];
            }
        }
        found.n_neighbors = width;
        found.rows.resize(size() * width);
        found.distances.resize(size() * width);
        return found;
    }

    /// The k nearest of these rows to each new row.
    [[nodiscard]] Neighbors neighbors(RowsView new_rows, Index k,
                                      const Execution& execution = {}) const {
        require_count(k, size());
        return kind_->nearest(new_rows, k, execution);
    }

    /// The listed rows, whose numbers rise. New rows keep their form: if that is distances, they
    /// still have a column for each of the rows that were first given.
    [[nodiscard]] TrainingRows subset(std::span<const Index> rows) const {
        detail::require(!rows.empty() && rows[0] >= 0 && std::cmp_less(rows.back(), size()) &&
                            std::ranges::adjacent_find(rows, std::greater_equal{}) == rows.end(),
                        "the numbers of the chosen rows must rise, and be below ", size());
        return detail::lists_all(rows, size()) ? *this : TrainingRows(kind_->subset(rows));
    }

    /// A copy of these rows with more below them. If they are known by their distances, each new
    /// row has a column for every old row, and then for every new one.
    [[nodiscard]] TrainingRows appended(RowsView new_rows) const {
        return TrainingRows(kind_->appended(new_rows));
    }

    /// What a model keeps, which borrows nothing: a copy of the rows or of the graph. Of a table of
    /// distances it keeps only the size, which is all that new rows need.
    [[nodiscard]] TrainingRows kept() const { return TrainingRows(kind_->kept()); }

    /// Private to the engine.
    [[nodiscard]] const detail::RowKind& kind() const { return *kind_; }

  private:
    void require_count(Index k, std::size_t most) const {
        detail::require(k >= 1 && std::cmp_less_equal(k, most), "n_neighbors must be from 1 to ",
                        most, ", got n_neighbors=", k, " with n_samples=", size());
    }

    detail::SharedKind kind_;
};

namespace detail {

// The one place where a method meets the forms that rows can take. Each call takes some of them.
template <class... Calls>
auto visit_whole(const TrainingRows& rows, const Execution& execution, const Calls&... calls) {
    Runner runner(execution);
    const WholeRows whole = rows.kind().whole(runner);
    return naming_rows(whole.numbers, [&] { return std::visit(Overloaded{calls...}, whole.form); });
}

// For a method that is written for points and for tables of distances: `call` takes both.
template <class Call, class OnGraph>
auto visit_tabulated(const TrainingRows& rows, const Execution& execution, const Call& call,
                     const OnGraph& on_graph) {
    return visit_whole(rows, execution, call, on_graph, [&](const PairDistances& pairs) {
        Runner runner(execution);
        const WholeRows table = as_table(pairs, runner);
        return call(std::get<DistanceMatrixView<double>>(table.form));
    });
}

}  // namespace detail
}  // namespace spanwood
