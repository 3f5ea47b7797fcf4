// Training rows that are known only by their distances: a table of all, or a graph of some.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/detail/on_first_use.hpp"
#include "spanwood/neighbours/detail/distance_sources.hpp"
#include "spanwood/neighbours/detail/row_kind.hpp"

namespace spanwood::detail {

// Checks row i of some distances, and calls use(column, distance) for each that is stored.
template <class Use>
void for_each_distance(RowsView distances, std::size_t i, const Use& use) {
    double scale = 0;
    bool is_suspect = false;
    for_each_stored(distances, i, [&](std::size_t j, double x) {
        is_suspect |= !(x >= 0);
        use(j, x > 0 ? x : 0);
    });
    if (!is_suspect) return;
    for_each_stored(distances, i,
                    [&](std::size_t, double x) { scale = larger_if_finite(scale, x); });
    const double rounding = distances.holds<double>() ? rounding_below_zero<double>(scale)
                                                      : rounding_below_zero<float>(scale);
    for_each_stored(distances, i,
                    [&](std::size_t j, double x) { require_distance(x, i, j, rounding); });
}

// The nearest of each row of distances. Column j is row place[j]; without places, row j.
inline Neighbors nearest_in_table(RowsView distances, std::span<const Id> place, std::size_t k,
                                  Runner& runner) {
    require_stored_in_range(distances);
    const auto list = [&](std::size_t i, Candidates& found) {
        for_each_distance(distances, i, [&](std::size_t j, double distance) {
            const Id row = place.empty() ? static_cast<Id>(j) : place[j];
            if (row == no_id || (k == 1 && !found.empty() && distance > found.back().first)) return;
            found.emplace_back(distance, row);
        });
    };
    const std::size_t cost = 8 + 4 * distances.start(distances.rows()) / (distances.rows() + 1);
    return least_candidates(distances.rows(), k, cost, list, runner);
}

// Its source keeps `storage` alive.
template <class T>
std::unique_ptr<PointSource> source_of_table(const DistanceMatrixView<T>& distances,
                                             const Owner& storage, Runner& runner) {
    require_distances(distances, runner);
    const auto read = [distances, storage](Id row, DistanceSource::Known& known) {
        for (Id other = 0; other < distances.size(); ++other) {
            if (other != row) known.emplace_back(distances(row, other), other);
        }
    };
    return std::make_unique<DistanceSource>(distances.size(), read, 0, distances, runner);
}

// All that queries need: which of their columns are the rows. A model keeps this of a table.
class GivenRows : public RowKind {
  public:
    GivenRows(std::size_t n_given, std::vector<Index> selection)
        : selection_(std::move(selection)) {
        n_columns = n_given;
        n_rows = selection_.empty() ? n_given : selection_.size();
        place_.assign(selection_.empty() ? 0 : n_given, no_id);
        for (Id row = 0; row < selection_.size(); ++row) place_[selection_[row]] = row;
    }

    [[nodiscard]] Neighbors nearest(RowsView queries, std::size_t k,
                                    const Execution& execution) const final {
        require(queries.cols() == n_columns, "each new row needs its distances to the ", n_columns,
                " training rows, but there are ", queries.cols(), " columns");
        Runner runner(execution);
        return nearest_in_table(queries, place_, k, runner);
    }
    [[nodiscard]] Neighbors nearest_to_own(RowList /*rows*/, std::size_t /*k*/,
                                           const Execution& /*execution*/) const override {
        refuse_forgotten();
    }
    std::unique_ptr<PointSource> points(const SearchPlan& /*plan*/,
                                        Runner& /*runner*/) const override {
        refuse_forgotten();
    }
    WholeRows whole(Runner& /*runner*/) const override { refuse_forgotten(); }
    [[nodiscard]] HeldRows as_queries(RowList /*rows*/) const override { refuse_forgotten(); }
    [[nodiscard]] SharedKind appended(RowsView /*rows*/) const override { refuse_forgotten(); }
    [[nodiscard]] SharedKind subset(RowList rows) const override {
        return std::make_shared<GivenRows>(n_columns, numbers_of(rows, selection_));
    }
    [[nodiscard]] SharedKind kept() const override {
        return std::make_shared<GivenRows>(n_columns, selection_);
    }

  protected:
    [[nodiscard]] RowList selection() const { return selection_; }
    [[nodiscard]] std::size_t given(std::size_t row) const {
        return selection_.empty() ? row : selection_[row];
    }
    [[nodiscard]] Id place(std::size_t given_row) const {
        return place_.empty() ? static_cast<Id>(given_row) : place_[given_row];
    }
    // The total, after rows whose distances to all rows, old and new, are given.
    [[nodiscard]] std::size_t size_with(RowsView rows) const {
        require(rows.cols() == n_rows + rows.rows(), "each of the ", rows.rows(),
                " new rows needs its distances to the ", n_rows,
                " old rows and to the new ones, but there are ", rows.cols(), " columns");
        require_stored_in_range(rows);
        return rows.cols();
    }

