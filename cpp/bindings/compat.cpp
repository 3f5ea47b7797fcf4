#include "condensed_tree.hpp"
#include "spanwood/hierarchy/detail/compat_cut.hpp"
#include "spanwood/hierarchy/detail/compat_prediction.hpp"
#include "spanwood/stats/detail/relative_validity.hpp"

namespace spanwood::bindings {

// What spanwood.hdbscan needs beside the bindings of hdbscan.cpp.
void register_compat(py::module_& module) {
    module.def("compat_cut", [](const Array<Index>& edges, const Array<double>& lengths,
                                const Optional<double>& weights, double min_size, bool leaves,
                                double epsilon, double max_size, bool allow_single,
                                double max_epsilon, double persistence, const Run& run) {
        const CondenseOptions options{min_size, span_or_none(weights), {}, run.execution()};
        const SelectionOptions selection{
            leaves ? SelectionMethod::leaf : SelectionMethod::excess_of_mass, epsilon, max_size,
            allow_single, max_epsilon};
        return cut_arrays(without_gil([&, tree = tree_of(edges, lengths)] {
            return detail::compat_cut(tree, options, selection, persistence);
        }));
    });

    module.def("attach_by_reachability",
               [](const Array<double>& distances, const Array<Index>& neighbours,
                  const Array<double>& cores, std::size_t min_samples) {
                   auto edges = detail::attach_by_reachability(
                       matrix_of(distances), span_of(neighbours), span_of(cores), min_samples);
                   return py::make_tuple(to_array(std::move(edges.rows)),
                                         to_array(std::move(edges.distances)));
               });

    module.def("compat_memberships", [](const py::object& condensed, const Array<Index>& anchors,
                                        const Array<double>& lengths, const Run& run) {
        const HeldTree held(condensed);
        const NearestPoints edges{vector_of(anchors), vector_of(lengths)};
        return membership_arrays(without_gil([&, view = held.view()] {
            return detail::compat_memberships(view, held.selection, edges, run.execution());
        }));
    });

    module.def("compat_soft_memberships", [](const py::object& condensed,
                                             const Array<Index>& anchors,
                                             const Array<double>& lengths, bool are_new,
                                             const Array<double>& to_exemplars, const Run& run) {
        const HeldTree held(condensed);
        const NearestPoints edges{vector_of(anchors), vector_of(lengths)};
        const auto rule = are_new ? detail::ShareRule::new_rows : detail::ShareRule::training_rows;
        std::vector<double> distances = vector_of(to_exemplars);
        return to_array(without_gil([&, view = held.view()] {
            return detail::compat_soft_memberships(view, held.selection, edges, rule,
                                                   std::move(distances), run.execution());
        }));
    });

    module.def("relative_validity", [](const Array<Index>& edges, const Array<double>& lengths,
                                       const py::object& condensed) {
        const HeldTree held(condensed);
        return without_gil([&, tree = tree_of(edges, lengths), view = held.view()] {
            return detail::relative_validity(tree, view, held.selection);
        });
    });
}

}  // namespace spanwood::bindings
