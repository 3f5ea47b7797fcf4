// RobustLinkage on given distances, as a library that robust_ablation.py compiles with steps off.
#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>

#include "spanwood/mst/detail/graph_without_index.hpp"
#include "spanwood/neighbours/detail/given_rows.hpp"
#include "spanwood/robust/robust_linkage.hpp"

using namespace spanwood;

// The ablation leaves the indexes out, as they take minutes to compile.
detail::NeighbourGraph detail::neighbour_graph(const PointSource& source, std::span<const Id> list,
                                               std::size_t degree, Runner& runner) {
    return graph_without_index(source, list, degree, runner);
}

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
    detail::SharedKind rows;
    if (n_edges > 0) {
        const GraphView graph{n, {edges, n_edges}, {distances, n_edges}};
        rows = std::make_shared<detail::GraphRows>(graph, nullptr);
    } else {
        const auto table = DistanceMatrixView<double>::square({distances, n, n});
        rows = std::make_shared<detail::TableRows<double>>(table, nullptr);
    }
    const RobustHierarchy hierarchy = robust_hierarchy(TrainingRows(rows), options);
    for (std::size_t i = 0; i < n_counts; ++i) {
        const Index k = counts[i] > 0 ? counts[i] : hierarchy.natural_n_clusters;
        std::ranges::copy(robust_cut(hierarchy, {k, true, options.execution}).labels,
                          labels + i * n);
    }
}
