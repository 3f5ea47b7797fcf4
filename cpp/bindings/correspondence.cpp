#include "spanwood/centroid/correspondence.hpp"

#include "convert.hpp"

namespace spanwood::bindings {

void register_correspondence(py::module_& module) {
    module.def("correspondence_analysis", [](const Array<double>& counts, const Run& run) {
        Correspondence fit = without_gil([&, view = matrix_of(counts)] {
            return correspondence_analysis(view, run.execution());
        });
        return py::make_tuple(
            to_array(std::move(fit.row_scores), fit.n_axes),
            to_array(std::move(fit.column_scores), fit.n_axes), to_array(std::move(fit.inertias)),
            to_array(std::move(fit.row_masses)), to_array(std::move(fit.column_masses)));
    });

    // `scores` and `masses` are those of the side that the new counts are spread over.
    module.def("place_profiles",
               [](const Array<double>& counts, bool as_rows, const Array<double>& scores,
                  const Array<double>& masses, const Array<double>& inertias, const Run& run) {
                   Correspondence fit;
                   fit.inertias = vector_of(inertias);
                   (as_rows ? fit.column_scores : fit.row_scores) = vector_of(scores);
                   (as_rows ? fit.column_masses : fit.row_masses) = vector_of(masses);
                   return to_array(without_gil([&, view = matrix_of(counts)] {
                                       return (as_rows ? transform_rows : transform_columns)(
                                           fit, view, run.execution());
                                   }),
                                   fit.inertias.size());
               });
}

}  // namespace spanwood::bindings
