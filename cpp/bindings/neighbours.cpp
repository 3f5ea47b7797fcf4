#include "rows.hpp"
#include "spanwood/neighbours/detail/territories.hpp"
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

    module.def("nearest_within",
               [](const py::object& table, const py::object& queries, const Array<double>& reach,
                  Index k, const Metric& metric, bool approximate, const Run& run) {
                   const Rows rows(table), asked(queries);
                   return neighbour_arrays(without_gil([&, limits = span_of(reach)] {
                       return detail::nearest_within(rows.view(), asked.view(), limits,
                                                     {k, metric, approximate, run.execution()});
                   }));
               });

    module.def("certain_visits",
               [](const Array<double>& table, const Metric& metric, const Array<double>& radii,
                  const Array<Index>& territories, std::size_t cell, const Array<double>& of_rows,
                  const Array<double>& of_cells, const Run& run) {
                   const detail::Atlas atlas{span_of(radii), span_of(territories)};
                   const detail::Reaches reach{cell, span_of(of_rows), span_of(of_cells)};
                   return to_array(without_gil([&, view = matrix_of(table)] {
                       detail::Runner runner(run.execution());
                       return detail::certain_visits(view, metric, atlas, reach, runner);
                   }));
               });

    // It changes the lists in place.
    module.def("admit", [](Array<double> distances, Array<Index> rows, const Array<Index>& lists,
                           const Array<double>& new_distances, const Array<Index>& new_rows) {
        const std::span own_distances(distances.mutable_data(), span_of(distances).size());
        const std::span own_rows(rows.mutable_data(), span_of(rows).size());
        without_gil([&, k = matrix_of(rows).cols, places = span_of(lists),
                     offered = span_of(new_distances), numbers = span_of(new_rows)] {
            detail::admit(own_distances, own_rows, k, places, offered, numbers);
        });
    });
}

}  // namespace spanwood::bindings
