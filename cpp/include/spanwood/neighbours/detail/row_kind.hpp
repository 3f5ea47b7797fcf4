// What each kind of training rows must be able to do. TrainingRows is its public face.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include "spanwood/neighbours/detail/point_source.hpp"
#include "spanwood/neighbours/detail/reception.hpp"
#include "spanwood/neighbours/detail/row_service.hpp"
#include "spanwood/space/graph_view.hpp"

namespace spanwood::detail {

using RowList = std::span<const Index>;  // it rises

// The caller's function: it fills `out` with a line of distances to `rows` for each query.
using DistanceBlocks =
    std::function<void(RowsView queries, RowsView rows, std::span<double> out, Runner& runner)>;

// All the rows at once, in one of the forms for which the algorithms are written.
struct WholeRows {
    std::variant<MatrixView<float>, MatrixView<double>, DistanceMatrixView<float>,
                 DistanceMatrixView<double>, GraphView, PairDistances>
        form;
    Owner storage{};
    RowList numbers{};  // by which refusals name the rows, if they are a selection
};

class RowKind;
using SharedKind = std::shared_ptr<const RowKind>;

// A kind never changes, and several threads may use it at once. Queries are new rows: coordinates
// if the kind has them, and otherwise their distances to the rows that were first given.
class RowKind : public std::enable_shared_from_this<RowKind> {
  public:
    RowKind() = default;
    RowKind(const RowKind&) = delete;
    RowKind& operator=(const RowKind&) = delete;
    virtual ~RowKind() = default;

    std::size_t n_rows = 0;
    std::size_t n_columns = 0;  // of a query
    Metric metric;
    bool has_metric = false;  // or else the distances are given, or come from a function
    std::optional<RowsView> coordinates;        // if they are in memory
    bool is_graph = false;                      // so that most pairs have no distance
    std::shared_ptr<const RowService> service;  // if the rows are kept elsewhere
    std::vector<Index> served_rows;             // their numbers there

    [[nodiscard]] bool has_coordinates() const { return coordinates || service; }

    // Dense rows of one or two bytes a value, if their metric can read them in place. It spares
    // them the wide copy that whole() makes.
    virtual std::optional<MetricRows> narrow(Runner& /*runner*/) const { return std::nullopt; }

    // The k nearest rows of each query; where fewer have a distance, the rest are infinitely far.
    [[nodiscard]] virtual Neighbors nearest(RowsView queries, std::size_t k,
                                            const Execution& execution) const = 0;
    // The same for some of the rows themselves, each of which is at distance 0 from itself.
    [[nodiscard]] virtual Neighbors nearest_to_own(RowList rows, std::size_t k,
                                                   const Execution& execution) const = 0;
    // Each query's least distance to a few of the rows, under the scales that came from all.
    [[nodiscard]] virtual std::vector<double> least_distances(RowsView queries, RowList rows,
                                                              const Execution& execution) const {
        return subset(rows)->nearest(queries, 1, execution).distances;
    }
    // For each row, the first that is at distance 0 from it.
    [[nodiscard]] virtual std::vector<Index> first_copies(const Execution& execution) const {
        return nearest_to_own(first_numbers(n_rows), 1, execution).rows;
    }
    [[nodiscard]] virtual UnusableRows unusable(bool /*non_finite_too*/) const { return {}; }
    [[nodiscard]] virtual UnusableRows unusable_among(RowsView /*queries*/,
                                                      bool /*non_finite_too*/) const {
        return {};
    }

    // Whether some of the rows can meet the others for far less than all pairs cost, at the
    // distances that they would have in any other table. Only then is there a reception.
    [[nodiscard]] virtual bool can_receive() const { return false; }
    virtual std::unique_ptr<Reception> reception(const Hosts& /*hosts*/, Runner& /*runner*/) const {
        return nullptr;
    }

    // The distinct points, for the graph methods. They must not outlive the kind.
    virtual std::unique_ptr<PointSource> points(const SearchPlan& plan, Runner& runner) const = 0;
    virtual WholeRows whole(Runner& runner) const = 0;
    // The same rows, for work that needs the distances between all of them more than once.
    virtual SharedKind for_many_passes(Runner& /*runner*/) const { return shared_from_this(); }
    // Some of the rows in the form of queries.
    [[nodiscard]] virtual HeldRows as_queries(RowList rows) const = 0;

    // A metric that takes its scales from the data takes them anew, from those of its
    // `scale_rows` that are left.
    [[nodiscard]] virtual SharedKind subset(RowList rows) const = 0;
    [[nodiscard]] virtual SharedKind appended(RowsView rows) const = 0;
    // The same rows, as far as queries need them, without borrowing anything.
    [[nodiscard]] virtual SharedKind kept() const = 0;
};

using Candidates = std::vector<std::pair<double, Id>>;

// The k least of the candidates that list(query, candidates) adds. Ties go by number.
inline Neighbors least_candidates(std::size_t n_queries, std::size_t k, std::size_t cost,
                                  const std::function<void(std::size_t, Candidates&)>& list,
                                  Runner& runner) {
    Neighbors found{k, std::vector<Index>(n_queries * k), std::vector(n_queries * k, infinity)};
    runner.parallel_for(n_queries, grain_for(cost), [&](std::size_t begin, std::size_t end) {
        Candidates candidates;
        for (std::size_t i = begin; i < end; ++i) {
            candidates.clear();
            list(i, candidates);
            const std::size_t count = std::min(k, candidates.size());
            std::partial_sort(candidates.begin(), candidates.begin() + count, candidates.end());
            for (std::size_t at = 0; at < count; ++at)
                std::tie(found.distances[i * k + at], found.rows[i * k + at]) = candidates[at];
        }
    });
    return found;
}

// Joins what search(numbers) finds for each batch of queries.
template <class Search>
Neighbors in_batches(std::size_t n_queries, std::size_t values_per_query, const Search& search) {
    constexpr std::size_t values_in_memory = std::size_t{1} << 22;  // more make fewer calls
    const std::size_t batch = ceil_div(values_in_memory, values_per_query);
    Neighbors all;
    for (std::size_t first = 0; first < n_queries; first += batch) {
        std::vector<Index> numbers(std::min(batch, n_queries - first));
        std::iota(numbers.begin(), numbers.end(), static_cast<Index>(first));
        const Neighbors part = naming_rows(numbers, [&] { return search(RowList(numbers)); });
        all.n_neighbors = part.n_neighbors;
        all.rows.insert(all.rows.end(), part.rows.begin(), part.rows.end());
        all.distances.insert(all.distances.end(), part.distances.begin(), part.distances.end());
    }
    return all;
}

// Places in a selection, as numbers in the whole. An empty selection is the whole.
inline std::vector<Index> numbers_of(RowList places, RowList selection) {
    std::vector<Index> numbers(places.begin(), places.end());
    for (Index& number : numbers) number = selection.empty() ? number : selection[number];
    return numbers;
}

// For std::visit.
template <class... Calls>
struct Overloaded : Calls... {
    using Calls::operator()...;
};
template <class... Calls>
Overloaded(Calls...) -> Overloaded<Calls...>;

}  // namespace spanwood::detail
