// RobustLinkage on given distances, as a library that robust_ablation.py compiles with steps off.
#include <algorithm>

#include "spanwood/robust/robust_linkage.hpp"

using namespace spanwood;

// The distances are along `edges`, or a square table if there are none. Writes `n` labels for each
// of the counts, where 0 is the natural number.
extern "C" void cluster(std::size_t n, std::size_t n_edges, const Link* edges, const double* distances,
                        std::size_t n_counts, const Index* counts, Index* labels) {
    const RobustHierarchyOptions options{.execution = {.n_threads = 1}};
    const RobustHierarchy hierarchy =
        n_edges > 0 ? robust_hierarchy(GraphView{n, {edges, n_edges}, {distances, n_edges}}, options)
                    : robust_hierarchy(DistanceMatrixView<double>::square({distances, n, n}), options);
    for (std::size_t i = 0; i < n_counts; ++i) {
        const Index k = counts[i] > 0 ? counts[i] : hierarchy.natural_n_clusters;
        std::ranges::copy(robust_cut(hierarchy, {k, true, options.execution}).labels, labels + i * n);
    }
}
