// RobustLinkage on given distances, as a library that robust_ablation.py compiles with steps off.
#include <algorithm>
#include <cstddef>

#include "spanwood/robust/robust_linkage.hpp"

using namespace spanwood;

struct Sizes {
    std::size_t points, edges, counts;
};

// The distances are along `edges`, or a square table if there are none. Writes each point's label
// for each of the counts, where 0 is the natural number.
extern "C" [[gnu::visibility("default")]] void cluster(const Sizes* sizes, const Link* edges,
                                                       const double* distances, const Index* counts,
                                                       Index* labels) {
    const auto [n, n_edges, n_counts] = *sizes;
    const RobustHierarchyOptions options{.execution = {.n_threads = 1}};
    const RobustHierarchy hierarchy =
        n_edges > 0
            ? robust_hierarchy(GraphView{n, {edges, n_edges}, {distances, n_edges}}, options)
            : robust_hierarchy(DistanceMatrixView<double>::square({distances, n, n}), options);
    for (std::size_t i = 0; i < n_counts; ++i) {
        const Index k = counts[i] > 0 ? counts[i] : hierarchy.natural_n_clusters;
        std::ranges::copy(robust_cut(hierarchy, {k, true, options.execution}).labels,
                          labels + i * n);
    }
}
