// The outlier-resistant cut of training rows, of which some may have no distances.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "spanwood/mst/tree_of_rows.hpp"
#include "spanwood/neighbours/detail/defined_rows.hpp"
#include "spanwood/robust/equal_rows.hpp"

namespace spanwood::detail {

// The undefined rows hang from the first of the others by infinite edges, which come last.
inline SpanningTree tree_of_defined(const DefinedRows& defined,
                                    const SpanningTreeOptions& options) {
    SpanningTree tree = minimum_spanning_tree(defined.rows, options);
    if (defined.undefined.empty()) return tree;
    for (Link& edge : tree.edges) edge = {defined.numbers[edge[0]], defined.numbers[edge[1]]};
    for (const Index row : defined.undefined) {
        const auto [low, high] = std::minmax(row, defined.numbers[0]);
        tree.edges.push_back({low, high});
        tree.lengths.push_back(infinity);
    }
    return tree;
}

// Of that tree. The undefined rows are outliers whatever `assign_outliers` is.
inline OutlierCut cut_of_defined(const DefinedRows& defined, SpanningTreeView tree,
                                 const OutlierCutOptions& options, Index smoothing,
                                 const Execution& execution) {
    const std::vector<Index>& numbers = defined.numbers;
    const std::size_t n_rows = numbers.size() + defined.undefined.size();
    require(tree.n_points() == n_rows && tree.lengths.size() == tree.edges.size(),
            "the tree is not that of these rows");
    std::vector<Link> edges;
    if (!defined.undefined.empty()) {
        edges.assign(tree.edges.begin(), tree.edges.begin() + std::ssize(numbers) - 1);
        for (Link& edge : edges) {
            for (Index& end : edge) end = std::ranges::lower_bound(numbers, end) - numbers.begin();
        }
        tree = {edges, tree.lengths.first(edges.size())};
    }
    OutlierCut cut = outlier_resistant_cut(tree, options);
    require_equal_rows_together(defined.rows, cut, smoothing, execution);
    if (defined.undefined.empty()) return cut;
    const std::vector<Index> labels = std::exchange(cut.labels, std::vector(n_rows, outlier));
    for (std::size_t i = 0; i < numbers.size(); ++i) cut.labels[numbers[i]] = labels[i];
    return cut;
}

}  // namespace spanwood::detail
