#include "convert.hpp"
#include "spanwood/stats/dbcv.hpp"
#include "spanwood/stats/silhouette.hpp"

namespace spanwood::bindings {

// Without a metric, `values` are distances.
void register_validity(py::module_& module) {
    module.def("silhouette", [](const py::array& values, const Array<Index>& codes,
                                const std::optional<Metric>& metric, const Run& run) {
        const auto labels = span_of(codes);
        const auto of_points = [&](auto view) {
            return silhouette(view, labels, {*metric, run.execution()});
        };
        const auto of_distances = [&](auto view) {
            return silhouette(view, labels, run.execution());
        };
        Silhouette found =
            metric ? on_table(values, of_points) : on_distances(values, of_distances);
        return py::make_tuple(found.score, to_array(std::move(found.rows)));
    });
    module.def(
        "dbcv", [](const py::array& values, const Array<Index>& codes,
                   const std::optional<Metric>& metric, std::size_t dimension, const Run& run) {
            const auto labels = span_of(codes);
            const auto of_points = [&](auto view) {
                return dbcv(view, labels, {*metric, dimension, run.execution()});
            };
            const auto of_distances = [&](auto view) {
                return dbcv(view, labels, dimension, run.execution());
            };
            Dbcv found = metric ? on_table(values, of_points) : on_distances(values, of_distances);
            return py::make_tuple(found.score, to_array(std::move(found.clusters)));
        });
    module.def("dbcv_without_cores", [](const py::array& values, const Array<Index>& codes,
                                        const std::optional<Metric>& metric, const Run& run) {
        const auto labels = span_of(codes);
        const auto of_points = [&](auto view) {
            return detail::dbcv_without_cores(view, labels, *metric, run.execution());
        };
        const auto of_distances = [&](auto view) {
            return detail::dbcv_without_cores(view, labels, run.execution());
        };
        Dbcv found = metric ? on_table(values, of_points) : on_distances(values, of_distances);
        return py::make_tuple(found.score, to_array(std::move(found.clusters)));
    });
}

}  // namespace spanwood::bindings
