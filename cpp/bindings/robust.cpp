#include "rows.hpp"
#include "spanwood/robust/detail/defined_cut.hpp"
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

void register_defined_rows(py::module_& module) {
    using detail::DefinedRows;
    py::class_<DefinedRows> rows(module, "DefinedRows");
    rows.def(py::init(
        [](const TrainingRows& all) { return without_gil([&] { return DefinedRows(all); }); }));
    rows.def("undefined",
             [](const DefinedRows& self) { return to_array(std::vector(self.undefined)); });
    rows.def("tree",
             [](const DefinedRows& self, Index smoothing, TreeAlgorithm algorithm, const Run& run) {
                 return to_arrays(without_gil([&] {
                     return tree_of_defined(self, {{}, smoothing, algorithm, run.execution()});
                 }));
             });
    rows.def("cut",
             [](const DefinedRows& self, const Array<Index>& edges, const Array<double>& lengths,
                Index n_clusters, bool assign_outliers, Index smoothing, const Run& run) {
                 const OutlierCutOptions options{n_clusters, assign_outliers};
                 auto cut = without_gil([&, tree = tree_of(edges, lengths)] {
                     return cut_of_defined(self, tree, options, smoothing, run.execution());
                 });
                 const double reach = reach_of(cut, options);
                 return py::make_tuple(to_array(std::move(cut.labels)), cut.radius, reach);
             });
    // The undefined queries, if they are not to be refused; and the row within reach of each query.
    rows.def("within_reach", [](const DefinedRows& self, const py::object& table,
                                const Array<double>& reach, bool has_outliers, const Run& run) {
        const Rows queries(table);
        std::vector<Index> undefined;
        auto found = without_gil([&, radii = span_of(reach)] {
            if (has_outliers)
                undefined = self.rows.kind().unusable_among(queries.view(), false).rows;
            return detail::rows_within_reach(
                self.nearest(queries.view(), undefined, run.execution()),
                self.numbers.size() + self.undefined.size(), radii);
        });
        return py::make_tuple(to_array(std::move(undefined)), to_array(std::move(found)));
    });
}

}  // namespace

void register_robust(py::module_& module) {
    register_defined_rows(module);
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
        return to_array(std::move(cut.labels));
    });
}

}  // namespace spanwood::bindings
