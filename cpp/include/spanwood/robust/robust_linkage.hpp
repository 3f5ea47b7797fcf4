// RobustLinkage: merging along a graph of near neighbours, thinnest links last.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <type_traits>
#include <vector>

#include "spanwood/mst/sparse_graph.hpp"
#include "spanwood/neighbours/detail/row_sources.hpp"
#include "spanwood/neighbours/nearest.hpp"
#include "spanwood/neighbours/training_rows.hpp"
#include "spanwood/robust/detail/hierarchy_of_points.hpp"
#include "spanwood/robust/robust_cut.hpp"

namespace spanwood {
namespace detail {

inline void require_options(const RobustHierarchyOptions& options, std::size_t n_rows) {
    require(options.n_neighbours.value_or(1) >= 1, "n_neighbours must be at least 1");
    require(options.min_cluster_size.value_or(1) >= 1, "min_cluster_size must be at least 1");
    require_weights(options.weights, n_rows);
}

inline SearchPlan search_plan(const RobustHierarchyOptions& options) {
    SearchPlan plan{options.weights, {}, default_degree, options.n_neighbours};
    if (options.neighbors != NeighborSearch::automatic)
        plan.approximate = options.neighbors == NeighborSearch::approximate;
    return plan;
}

}  // namespace detail

/// Of training rows of any kind. They bring their own metric, in place of `options.metric`.
inline RobustHierarchy robust_hierarchy(const TrainingRows& rows,
                                        const RobustHierarchyOptions& options = {}) {
    using namespace detail;
    require_options(options, rows.size());
    Runner runner(options.execution);
    return hierarchy_of_points(*rows.kind().points(search_plan(options), runner), options, runner);
}

/// Of rows of any type that a RowsView takes, dense or sparse.
inline RobustHierarchy robust_hierarchy(RowsView data, const RobustHierarchyOptions& options = {}) {
    return robust_hierarchy(TrainingRows(data, options.metric), options);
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
    if constexpr (std::is_same_v<T, float> || std::is_same_v<T, double>) {
        return robust_hierarchy(TrainingRows(distances), options);
    } else {
        std::vector<double> wide;
        detail::Runner runner(options.execution);
        detail::require_distances(distances, runner);
        for (std::size_t i = 0; i < distances.size(); ++i) {
            for (std::size_t j = i + 1; j < distances.size(); ++j) wide.push_back(distances(i, j));
        }
        return robust_hierarchy(DistanceMatrixView<double>::condensed(wide), options);
    }
}

/// Of a graph whose edges lead from each row to its nearest neighbours. It may be disconnected.
inline RobustHierarchy robust_hierarchy(const GraphView& graph,
                                        const RobustHierarchyOptions& options = {}) {
    return robust_hierarchy(TrainingRows(graph), options);
}

/// Both steps at once.
template <class T>
RobustClusters robust_linkage(MatrixView<T> data, const RobustCutOptions& cut = {},
                              const RobustHierarchyOptions& options = {}) {
    return robust_cut(robust_hierarchy(data, options),
                      {cut.n_clusters, cut.assign_outliers, options.execution});
}

}  // namespace spanwood
