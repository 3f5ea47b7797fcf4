// Mutual reachability in full: with weights on the rows, and with distances scaled by alpha.
//
// A row's core distance is the least within which the rows weigh `min_samples`, itself included.
// Two rows reach each other at the largest of their core distances and their distance over alpha.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/detail/condensing.hpp"
#include "spanwood/mst/detail/given_cores.hpp"
#include "spanwood/mst/sparse_graph.hpp"
#include "spanwood/neighbours/labelling.hpp"
#include "spanwood/neighbours/nearest_neighbors.hpp"

namespace spanwood {

/// Gives the k nearest training rows of the listed queries. Where fewer have a distance, the rest
/// are infinitely far.
using NeighborSource = std::function<Neighbors(std::span<const Index> queries, std::size_t k)>;

struct ReachabilityOptions {
    double min_samples = 5;
    double alpha = 1;
    /// One for each training row, or none.
    std::span<const double> weights{};
};

/// Answers from an index of the training rows. Both arguments must outlive the source.
template <class T>
NeighborSource neighbor_source(const NeighborIndex& index, MatrixView<T> queries,
                               const Execution& execution = {}) {
    return [&index, queries, execution](std::span<const Index> listed, std::size_t k) {
        std::vector<T> values;
        values.reserve(listed.size() * queries.cols);
        for (const Index i : listed)
            values.insert(values.end(), queries.row(i), queries.row(i + 1));
        return index.query(MatrixView{values.data(), listed.size(), queries.cols},
                           static_cast<Index>(k), execution);
    };
}

namespace detail {

inline void require_alpha(double alpha) {
    require(alpha > 0 && alpha < infinity, "alpha must be finite and above 0, got ", alpha);
}

// How many of a list's rows it takes to weigh `mass`, or 0 if they all weigh less.
inline std::size_t rows_to_reach(double mass, std::span<const Index> rows, std::size_t n_rows,
                                 std::span<const double> weights) {
    double total = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        require(static_cast<std::size_t>(rows[i]) < n_rows, "neighbour ", rows[i], " is no row");
        total += weights.empty() ? 1 : weights[rows[i]];
        if (total >= least_mass(mass)) return i + 1;
    }
    return 0;
}

// Calls use(query, its nearest row, the distance to that, the distance within which the rows weigh
// `mass`). Queries whose neighbours prove too light ask again for twice as many.
template <class Use>
void weigh_neighbourhoods(std::size_t n_queries, std::size_t n_rows, const NeighborSource& source,
                          std::span<const double> weights, double mass, const Use& use) {
    constexpr std::size_t neighbours_in_memory = std::size_t{1} << 22;  // more share their search
    require(n_rows > 0 && mass >= 0, "min_samples must be at least 1, and there must be rows");
    require_weights(weights, n_rows);
    const auto rows = static_cast<double>(n_rows);
    const double mean = weights.empty() ? 1 : std::reduce(weights.begin(), weights.end()) / rows;
    auto k = static_cast<std::size_t>(std::clamp(std::ceil(mass / mean), 1.0, rows));
    std::vector<Index> waiting(n_queries);
    std::iota(waiting.begin(), waiting.end(), 0);
    for (; !waiting.empty(); k = std::min(2 * k, n_rows)) {
        const std::vector<Index> asking = std::exchange(waiting, {});
        const std::size_t batch = ceil_div(neighbours_in_memory, k);
        for (std::size_t first = 0; first < asking.size(); first += batch) {
            const auto queries =
                std::span(asking).subspan(first, std::min(batch, asking.size() - first));
            const Neighbors closest = source(queries, k);
            require(closest.rows.size() == queries.size() * k &&
                        closest.distances.size() == closest.rows.size(),
                    "the source must give ", k, " neighbours for each query");
            for (std::size_t i = 0; i < queries.size(); ++i) {
                const double* distances = &closest.distances[i * k];
                const std::size_t count =
                    rows_to_reach(mass, std::span(closest.rows).subspan(i * k, k), n_rows, weights);
                if (count == 0 && k < n_rows && distances[k - 1] < infinity) {
                    waiting.push_back(queries[i]);
                    continue;
                }
                const double radius = count > 0 ? distances[count - 1] : infinity;
                use(queries[i], closest.rows[i * k], distances[0], mass > 0 ? radius : 0);
            }
        }
    }
}

// Lengths are compared as max(alpha * cores, distance), which leaves the distances to an index.
inline std::vector<double> stretched_cores(std::span<const double> cores, std::size_t n_rows,
                                           double alpha) {
    require_alpha(alpha);
    require(cores.size() == n_rows, "there are ", cores.size(), " core distances for ", n_rows,
            " rows");
    std::vector<double> stretched(cores.begin(), cores.end());
    for (double& core : stretched) {
        require(core >= 0, "core distances must not be negative or NaN");
        core *= alpha;
    }
    return stretched;
}

// Dividing by alpha again must give a core distance back exactly, or ties with it would break.
inline SpanningTree reachability_lengths(Buffer<Edge> edges, std::span<const double> cores,
                                         double alpha, Runner& runner) {
    for (Edge& edge : edges) {
        const double core = std::max(cores[edge.low], cores[edge.high]);
        edge.key = edge.plain <= core * alpha ? core : std::max(core, edge.plain / alpha);
    }
    return sorted_tree(std::move(edges), std::identity{}, runner);
}

// distances(from, others, out) is as the keys of prim().
}  // namespace detail