  private:
    [[noreturn]] static void refuse_forgotten() {
        refuse("a model does not keep a table of all distances; fit it again on that table");
    }

    std::vector<Index> selection_;
    std::vector<Id> place_;
};

// The condensed table of distance(i, j), for all i < j.
template <class T = double, class Distance>
WholeRows tabulated(std::size_t n, std::size_t cost, const Distance& distance, Runner& runner) {
    require_memory(sizeof(T) * static_cast<double>(pair_count(n)),
                   sentence("The table of distances between ", n, " rows"), "Use fewer rows.");
    const auto table = std::make_shared<Buffer<T>>(pair_count(n));
    runner.for_each(n, grain_for(n * cost), [&](std::size_t i) {
        for (std::size_t j = i + 1; j < n; ++j)
            (*table)[condensed_index(n, i, j)] = static_cast<T>(distance(i, j));
    });
    return {DistanceMatrixView<T>::condensed(*table), table};
}

template <class T>
class TableRows final : public GivenRows {
  public:
    TableRows(DistanceMatrixView<T> table, Owner owner, std::vector<Index> selection = {})
        : GivenRows(table.size(), std::move(selection)), table_(table), owner_(std::move(owner)) {}

    [[nodiscard]] Neighbors nearest_to_own(RowList rows, std::size_t k,
                                           const Execution& execution) const override {
        Runner runner(execution);
        check(runner);
        const auto list = [&](std::size_t i, Candidates& found) {
            for (Id other = 0; other < n_rows; ++other)
                found.emplace_back(std::max<double>(0, entry(given(rows[i]), given(other))), other);
        };
        return least_candidates(rows.size(), k, 8 * n_rows, list, runner);
    }

    std::unique_ptr<PointSource> points(const SearchPlan& /*plan*/, Runner& runner) const override {
        const WholeRows all = whole(runner);
        return source_of_table(std::get<DistanceMatrixView<T>>(all.form), all.storage, runner);
    }
    WholeRows whole(Runner& runner) const override {
        if (selection().empty()) return {table_};
        check(runner);
        const auto distance = [&](std::size_t i, std::size_t j) {
            return table_(given(i), given(j));
        };
        return tabulated<T>(n_rows, 4, distance, runner);
    }
    [[nodiscard]] HeldRows as_queries(RowList rows) const override {
        RowStore<T> store(n_columns, false, rows.size() * n_columns);
        std::vector<T> values(n_columns);
        for (const Index row : rows) {
            for (std::size_t j = 0; j < n_columns; ++j) values[j] = entry(given(row), j);
            store.add(MatrixView{values.data(), 1, n_columns}, values.data(), 0);
        }
        return std::move(store).held();
    }

    [[nodiscard]] SharedKind subset(RowList rows) const override {
        return std::make_shared<TableRows>(table_, owner_, numbers_of(rows, selection()));
    }
    [[nodiscard]] SharedKind appended(RowsView rows) const override {
        const std::size_t total = size_with(rows);
        require(!rows.is_sparse(), "a table of all distances grows by dense rows only");
        const HeldRows wide = widened_rows(rows, 0, rows.rows());
        const auto distance = [&, lower = as_matrix<double>(wide.view)](auto i, auto j) {
            return j < n_rows ? table_.as_given(given(i), given(j)) : lower(j - n_rows, i);
        };
        Runner runner;
        const WholeRows all = tabulated(total, 4, distance, runner);
        return std::make_shared<TableRows<double>>(std::get<DistanceMatrixView<double>>(all.form),
                                                   all.storage);
    }

  private:
    struct Checked {
        Checked(const DistanceMatrixView<T>& table, Runner& runner) {
            require_distances(table, runner);
        }
    };
    void check(Runner& runner) const { checked_.get(table_, runner); }

    // From row i's own line, if it has one.
    [[nodiscard]] T entry(std::size_t i, std::size_t j) const {
        const MatrixView<T> square = table_.as_square();
        return i == j ? 0 : square.rows > 0 ? square(i, j) : static_cast<T>(table_.as_given(i, j));
    }

    DistanceMatrixView<T> table_;
    Owner owner_;
    OnFirstUse<Checked> checked_;
};

struct OwnedGraph {
    std::size_t n_points = 0;
    std::vector<std::array<Index, 2>> edges{};
    std::vector<double> distances{};

