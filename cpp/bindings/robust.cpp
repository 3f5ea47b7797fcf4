#include "convert.hpp"
#include "spanwood/density/neighbour_density.hpp"
#include "spanwood/robust/outlier_cut.hpp"
#include "spanwood/robust/trimmed_linkage.hpp"

namespace spanwood::bindings {
namespace {

py::tuple path_arrays(TruncationPath&& path) {
    return py::make_tuple(to_array(std::move(path.order)), to_array(std::move(path.longest_edge)),
                          to_array(std::move(path.smaller)), to_array(std::move(path.larger)),
                          to_array(std::move(path.statistic)),
                          to_array(std::move(path.candidate)).attr("view")("bool"),
                          path.best_n_kept);
}

}  // namespace

void register_robust(py::module_& module) {
    module.def("neighbour_distances", [](const py::array& points, Index k, const Run& run) {
        return to_array(on_table(points, [&](auto view) {
            return neighbour_distances(view, k, {{}, run.execution()});
        }));
    });

    module.def("truncation_path", [](const py::array& points, const Array<double>& density,
                                     std::array<double, 3> exponents, const Metric& metric,
                                     const Run& run) {
        return path_arrays(on_table(points, [&, scores = span_of(density)](auto view) {
            return truncation_path(view, scores, {exponents, 0, metric, run.execution()});
        }));
    });

    module.def("trimmed_single_linkage", [](const py::array& points, const Array<double>& density,
                                            std::array<double, 3> exponents, double tie_tolerance,
                                            Index n_clusters, bool assign_outliers,
                                            const Run& run) {
        auto result = on_table(points, [&, scores = span_of(density)](auto view) {
            return trimmed_single_linkage(
                view, scores,
                {n_clusters, assign_outliers, {exponents, tie_tolerance, {}, run.execution()}});
        });
        return py::make_tuple(to_array(std::move(result.labels)),
                              path_arrays(std::move(result.path)), to_array(std::move(result.kept)),
                              to_arrays(std::move(result.kept_tree)));
    });

    module.def("outlier_resistant_cut", [](const Array<Index>& edges, const Array<double>& lengths,
                                           Index n_clusters, bool assign_outliers) {
        auto cut = without_gil([&, tree = tree_of(edges, lengths)] {
            return outlier_resistant_cut(tree, {n_clusters, assign_outliers});
        });
        return py::make_tuple(to_array(std::move(cut.labels)), cut.radius, cut.smallest);
    });
}

}  // namespace spanwood::bindings
