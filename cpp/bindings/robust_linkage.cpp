#include "spanwood/robust/robust_linkage.hpp"

#include <pybind11/native_enum.h>

#include <optional>
#include <tuple>

#include "robust_hierarchy.hpp"
#include "rows.hpp"
#include "spanwood/robust/new_rows.hpp"
#include "spanwood/robust/robust_layout.hpp"

namespace spanwood::bindings {
namespace {

// The linkage matrix, the radii, the numbers of distinct rows and of natural clusters, and the
// graph.
using HierarchyArrays =
    std::tuple<Array<double>, Array<double>, Index, Index, std::optional<py::dict>>;

RobustHierarchy hierarchy_of(const HierarchyArrays& arrays) {
    const auto& [matrix, radii, n_distinct, natural, graph] = arrays;
    RobustHierarchy hierarchy{on_dendrogram(matrix, [](Dendrogram checked) { return checked; }),
                              vector_of(radii), n_distinct, natural};
    if (graph) restore_graph(*graph, hierarchy);
    return hierarchy;
}

py::tuple cluster_arrays(RobustClusters&& found) {
    return py::make_tuple(to_array(std::move(found.labels)),
                          to_array(std::move(found.outlier_scores)),
                          to_array(std::move(found.probabilities)), found.exemplars,
                          to_array(std::move(found.nearest_clusters)),
                          array_of_records<double>(std::move(found.scales), 2),
                          to_array(std::move(found.dendrogram)));
}

struct Fit {
    std::optional<Index> n_neighbours, min_cluster_size;
    Optional<double> weights;
    NeighborSearch neighbors;
    std::optional<Index> n_clusters;
    bool assign_outliers;

    // with_data(build) calls build(data), without the GIL.
    template <class WithData>
    py::tuple run(const Metric& metric, const Run& run, const WithData& with_data) const {
        const auto given = span_or_none(weights);
        auto [hierarchy, clusters] = with_data([&](const auto& data) {
            RobustHierarchy found = robust_hierarchy(
                data, {n_neighbours, metric, run.execution(), min_cluster_size, given, neighbors});
            RobustClusters cut = robust_cut(found, {n_clusters, assign_outliers, run.execution()});
            return std::pair(std::move(found), std::move(cut));
        });
        const auto radii = to_array(std::move(hierarchy.radii));
        const auto counts =
            py::make_tuple(hierarchy.n_distinct, hierarchy.natural_n_clusters, hierarchy.exact);
        return py::make_tuple(radii, counts, graph_state(std::move(hierarchy)),
                              cluster_arrays(std::move(clusters)));
    }
};

}  // namespace

void register_robust_linkage(py::module_& module) {
    py::native_enum<NeighborSearch>(module, "NeighborSearch", "enum.Enum")
        .value("auto", NeighborSearch::automatic)
        .value("exact", NeighborSearch::exact)
        .value("approximate", NeighborSearch::approximate)
        .finalize();

    py::class_<Fit>(module, "RobustFit")
        .def(py::init<std::optional<Index>, std::optional<Index>, Optional<double>, NeighborSearch,
                      std::optional<Index>, bool>())
        .def("on_rows",
             [](const Fit& fit, const py::object& table, const Metric& metric, const Run& run) {
                 const Rows rows(table);
                 return fit.run(metric, run, [&](const auto& build) {
                     return without_gil([&] { return build(rows.view()); });
                 });
             })
        .def("on_distances",
             [](const Fit& fit, const py::array& distances, const Run& run) {
                 return fit.run({}, run,
                                [&](const auto& build) { return on_distances(distances, build); });
             })
        .def("on_graph", [](const Fit& fit, std::size_t n_points, const Array<Index>& edges,
                            const Array<double>& distances, const Run& run) {
            const GraphView graph{n_points, span_of<Index, Link>(edges), span_of(distances)};
            return fit.run({}, run, [&](const auto& build) {
                return without_gil([&] { return build(graph); });
            });
        });

    // For a search that runs elsewhere: how many neighbours, and whether exact ones would be slow.
    module.def("robust_search_plan", [](std::size_t n, std::size_t cols) {
        return std::pair(detail::default_degree(n), detail::exact_search_is_slow(n, cols));
    });

    module.def("robust_cut", [](const HierarchyArrays& arrays, std::optional<Index> n_clusters,
                                bool assign_outliers, const Run& run) {
        const RobustHierarchy hierarchy = hierarchy_of(arrays);
        return cluster_arrays(without_gil(
            [&] { return robust_cut(hierarchy, {n_clusters, assign_outliers, run.execution()}); }));
    });

    module.def("cluster_layers", [](const HierarchyArrays& arrays, const Array<Index>& labels,
                                    std::size_t n_clusters) {
        const RobustHierarchy hierarchy = hierarchy_of(arrays);
        RobustClusters clusters{vector_of(labels), {}};
        clusters.scales.resize(n_clusters);
        clusters.dendrogram = hierarchy.dendrogram;
        py::list layers;
        for (auto& layer : without_gil([&] { return cluster_layers(hierarchy, clusters); }))
            layers.append(to_array(std::move(layer)));
        return layers;
    });

    module.def("robust_layout", [](const HierarchyArrays& arrays, const Run& run) {
        const RobustHierarchy hierarchy = hierarchy_of(arrays);
        return to_array(without_gil([&] { return robust_layout(hierarchy, run.execution()); }), 2);
    });

    module.def("place_new_rows", [](const Array<Index>& nearest_clusters,
                                    const Array<double>& scores, const Array<double>& scales,
                                    std::vector<Index> typical_rows, const Array<Index>& nearest,
                                    const Array<double>& distances, const Array<double>& radii,
                                    bool assign_outliers) {
        const ClustersView clusters{span_of(nearest_clusters), span_of(scores),
                                    span_of<double, OutlierScale>(scales), std::move(typical_rows)};
        NewRows placed = place_new_rows(clusters, {vector_of(nearest), vector_of(distances)},
                                        span_of(radii), assign_outliers);
        return py::make_tuple(to_array(std::move(placed.label_rows)),
                              to_array(std::move(placed.outlier_scores)));
    });
}

}  // namespace spanwood::bindings
