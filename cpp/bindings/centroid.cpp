#include <pybind11/native_enum.h>

#include <cstdint>
#include <optional>

#include "dendrogram.hpp"
#include "spanwood/centroid/divisive.hpp"
#include "spanwood/centroid/fuzzy.hpp"
#include "spanwood/centroid/k_means.hpp"

namespace spanwood::bindings {

void register_centroid(py::module_& module) {
    py::native_enum<Seeding>(module, "Seeding", "enum.Enum")
        .value("k_means_plus_plus", Seeding::k_means_plus_plus)
        .value("random", Seeding::random)
        .finalize();

    module.def("k_means", [](const py::array& points, bool adaptive, Index k, Index n_starts,
                             Index max_steps, double tolerance, std::uint64_t seed, Seeding seeding,
                             const Optional<double>& centres, const Optional<Index>& labels,
                             const Optional<double>& column_weights, const Optional<double>& masses,
                             const Run& run) {
        const KMeansOptions options{k,
                                    n_starts,
                                    max_steps,
                                    tolerance,
                                    seed,
                                    span_or_none(centres),
                                    span_or_none(labels),
                                    span_or_none(column_weights),
                                    span_or_none(masses),
                                    run.execution(),
                                    seeding};
        KMeans fit = on_table(points, [&](auto view) {
            return adaptive ? adaptive_k_means(view, options) : k_means(view, options);
        });
        const std::size_t d = fit.column_weights.size();
        return py::make_tuple(to_array(std::move(fit.labels)), to_array(std::move(fit.centres), d),
                              to_array(std::move(fit.variances), d),
                              to_array(std::move(fit.masses)),
                              to_array(std::move(fit.column_weights)), fit.inertia, fit.n_steps);
    });

    module.attr("TIE_TOLERANCE") = detail::usual_tie_tolerance;
    module.def("assign_to_centres", [](const py::array& points, const Array<double>& centres,
                                       const Optional<double>& column_weights, double tie_tolerance,
                                       const Run& run) {
        return to_array(on_table(
            points, [&, at = span_of(centres), weights = span_or_none(column_weights)](auto view) {
                return assign_to_centres(view, at, weights, run.execution(), tie_tolerance);
            }));
    });

    module.def("divisive_clustering", [](const py::array& points, Index k, Index n_starts,
                                         std::uint64_t seed, const Optional<double>& masses,
                                         const Run& run) {
        const DivisiveOptions options{k, n_starts, seed, span_or_none(masses), run.execution()};
        Divisive fit =
            on_table(points, [&](auto view) { return divisive_clustering(view, options); });
        return py::make_tuple(
            to_array(std::move(fit.labels)), to_array(std::move(fit.divisions.parents)),
            to_array(std::move(fit.divisions.centres)),
            to_array(std::move(fit.divisions.column_weights)), to_array(std::move(fit.dendrogram)));
    });

    module.def("apply_divisions", [](const py::array& points, const Array<Index>& parents,
                                     const Array<double>& centres, const Array<double>& weights,
                                     double tie_tolerance, const Run& run) {
        const Divisions divisions{vector_of(parents), vector_of(centres), vector_of(weights)};
        return to_array(on_table(points, [&](auto view) {
            return apply_divisions(view, divisions, run.execution(), tie_tolerance);
        }));
    });

    module.def("fuzzy_c_means", [](const py::array& points, Index k, double m, Index max_steps,
                                   double tolerance, Index n_starts, std::uint64_t seed,
                                   Seeding seeding, const Optional<double>& centres,
                                   const Optional<double>& norm, const Optional<double>& masses,
                                   const Run& run) {
        const FuzzyOptions options{k,
                                   m,
                                   max_steps,
                                   tolerance,
                                   n_starts,
                                   seed,
                                   span_or_none(centres),
                                   span_or_none(norm),
                                   span_or_none(masses),
                                   run.execution(),
                                   seeding};
        FuzzyCMeans fit = on_table(points, [&](auto view) { return fuzzy_c_means(view, options); });
        return py::make_tuple(to_array(std::move(fit.centres), points.shape(1)),
                              to_array(std::move(fit.memberships), k), fit.objective, fit.n_steps,
                              fit.coinciding);
    });

    module.def("fuzzy_memberships", [](const py::array& points, const Array<double>& centres,
                                       double m, const Optional<double>& norm, const Run& run) {
        const FuzzyOptions options{
            .m = m, .norm_matrix = span_or_none(norm), .execution = run.execution()};
        return to_array(on_table(points, [&, at = span_of(centres)](auto view) {
            return fuzzy_memberships(view, at, options);
        }));
    });

    module.def("fuzzy_labels", [](const Array<double>& memberships, double alpha) {
        return to_array(
            without_gil([&, view = matrix_of(memberships)] { return fuzzy_labels(view, alpha); }));
    });
}

}  // namespace spanwood::bindings
