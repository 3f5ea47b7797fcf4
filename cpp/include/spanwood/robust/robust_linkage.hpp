// RobustLinkage: merging along a graph of near neighbours, thinnest links last.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "spanwood/mst/sparse_graph.hpp"
#include "spanwood/neighbours/detail/distance_sources.hpp"
#include "spanwood/neighbours/detail/row_sources.hpp"
#include "spanwood/neighbours/nearest.hpp"
#include "spanwood/robust/detail/hierarchy_of_points.hpp"
#include "spanwood/robust/robust_cut.hpp"

namespace spanwood {
namespace detail {

inline void require_options(const RobustHierarchyOptions& options, std::size_t n_rows) {
    require(options.n_neighbours.value_or(1) >= 1, "n_neighbours must be at least 1");
    require(options.min_cluster_size.value_or(1) >= 1, "min_cluster_size must be at least 1");
    require_weights(options.weights, n_rows);
}

}  // namespace detail

/// Of rows of any type that a RowsView takes, dense or sparse.
inline RobustHierarchy robust_hierarchy(RowsView data, const RobustHierarchyOptions& options = {}) {
    using namespace detail;
    require_options(options, data.rows());
    Runner runner(options.execution);
    std::optional<bool> approximate;
    if (options.neighbors != NeighborSearch::automatic)
        approximate = options.neighbors == NeighborSearch::approximate;
    return hierarchy_of_points(
        *source_of_rows(data, options.metric, {options.weights, approximate, default_degree},
                        runner),
        options, runner);
}

template <class T>
RobustHierarchy robust_hierarchy(MatrixView<T> data, const RobustHierarchyOptions& options = {}) {
    std::vector<double> wide;
    return robust_hierarchy(detail::readable_rows(data, wide), options);
}

/// Of a table of all distances.
template <class T>
RobustHierarchy robust_hierarchy(const DistanceMatrixView<T>& distances,
                                 const RobustHierarchyOptions& options = {}) {
    using namespace detail;
    require_options(options, distances.size());
    Runner runner(options.execution);
    require_distances(distances, runner);
    const auto read = [&](Id row, DistanceSource::Known& known) {
        for (Id other = 0; other < distances.size(); ++other) {
            if (other != row) known.emplace_back(distances(row, other), other);
        }
    };
    return hierarchy_of_points(
        DistanceSource(distances.size(), read, 0, std::cref(distances), runner), options, runner);
}

/// Of a graph whose edges lead from each row to its nearest neighbours. It may be disconnected.
inline RobustHierarchy robust_hierarchy(const GraphView& graph,
                                        const RobustHierarchyOptions& options = {}) {
    using namespace detail;
    require_options(options, graph.n_points);
    Runner runner(options.execution);
    EdgesByRow edges(graph);
    return hierarchy_of_points(
        DistanceSource(graph.n_points, std::move(edges), given_degree(graph), {}, runner), options,
        runner);
}

/// Both steps at once.
template <class T>
RobustClusters robust_linkage(MatrixView<T> data, const RobustCutOptions& cut = {},
                              const RobustHierarchyOptions& options = {}) {
    return robust_cut(robust_hierarchy(data, options),
                      {cut.n_clusters, cut.assign_outliers, options.execution});
}

}  // namespace spanwood
