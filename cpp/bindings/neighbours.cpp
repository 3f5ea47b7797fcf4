#include "rows.hpp"
#include "spanwood/neighbours/nearest_neighbors.hpp"

namespace spanwood::bindings {

void register_neighbours(py::module_& module) {
    module.def("nearest_neighbors", [](const py::object& table, const py::object& queries, Index k,
                                       const Metric& metric, bool approximate, const Run& run) {
        const Rows rows(table);
        const Queries asked(queries);
        Neighbors found = without_gil([&] {
            const NeighborOptions options{k, metric, approximate, run.execution()};
            return asked.view() ? nearest_neighbors(rows.view(), *asked.view(), options)
                                : nearest_neighbors(rows.view(), options);
        });
        const auto low = found.recall_is_low ? std::optional(found.recall) : std::nullopt;
        return py::make_tuple(neighbour_arrays(std::move(found)), low);
    });
}

}  // namespace spanwood::bindings
