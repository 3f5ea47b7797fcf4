#include "convert.hpp"
#include "spanwood/stats/indices_of_rows.hpp"

namespace spanwood::bindings {

void register_validity(py::module_& module) {
    module.def(
        "silhouette", [](const TrainingRows& rows, const Array<Index>& codes, const Run& run) {
            Silhouette found = without_gil(
                [&, labels = span_of(codes)] { return silhouette(rows, labels, run.execution()); });
            return py::make_tuple(found.score, to_array(std::move(found.rows)));
        });
    module.def("mean_distance",
               [](const TrainingRows& rows, const Optional<Index>& sample, const Run& run) {
                   return without_gil([&, listed = span_or_none(sample)] {
                       return mean_distance(rows, listed, run.execution());
                   });
               });
    // Without a dimension, the core distances are left out.
    module.def("dbcv", [](const TrainingRows& rows, const Array<Index>& codes,
                          std::optional<std::size_t> dimension, const Run& run) {
        Dbcv found = without_gil([&, labels = span_of(codes)] {
            return dimension ? dbcv(rows, labels, *dimension, run.execution())
                             : detail::dbcv_of_rows(rows, labels, 0, run.execution());
        });
        return py::make_tuple(found.score, to_array(std::move(found.clusters)));
    });
}

}  // namespace spanwood::bindings