    void add(std::size_t from, std::size_t to, double distance) {
        edges.push_back({static_cast<Index>(from), static_cast<Index>(to)});
        distances.push_back(distance);
    }
    [[nodiscard]] GraphView view() const { return {n_points, edges, distances}; }
};

// An edge leads from a row to one of the neighbours that it lists.
class GraphRows final : public GivenRows {
  public:
    GraphRows(const GraphView& graph, Owner owner, std::vector<Index> selection = {})
        : GivenRows(graph.n_points, std::move(selection)), graph_(graph), owner_(std::move(owner)) {
        is_graph = true;
    }

    // An edge counts at both its ends.
    [[nodiscard]] Neighbors nearest_to_own(RowList rows, std::size_t k,
                                           const Execution& execution) const override {
        const EdgesByRow& edges = by_row_.get(graph_);
        const auto list = [&](std::size_t i, Candidates& found) {
            found.emplace_back(0, given(rows[i]));
            edges(static_cast<Id>(given(rows[i])), found);
            for (auto& [distance, other] : found) other = place(other);
            std::erase_if(found, [](const auto& entry) { return entry.second == no_id; });
            keep_least_of_each(found);
        };
        Runner runner(execution);
        return least_candidates(rows.size(), k, 64 + 64 * graph_.edges.size() / n_columns, list,
                                runner);
    }

    std::unique_ptr<PointSource> points(const SearchPlan& /*plan*/, Runner& runner) const override {
        const WholeRows all = whole(runner);
        const auto& graph = std::get<GraphView>(all.form);
        EdgesByRow edges(graph);
        auto source = std::make_unique<DistanceSource>(n_rows, std::move(edges),
                                                       given_degree(graph), nullptr, runner);
        source->lists_mostly_copies = holds_mostly_copies(graph);
        return source;
    }
    WholeRows whole(Runner& /*runner*/) const override {
        if (selection().empty()) return {graph_};
        const auto selected = std::make_shared<const OwnedGraph>(copy());
        return {selected->view(), selected, selection()};
    }
    [[nodiscard]] HeldRows as_queries(RowList rows) const override {
        require_graph(graph_);
        const std::vector<Index> asked = numbers_of(rows, selection());
        std::vector<Candidates> lists(rows.size());
        for (std::size_t e = 0; e < graph_.edges.size(); ++e) {
            const auto [from, to] = graph_.edges[e];
            const auto at = std::ranges::lower_bound(asked, from);
            if (at != asked.end() && *at == from)
                lists[at - asked.begin()].emplace_back(graph_.distances[e], to);
        }
        RowStore<double> store(n_columns, true, 0);
        for (Candidates& list : lists) {
            keep_least_of_each(list);
            for (const auto& [distance, to] : list) store.add_entry(to, distance);
            store.end_row();
        }
        return std::move(store).held();
    }

    [[nodiscard]] SharedKind subset(RowList rows) const override {
        return std::make_shared<GraphRows>(graph_, owner_, numbers_of(rows, selection()));
    }
    [[nodiscard]] SharedKind appended(RowsView rows) const override {
        const auto grown = std::make_shared<OwnedGraph>(copy());
        grown->n_points = size_with(rows);
        for (std::size_t i = 0; i < rows.rows(); ++i)
            for_each_stored(rows, i,
                            [&](std::size_t j, double x) { grown->add(n_rows + i, j, x); });
        return std::make_shared<GraphRows>(grown->view(), grown);
    }
    [[nodiscard]] SharedKind kept() const override {
        if (owner_) return shared_from_this();
        const auto own = std::make_shared<const OwnedGraph>(
            OwnedGraph{n_columns,
                       {graph_.edges.begin(), graph_.edges.end()},
                       {graph_.distances.begin(), graph_.distances.end()}});
        return std::make_shared<GraphRows>(own->view(), own, numbers_of(selection(), {}));
    }

  private:
    [[nodiscard]] OwnedGraph copy() const {
        require_graph(graph_);
        OwnedGraph selected{n_rows};
        for (std::size_t e = 0; e < graph_.edges.size(); ++e) {
            const Id from = place(graph_.edges[e][0]), to = place(graph_.edges[e][1]);
            if (from != no_id && to != no_id) selected.add(from, to, graph_.distances[e]);
        }
        return selected;
    }

    static bool holds_mostly_copies(const GraphView& graph) {
        Index lead = 0;
        for (std::size_t e = 0; e < graph.edges.size(); ++e) {
            if (graph.edges[e][0] != graph.edges[e][1]) lead += graph.distances[e] == 0 ? 1 : -1;
        }
        return lead > 0;
    }

    GraphView graph_;
    Owner owner_;
    OnFirstUse<EdgesByRow> by_row_;
};

}  // namespace spanwood::detail
