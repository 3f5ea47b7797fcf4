#include <pybind11/native_enum.h>

#include <optional>
#include <vector>

#include "spanwood/tree/segment_model.hpp"
#include "tree_nodes.hpp"

namespace spanwood::bindings {

namespace {

using Detours = std::vector<std::pair<Index, py::dict>>;

std::vector<Detour> detours_of(const Detours& detours) {
    std::vector<Detour> found;
    for (const auto& [node, nodes] : detours) found.push_back({node, from_nodes(nodes)});
    return found;
}

py::dict results_of(SegmentModel&& model) {
    using namespace py::literals;
    py::list doubts, detours, rates, classes;
    for (const auto& [kind, column] : model.doubts) doubts.append(py::make_tuple(kind, column));
    for (auto& [node, tree] : model.detours)
        detours.append(py::make_tuple(node, to_nodes(std::move(tree))));
    for (const auto& [mean, low, high, n_rows] : model.outcome_rates)
        rates.append(py::make_tuple(mean, low, high, n_rows));
    for (auto& [k, labels] : model.classes)
        classes.append(py::make_tuple(k, to_array(std::move(labels))));
    return py::dict(
        "nodes"_a = to_nodes(std::move(model.tree)), "labels"_a = to_array(std::move(model.labels)),
        "n_clusters"_a = model.n_clusters, "set_aside"_a = model.set_aside, "doubts"_a = doubts,
        "detours"_a = detours, "candidates"_a = model.candidates, "rates"_a = rates,
        "n_empty_rows"_a = model.n_empty_rows, "classes"_a = classes);
}

py::dict fit_segment_model(const Array<double>& X, const std::vector<Index>& levels,
                           const std::vector<SegmentColumn>& columns, std::optional<Index> fewest,
                           std::optional<Index> most, std::optional<Index> max_rules,
                           double min_cluster_size, const Optional<double>& weights,
                           const Optional<double>& outcome,
                           const std::vector<std::pair<Index, Array<Index>>>& classes,
                           const std::vector<std::pair<Index, double>>& candidates,
                           const Run& run) {
    SegmentModel earlier;
    earlier.candidates = candidates;
    for (const auto& [k, labels] : classes) earlier.classes[k] = vector_of(labels);
    return results_of(without_gil(
        [&, values = matrix_of(X), masses = span_or_none(weights), y = span_or_none(outcome)] {
            return earlier.recut({values, levels}, {fewest, max_rules, columns, run.execution(),
                                                    most, min_cluster_size, masses, y});
        }));
}

}  // namespace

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
        .value("implied", SetAside::implied)
        .value("outcome", SetAside::outcome)
        .finalize();
    py::native_enum<SegmentDoubt::Kind>(module, "SegmentDoubt", "enum.Enum")
        .value("unread_column", SegmentDoubt::Kind::unread_column)
        .value("no_column_left", SegmentDoubt::Kind::no_column_left)
        .value("empty_rows", SegmentDoubt::Kind::empty_rows)
        .value("outcome_alike", SegmentDoubt::Kind::outcome_alike)
        .value("search_limit", SegmentDoubt::Kind::search_limit)
        .finalize();
    py::class_<SegmentColumn>(module, "SegmentColumn")
        .def(py::init<double, Quantity, bool, bool, std::optional<SetAside>, bool, bool>());

    module.def("levels_name_rows", &detail::levels_name_rows);
    module.def("round_times", [](const py::dict& nodes, const Array<double>& X,
                                 const std::vector<Quantity>& quantities, const Run& run) {
        return to_nodes(without_gil([&, tree = from_nodes(nodes), rows = matrix_of(X)] {
            return round_times(tree, rows, quantities, run.execution());
        }));
    });
    module.attr("unseen_level") = unseen_level;
    module.def("check_detours",
               [](const py::dict& nodes, const Detours& detours, std::size_t n_columns) {
                   detail::require_detours(from_nodes(nodes), detours_of(detours), n_columns);
               });
    module.def("apply_with_detours", [](const py::dict& nodes, const Detours& detours,
                                        const Array<double>& X, const Run& run) {
        return to_array(without_gil(
            [&, tree = from_nodes(nodes), own = detours_of(detours), rows = matrix_of(X)] {
                return apply_with_detours(tree, own, rows, run.execution());
            }));
    });
    module.def("fit_segment_model", &fit_segment_model);
}

}  // namespace spanwood::bindings
