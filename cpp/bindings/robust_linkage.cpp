#include "spanwood/robust/robust_linkage.hpp"

#include <optional>

#include "dendrogram.hpp"

namespace spanwood::bindings {

void register_robust_linkage(py::module_& module) {
    module.def("robust_hierarchy", [](const py::array& points, const Metric& metric,
                                      std::optional<Index> n_neighbours, const Run& run) {
        auto found = on_table(points, [&](auto view) {
            return robust_hierarchy(view, {n_neighbours, metric, run.execution()});
        });
        return py::make_tuple(to_array(std::move(found.dendrogram)),
                              to_array(std::move(found.radii)), found.n_distinct,
                              found.natural_n_clusters);
    });

    module.def("robust_cut", [](const Array<double>& matrix, const Array<double>& radii,
                                Index n_distinct, Index n_clusters, bool assign_outliers) {
        auto found = on_dendrogram(matrix, [&, of_rows = span_of(radii)](Dendrogram dendrogram) {
            return robust_cut({std::move(dendrogram), {of_rows.begin(), of_rows.end()}, n_distinct},
                              {n_clusters, assign_outliers});
        });
        return py::make_tuple(to_array(std::move(found.labels)),
                              to_array(std::move(found.outlier_scores)));
    });
}

}  // namespace spanwood::bindings
