#include "spanwood/hierarchy/linkage.hpp"

#include <pybind11/native_enum.h>

#include "dendrogram.hpp"
#include "spanwood/hierarchy/connected_linkage.hpp"

namespace spanwood::bindings {

void register_linkage(py::module_& module) {
    py::native_enum<Linkage>(module, "Linkage", "enum.Enum")
        .value("single", Linkage::single)
        .value("complete", Linkage::complete)
        .value("average", Linkage::average)
        .value("weighted", Linkage::weighted)
        .value("centroid", Linkage::centroid)
        .value("median", Linkage::median)
        .value("ward", Linkage::ward)
        .value("flexible", Linkage::flexible)
        .finalize();

    module.def("linkage_of_points", [](const py::array& points, const Metric& metric,
                                       const Optional<double>& masses, Linkage method, double beta,
                                       const Run& run) {
        const LinkageOptions options{method, metric, beta, span_or_none(masses), run.execution()};
        return to_array(on_table(points, [&](auto view) { return linkage(view, options); }));
    });

    module.def("linkage_of_distances",
               [](const py::array& distances, Linkage method, double beta, const Run& run) {
                   const LinkageOptions options{method, {}, beta, {}, run.execution()};
                   return to_array(on_distances(
                       distances, [&](const auto& view) { return linkage(view, options); }));
               });

    // Without a metric, `source` holds distances.
    module.def("connected_linkage", [](const py::array& source, const std::optional<Metric>& metric,
                                       const Array<Index>& links, Linkage method, double beta,
                                       const Run& run) {
        const LinkageOptions options{method, metric.value_or(Metric{}), beta, {}, run.execution()};
        const auto fit = [&, pairs = span_of<Index, Link>(links)](const auto& view) {
            return connected_linkage(view, pairs, options);
        };
        ConnectedLinkage result = metric ? on_table(source, fit) : on_distances(source, fit);
        return py::make_tuple(to_array(std::move(result.dendrogram)), result.n_parts);
    });

    module.def(
        "first_equal_rows", [](const py::array& points, const Metric& metric, const Run& run) {
            return to_array(on_table(points, [&](auto view) {
                detail::Runner runner(run.execution());
                const detail::Points embedded = detail::Embedding(metric).embed(view, runner);
                const auto first = detail::first_equal_rows(embedded.view(), runner);
                return std::vector<Index>(first.begin(), first.end());
            }));
        });
}

}  // namespace spanwood::bindings
