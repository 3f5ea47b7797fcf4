#include <pybind11/native_enum.h>

#include "dendrogram.hpp"
#include "numbering.hpp"
#include "rows.hpp"
#include "spanwood/hierarchy/cuts.hpp"
#include "spanwood/hierarchy/doubts.hpp"
#include "spanwood/hierarchy/leaves.hpp"
#include "spanwood/hierarchy/newick.hpp"

namespace spanwood::bindings {

static void register_doubts(py::module_& module) {
    py::native_enum<Doubt::Kind>(module, "Doubt", "enum.Enum")
        .value("dominant_column", Doubt::dominant_column)
        .value("many_outliers", Doubt::many_outliers)
        .value("no_division", Doubt::no_division)
        .value("fewer_than_asked", Doubt::fewer_than_asked)
        .value("one_holds_most", Doubt::one_holds_most)
        .value("tiny_clusters", Doubt::tiny_clusters)
        .value("near_chance", Doubt::near_chance)
        .value("only_just_won", Doubt::only_just_won)
        .value("number_was_set", Doubt::number_was_set)
        .value("number_unlikely", Doubt::number_unlikely)
        .value("close_rival", Doubt::close_rival)
        .value("flat_places", Doubt::flat_places)
        .value("stopped_early", Doubt::stopped_early)
        .value("even_memberships", Doubt::even_memberships)
        .finalize();
    module.attr("tiny_cluster") = Doubt::tiny_cluster;

    module.def("doubts_about", [](const Array<Index>& sizes, Index n_rows,
                                  std::optional<Index> n_clusters, bool number_was_limited,
                                  std::vector<std::pair<Index, double>> candidates,
                                  const py::object& table, bool are_places, bool reached_step_limit,
                                  const Optional<double>& memberships) {
        const Queries rows(table);
        py::list doubts;
        for (const auto [kind, number, share] :
             doubts_about({vector_of(sizes), n_rows, n_clusters, number_was_limited,
                           std::move(candidates), rows.view(), are_places, reached_step_limit,
                           memberships ? matrix_of(*memberships) : MatrixView<double>{}}))
            doubts.append(py::make_tuple(kind, number, share));
        return doubts;
    });
}

void register_hierarchy(py::module_& module) {
    py::class_<Edit>(module, "Edit").def(py::init<std::vector<Index>, std::optional<Index>>());
    module.def("match_labels",
               [](const Array<Index>& old, const Array<Index>& fresh, const Run& run) {
                   return to_array(without_gil([&, before = span_of(old), now = span_of(fresh)] {
                       return match_labels(before, now, 0, run.execution()).labels;
                   }));
               });

    register_doubts(module);
    module.def("single_linkage", [](const Array<Index>& edges, const Array<double>& lengths) {
        return to_array(
            without_gil([tree = tree_of(edges, lengths)] { return single_linkage(tree); }));
    });
    module.def("check_linkage",
               [](const Array<double>& matrix) { on_dendrogram(matrix, [](const auto&) {}); });
    module.def("cut_to_count", [](const Array<double>& matrix, Index n_clusters) {
        return to_array(
            on_dendrogram(matrix, [&](const auto& d) { return cut_to_count(d, n_clusters); }));
    });
    module.def("cut_at_height", [](const Array<double>& matrix, double height) {
        return to_array(
            on_dendrogram(matrix, [&](const auto& d) { return cut_at_height(d, height); }));
    });
    module.def("leaf_order", [](const Array<double>& matrix) {
        return to_array(on_dendrogram(matrix, leaf_order));
    });
    module.def("cophenetic_distances", [](const Array<double>& matrix, const Run& run) {
        return to_array(on_dendrogram(
            matrix, [&](const auto& d) { return cophenetic_distances(d, run.execution()); }));
    });
    module.def("to_newick", [](const Array<double>& matrix, const std::vector<std::string>& names) {
        return on_dendrogram(matrix, [&](const auto& d) { return to_newick(d, names); });
    });
}

}  // namespace spanwood::bindings
