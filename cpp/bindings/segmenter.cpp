#include <pybind11/native_enum.h>

#include <optional>
#include <vector>

#include "spanwood/tree/segment_model.hpp"
#include "tree_nodes.hpp"

namespace spanwood::bindings {

void register_segmenter(py::module_& module) {
    py::native_enum<Quantity>(module, "Quantity", "enum.Enum")
        .value("number", Quantity::number)
        .value("instant", Quantity::instant)
        .value("duration", Quantity::duration)
        .finalize();
    py::native_enum<SetAside>(module, "SetAside", "enum.Enum")
        .value("zero_weight", SetAside::zero_weight)
        .value("empty", SetAside::empty)
        .value("constant", SetAside::constant)
        .value("row_numbers", SetAside::row_numbers)
        .value("identifiers", SetAside::identifiers)
        .value("ignored", SetAside::ignored)
        .value("nested", SetAside::nested)
        .value("free_text", SetAside::free_text)
        .value("unread_dates", SetAside::unread_dates)
        .value("unread_numbers", SetAside::unread_numbers)
        .finalize();
    py::native_enum<SegmentDoubt::Kind>(module, "SegmentDoubt", "enum.Enum")
        .value("unread_column", SegmentDoubt::Kind::unread_column)
        .value("no_column_left", SegmentDoubt::Kind::no_column_left)
        .finalize();
    py::class_<SegmentColumn>(module, "SegmentColumn")
        .def(py::init<double, Quantity, bool, bool, std::optional<SetAside>>());

    module.def("levels_name_rows", &detail::levels_name_rows);
    module.def("round_times", [](const py::dict& nodes, const Array<double>& X,
                                 const std::vector<Quantity>& quantities, const Run& run) {
        return to_nodes(without_gil([&, tree = from_nodes(nodes), rows = matrix_of(X)] {
            return round_times(tree, rows, quantities, run.execution());
        }));
    });
    module.def("fit_segment_model", [](const Array<double>& X, const std::vector<Index>& levels,
                                       const std::vector<SegmentColumn>& columns,
                                       std::optional<Index> k, std::optional<Index> max_rules,
                                       const Run& run) {
        SegmentModel model = without_gil([&, values = matrix_of(X)] {
            return SegmentModel::fit({values, levels}, {k, max_rules, columns, run.execution()});
        });
        py::list doubts;
        for (const auto& [kind, column] : model.doubts) doubts.append(py::make_tuple(kind, column));
        return py::make_tuple(to_nodes(std::move(model.tree)), to_array(std::move(model.labels)),
                              model.n_clusters, model.set_aside, doubts);
    });
}

}  // namespace spanwood::bindings
