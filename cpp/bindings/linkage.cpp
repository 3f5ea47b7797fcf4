#include "spanwood/hierarchy/linkage.hpp"

#include <pybind11/native_enum.h>

#include "dendrogram.hpp"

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
}

}  // namespace spanwood::bindings
