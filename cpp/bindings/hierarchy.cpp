#include "dendrogram.hpp"
#include "spanwood/hierarchy/cuts.hpp"
#include "spanwood/hierarchy/leaf_ordering.hpp"
#include "spanwood/hierarchy/leaves.hpp"
#include "spanwood/hierarchy/newick.hpp"

namespace spanwood::bindings {

void register_hierarchy(py::module_& module) {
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
    module.def("optimal_leaf_ordering",
               [](const Array<double>& matrix, const py::array& distances, const Run& run) {
                   return to_array(on_distances(
                       distances, [&, rows = span_of<double, Merge>(matrix)](const auto& view) {
                           return optimal_leaf_ordering(Dendrogram({rows.begin(), rows.end()}),
                                                        view, run.execution());
                       }));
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
