// What follows from laying a dendrogram's leaves out in a row.
#pragma once

#include <cstddef>
#include <vector>

#include "spanwood/core/execution.hpp"
#include "spanwood/hierarchy/dendrogram.hpp"
#include "spanwood/space/distance_matrix.hpp"

namespace spanwood {

/// The points from left to right, as SciPy's leaves_list gives them.
inline std::vector<Index> leaf_order(const Dendrogram& dendrogram) {
    const std::size_t n = dendrogram.n_points();
    std::vector<std::size_t> start(dendrogram.n_nodes());
    for (std::size_t i = n - 1; i-- > 0;) {
        start[dendrogram.left(i)] = start[n + i];
        start[dendrogram.right(i)] = start[n + i] + dendrogram.size(dendrogram.left(i));
    }
    std::vector<Index> order(n);
    for (std::size_t point = 0; point < n; ++point) order[start[point]] = static_cast<Index>(point);
    return order;
}

/// For every pair of points, the height of the merge that joins them, in condensed order.
inline std::vector<double> cophenetic_distances(const Dendrogram& dendrogram,
                                                const Execution& execution = {}) {
    using namespace detail;
    const std::size_t n = dendrogram.n_points();
    require_memory(8.0 * pair_count(n),
                   sentence("The table of cophenetic distances between ", n, " points"),
                   "Cut the dendrogram instead, or use a sample.");
    const std::vector<Index> order = leaf_order(dendrogram);
    std::vector<std::size_t> place(dendrogram.n_nodes());
    for (std::size_t i = 0; i < n; ++i) place[order[i]] = i;
    // Two leaves meet in the latest of the merges that stand between them.
    std::vector<std::size_t> after(n);
    for (std::size_t i = 0; i + 1 < n; ++i) {
        place[n + i] = place[dendrogram.right(i)];  // a node's last leaf
        after[place[dendrogram.left(i)]] = n + i;
    }
    Runner runner(execution);
    std::vector<double> distances = zeros_with_polls(pair_count(n), runner);
    runner.stage("computing distances");
    runner.for_each(n, grain_for(n), [&](std::size_t point) {
        std::size_t node = 0;
        const auto reach = [&](std::size_t gap, std::size_t other) {
            node = std::max(node, after[gap]);
            if (other > point)
                distances[condensed_index(n, point, other)] = dendrogram.height(node);
        };
        for (std::size_t i = place[point]; i + 1 < n; ++i) reach(i, order[i + 1]);
        node = 0;
        for (std::size_t i = place[point]; i-- > 0;) reach(i, order[i]);
    });
    return distances;
}

}  // namespace spanwood
