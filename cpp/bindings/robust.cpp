#include "convert.hpp"
#include "spanwood/robust/equal_rows.hpp"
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
    module.def("truncation_path", [](const py::array& points, const Array<double>& density,
                                     std::array<double, 3> exponents, const Metric& metric,
                                     const Run& run) {
        return path_arrays(on_table(points, [&, scores = span_of(density)](auto view) {
            return truncation_path(view, scores, {exponents, 0, metric, run.execution()});
        }));
    });

    module.def("trimmed_single_linkage", [](const py::array& points, const DensityScores& scores,
                                            std::array<double, 3> exponents, Index n_clusters,
                                            bool assign_outliers, const Run& run) {
        const TrimmedLinkageOptions options{
            n_clusters, assign_outliers, {.exponents = exponents, .execution = run.execution()}};
        auto result = on_table(
            points, [&](auto view) { return trimmed_single_linkage(view, scores, options); });
        const double reach = reach_of(result, options);
        return py::make_tuple(to_array(std::move(result.labels)),
                              path_arrays(std::move(result.path)), to_array(std::move(result.kept)),
                              to_arrays(std::move(result.kept_tree)), reach);
    });

    module.def("outlier_resistant_cut", [](const Array<Index>& edges, const Array<double>& lengths,
                                           Index n_clusters, bool assign_outliers) {
        const OutlierCutOptions options{n_clusters, assign_outliers};
        auto cut = without_gil(
            [&, tree = tree_of(edges, lengths)] { return outlier_resistant_cut(tree, options); });
        const double reach = reach_of(cut, options);
        return py::make_tuple(to_array(std::move(cut.labels)), cut.radius, cut.smallest, reach);
    });

    module.def("require_equal_rows_together", [](const TrainingRows& rows,
                                                 const Array<Index>& labels, Index smallest,
                                                 Index smoothing, const Run& run) {
        const OutlierCut cut{.labels = vector_of(labels), .smallest = smallest};
        without_gil([&] { require_equal_rows_together(rows, cut, smoothing, run.execution()); });
    });
}

}  // namespace spanwood::bindings
