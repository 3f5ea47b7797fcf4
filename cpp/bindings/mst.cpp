#include <pybind11/native_enum.h>

#include "convert.hpp"
#include "spanwood/mst/groups.hpp"
#include "spanwood/mst/incremental.hpp"
#include "spanwood/mst/tree_of_rows.hpp"

namespace spanwood::bindings {

void register_mst(py::module_& module) {
    py::native_enum<TreeAlgorithm>(module, "TreeAlgorithm", "enum.Enum")
        .value("auto", TreeAlgorithm::automatic)
        .value("prim", TreeAlgorithm::prim)
        .value("boruvka", TreeAlgorithm::boruvka)
        .value("kd_tree", TreeAlgorithm::kd_tree)
        .value("blocked", TreeAlgorithm::blocked)
        .finalize();

    module.def("tree_of_rows", [](const TrainingRows& rows, Index smoothing,
                                  TreeAlgorithm algorithm, const Run& run, bool any_sign) {
        return to_arrays(without_gil([&] {
            return detail::tree_of_rows(rows, {{}, smoothing, algorithm, run.execution()},
                                        any_sign);
        }));
    });

    module.def("tree_between_groups", [](const Array<Index>& edges, const Array<double>& lengths,
                                         const Array<Index>& groups) {
        auto result = without_gil([tree = tree_of(edges, lengths), codes = span_of(groups)] {
            return tree_between_groups(tree, codes);
        });
        return py::make_tuple(to_arrays(std::move(result.tree)),
                              array_of_records<Index>(std::move(result.closest_rows), 2));
    });

    py::class_<IncrementalSpanningTree>(module, "IncrementalTree")
        .def(py::init<const Metric&>())
        .def("__len__", &IncrementalSpanningTree::size)
        .def("n_columns", [](const IncrementalSpanningTree& self) { return self.points().cols; })
        .def("add",
             [](IncrementalSpanningTree& self, const py::array& points, const Run& run) {
                 on_table(points, [&](auto view) { self.add(view, run.execution()); });
             })
        .def("tree",
             [](IncrementalSpanningTree& self, const Run& run) {
                 return to_arrays(without_gil([&] { return self.tree(run.execution()); }));
             })
        .def("longest_edge",
             [](IncrementalSpanningTree& self, const Run& run) {
                 return without_gil([&] { return self.longest_edge(run.execution()); });
             })
        .def("points", [](const IncrementalSpanningTree& self) {
            const auto points = self.points();
            return py::array_t<double>({points.rows, points.cols}, points.data);
        });

    module.def("check_tree", [](const Array<Index>& edges, const Array<double>& lengths) {
        without_gil([tree = tree_of(edges, lengths)] {
            detail::TreeSweep sweep(tree, /*any_sign=*/true);
            for (std::size_t e = 0; e < tree.edges.size(); ++e) sweep.merge(e);
        });
    });
}

}  // namespace spanwood::bindings
