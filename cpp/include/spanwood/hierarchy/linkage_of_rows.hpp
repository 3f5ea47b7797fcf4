// Agglomerative linkage of training rows of any kind.
#pragma once

#include <span>
#include <vector>

#include "spanwood/hierarchy/connected_linkage.hpp"
#include "spanwood/hierarchy/leaf_ordering.hpp"
#include "spanwood/mst/tree_of_rows.hpp"

namespace spanwood {
namespace detail {

// A table of distances is taken to be Euclidean, but one that comes from a metric is known.
inline LinkageOptions options_for(const TrainingRows& rows, LinkageOptions options) {
    const RowKind& kind = rows.kind();
    options.metric = kind.metric;
    const bool is_euclidean =
        kind.has_metric ? Embedding(kind.metric).is_euclidean() : !kind.coordinates;
    require(is_euclidean || !uses_centres(options.method),
            "ward, centroid and median linkage need the euclidean metric, or one that rescales it: "
            "seuclidean, mahalanobis or chisquare");
    return options;
}

}  // namespace detail

/// The rows bring their own metric, which takes the place of `options.metric`. A graph allows
/// single linkage only. Any other linkage of sparse rows, or under a function, keeps all distances.
inline Dendrogram linkage(const TrainingRows& rows, const LinkageOptions& options = {}) {
    using namespace detail;
    if (options.method == Linkage::single)
        return single_linkage(minimum_spanning_tree(rows, {.execution = options.execution}));
    const LinkageOptions own = options_for(rows, options);
    const auto link = [&](const auto& form) { return linkage(form, own); };
    return visit_tabulated(rows, options.execution, link, [](const GraphView&) -> Dendrogram {
        refuse("a sparse graph lacks most distances, which this linkage needs; use single linkage");
    });
}

inline ConnectedLinkage connected_linkage(const TrainingRows& rows,
                                          std::span<const Link> connectivity,
                                          const LinkageOptions& options = {}) {
    using namespace detail;
    const LinkageOptions own = options_for(rows, options);
    const auto link = [&](const auto& form) { return connected_linkage(form, connectivity, own); };
    return visit_tabulated(rows, options.execution, link, [](const GraphView&) -> ConnectedLinkage {
        refuse("connectivity needs points or all distances, but X is a sparse graph");
    });
}

inline Dendrogram optimal_leaf_ordering(const Dendrogram& dendrogram, const TrainingRows& rows,
                                        const Execution& execution = {}) {
    using namespace detail;
    const auto by_table = [&](const auto& table) {
        return optimal_leaf_ordering(dendrogram, table, execution);
    };
    const auto by_points = [&]<class T>(const MatrixView<T>& points) {
        const std::vector<double> all = pairwise_distances(points, {rows.kind().metric, execution});
        return by_table(DistanceMatrixView<double>::condensed(all));
    };
    return visit_tabulated(
        rows, execution, Overloaded{by_table, by_points}, [](const GraphView&) -> Dendrogram {
            refuse("optimal_ordering needs all distances, which a sparse graph lacks");
        });
}

}  // namespace spanwood
