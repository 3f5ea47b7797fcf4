#include "convert.hpp"
#include "spanwood/space/pairwise.hpp"

namespace spanwood::bindings {

void register_space(py::module_& module) {
    py::class_<Metric>(module, "Metric")
        .def(py::init(&Metric::named))
        .def_readwrite("p", &Metric::p)
        .def_readwrite("delta", &Metric::delta)
        .def_readwrite("lam", &Metric::lambda)
        .def_readwrite("packed", &Metric::packed)
        .def_readwrite("scale_rows", &Metric::scale_rows)
        .def_readwrite("w", &Metric::weights)
        .def_readwrite("V", &Metric::variances)
        .def_readwrite("VI", &Metric::inverse_covariance);
    module.def("full_metric_name", &detail::full_metric_name);

    module.def("pairwise_distances",
               [](const py::array& points, const Metric& metric, const Run& run) {
                   return to_array(on_table(points, [&](auto view) {
                       return pairwise_distances(view, {metric, run.execution()});
                   }));
               });
}

}  // namespace spanwood::bindings