/// Of the training rows, which are also the source's queries, so that each finds itself.
inline std::vector<double> core_distances(std::size_t n_rows, const NeighborSource& source,
                                          const ReachabilityOptions& options = {}) {
    std::vector<double> cores(n_rows);
    detail::weigh_neighbourhoods(
        n_rows, n_rows, source, options.weights, options.min_samples,
        [&](Index row, Index, double, double radius) { cores[row] = radius; });
    return cores;
}

/// Hangs each new row from its nearest training row, by the larger of its own core distance and
/// their distance over alpha. A row that equals a training row hangs by 0, and so shares its fate.
inline NearestPoints attach_rows(std::size_t n_queries, std::size_t n_rows,
                                 const NeighborSource& source,
                                 const ReachabilityOptions& options = {}) {
    detail::require_alpha(options.alpha);
    NearestPoints edges{std::vector<Index>(n_queries), std::vector<double>(n_queries)};
    detail::weigh_neighbourhoods(
        n_queries, n_rows, source, options.weights, options.min_samples - 1,
        [&](Index query, Index nearest, double distance, double core) {
            edges.rows[query] = nearest;
            edges.distances[query] = distance == 0 ? 0 : std::max(core, distance / options.alpha);
        });
    return edges;
}

/// The minimum spanning tree under mutual reachability. Without weights, and with an alpha of 1,
/// minimum_spanning_tree() with `smoothing = min_samples - 1` gives its lengths sooner.
template <class T>
SpanningTree reachability_tree(MatrixView<T> data, std::span<const double> cores, double alpha,
                               const DistanceOptions& options = {}) {
    using namespace detail;
    Runner runner(options.execution);
    const SpanningTree plain =
        tree_with_cores(data, options.metric, stretched_cores(cores, data.rows, alpha), runner);
    Buffer<Edge> edges(plain.edges.size());
    for (std::size_t e = 0; e < edges.size(); ++e)
        edges[e] = Edge::between(plain.edges[e][0], plain.edges[e][1], plain.lengths[e]);
    return reachability_lengths(std::move(edges), cores, alpha, runner);
}

/// The same from precomputed distances.
template <class T>
SpanningTree reachability_tree(const DistanceMatrixView<T>& matrix, std::span<const double> cores,
                               double alpha, const Execution& execution = {}) {
    using namespace detail;
    Runner runner(execution);
    require_distances(matrix, runner);
    const auto distances = [&](Id from, std::span<const Id> others, double* out) {
        for (const Id other : others) *out++ = matrix(from, other);
    };
    const std::vector<double> stretched = stretched_cores(cores, matrix.size(), alpha);
    return reachability_lengths(prim_with_cores(distances, lookup_cost, stretched, runner), cores,
                                alpha, runner);
}

/// The same from a graph. Edges of infinite length join its parts.
inline SpanningTree reachability_tree(const GraphView& graph, std::span<const double> cores,
                                      double alpha, const Execution& execution = {}) {
    using namespace detail;
    Runner runner(execution);
    const std::vector<double> stretched = stretched_cores(cores, graph.n_points, alpha);
    Buffer<Edge> edges = checked_edges(graph);
    for (Edge& edge : edges)
        edge.key = std::max({edge.plain, stretched[edge.low], stretched[edge.high]});
    UnionFind parts = keep_forest(edges, graph.n_points, runner);
    for (Id row = 1; row < graph.n_points; ++row) {
        if (parts.join(0, row)) edges.push_back(Edge::between(0, row, infinity));
    }
    return reachability_lengths(std::move(edges), cores, alpha, runner);
}

}  // namespace spanwood
