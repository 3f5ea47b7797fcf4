#include "condensed_tree.hpp"
#include "numbering.hpp"
#include "rows.hpp"
#include "spanwood/hierarchy/hdbscan_model.hpp"

namespace spanwood::bindings {
namespace {

using detail::Attachment, detail::Reach;

// The least size, whether to take the leaves, epsilon, the most size, and whether one will do.
using CutOptions = std::tuple<Index, bool, double, double, bool>;

SelectionOptions selection_of(const CutOptions& options) {
    const auto [min_size, leaves, epsilon, max_size, allow_single] = options;
    return {leaves ? SelectionMethod::leaf : SelectionMethod::excess_of_mass, epsilon, max_size,
            allow_single};
}

UnusableRows unusable_of(const UnusableArrays& arrays) {
    return {vector_of(arrays.first), vector_of(arrays.second)};
}

py::object array_or_none(std::vector<double> values) {
    return values.empty() ? py::object(py::none()) : to_array(std::move(values));
}

std::vector<std::vector<Index>> groups_of(const std::vector<Array<Index>>& arrays) {
    std::vector<std::vector<Index>> groups;
    groups.reserve(arrays.size());
    for (const Array<Index>& rows : arrays) groups.push_back(vector_of(rows));
    return groups;
}

// What a model with rows passes to its next batch: its labels and their numbers; and, unless the
// settings have changed, its tree, cores, condensed tree and lists.
using SpanArrays = std::tuple<Array<Index>, Array<double>, Optional<double>, py::object,
                              std::shared_ptr<detail::NeighbourLists>>;
using EarlierArrays = std::tuple<Array<Index>, py::dict, std::optional<SpanArrays>>;

struct HeldEarlier {
    std::optional<HeldTree> condensed;
    std::optional<detail::EarlierHdbscan> view;

    explicit HeldEarlier(const std::optional<EarlierArrays>& arrays) {
        if (!arrays) return;
        const auto& [labels, numbers, span] = *arrays;
        view = {std::nullopt, span_of(labels), numbers_of(numbers)};
        if (!span) return;
        const auto& [edges, lengths, cores, tree, lists] = *span;
        view->span = {tree_of(edges, lengths), span_or_none(cores), condensed.emplace(tree).view(),
                      lists.get()};
    }
};

// The part of an HdbscanModel that measures. Python keeps the rest as arrays.
void register_reach(py::module_& module) {
    py::class_<Reach> reach(module, "Reach");
    reach.def(py::init([](const TrainingRows& rows, double min_samples, double alpha, double unit,
                          const Optional<double>& weights) {
        const auto given = span_or_none(weights);
        return std::make_unique<Reach>(
            rows, Reach::Settings{min_samples, alpha, unit, {given.begin(), given.end()}});
    }));

    reach.def("memberships", [](const Reach& self, const py::object& condensed,
                                const py::object& table, const Run& run) {
        const HeldTree tree(condensed);
        const Queries queries(table);
        Attachment hung;
        Memberships found = without_gil([&, view = tree.view()] {
            hung = self.attach(queries.view(), run.execution());
            return detail::marked(memberships(view, tree.selection, hung.edges, run.execution()),
                                  hung.unusable);
        });
        return py::make_tuple(to_arrays(std::move(hung.unusable)),
                              to_array(std::move(hung.edges.rows)),
                              membership_arrays(std::move(found)));
    });

    reach.def(
        "shares", [](const Reach& self, const py::object& condensed,
                     const std::vector<Array<Index>>& exemplars, const Optional<Index>& edited,
                     const py::object& table, bool are_training_rows, const Run& run) {
            const HeldTree tree(condensed);
            const Rows queries(table);
            Attachment hung;
            auto shares = without_gil([&, view = tree.view(), groups = groups_of(exemplars),
                                       labels = span_or_none(edited)] {
                hung = self.attach(are_training_rows ? std::nullopt : std::optional(queries.view()),
                                   run.execution());
                return detail::shares_of_clusters(self, view, tree.selection, groups,
                                                  queries.view(), hung, labels, run.execution());
            });
            return py::make_tuple(to_arrays(std::move(hung.unusable)), to_array(std::move(shares)));
        });

    reach.def(
        "to_groups", [](const Reach& self, const py::object& table, const Array<Index>& left_out,
                        const std::vector<Array<Index>>& rows, const Run& run) {
            const Rows queries(table);
            return to_array(without_gil([&, others = span_of(left_out), groups = groups_of(rows)] {
                return self.to_groups(queries.view(), others, groups, run.execution());
            }));
        });

    reach.def("centroids",
              [](const Reach& self, const Array<Index>& codes, const Array<double>& probabilities) {
                  return to_array(
                      without_gil([&, labels = span_of(codes), strengths = span_of(probabilities)] {
                          return self.centroids(labels, strengths);
                      }));
              });

    // Their numbers, and the rows themselves.
    reach.def("medoids", [](const Reach& self, const Array<Index>& codes,
                            const Array<double>& probabilities, const Run& run) {
        detail::HeldRows held;
        auto rows = without_gil([&, labels = span_of(codes), strengths = span_of(probabilities)] {
            std::vector<Index> found = self.medoids(labels, strengths, run.execution());
            held = self.coordinates_of(found);
            held = detail::widened_rows(held.view, 0, found.size());
            return found;
        });
        return py::make_tuple(to_array(std::move(rows)), to_table(held.view));
    });
}

}  // namespace

void register_hdbscan(py::module_& module) {
    register_reach(module);
    py::class_<detail::NeighbourLists, std::shared_ptr<detail::NeighbourLists>>(module, "NearRows")
        .doc() = "What shortens HDBSCAN's next batch.";
    const py::object too_few =
        py::exception<detail::TooFewDistances>(module, "TooFewDistances", PyExc_ValueError);

    module.def(
        "fit_hdbscan", [too_few = py::handle(too_few)](
                           const TrainingRows& rows, const CutOptions& cut, Index min_samples,
                           double alpha, double unit, const Optional<double>& weights,
                           const std::optional<EarlierArrays>& arrays, const Run& run) {
            const HeldEarlier earlier(arrays);
            const HdbscanOptions options{std::get<0>(cut),  min_samples,           alpha,
                                         selection_of(cut), span_or_none(weights), {},
                                         run.execution()};
            try {
                auto [tree, cores, all_weights, lists, unusable, found, numbers] = without_gil(
                    [&] { return detail::HdbscanParts::of(earlier.view, rows, options, unit); });
                const py::tuple notes = py::make_tuple(array_or_none(std::move(all_weights)),
                                                       to_arrays(std::move(unusable)), lists,
                                                       numbering_state(std::move(numbers)));
                return py::make_tuple(to_arrays(std::move(tree)), array_or_none(std::move(cores)),
                                      cut_arrays(std::move(found)), notes);
            } catch (const detail::TooFewDistances& refusal) {
                const py::object error = too_few(refusal.what());
                error.attr("row") = refusal.row;
                PyErr_SetObject(too_few.ptr(), error.ptr());
                throw py::error_already_set();
            }
        });

    module.def("hdbscan_cut", [](const Array<Index>& edges, const Array<double>& lengths,
                                 const Optional<double>& weights, const Optional<double>& cores,
                                 const UnusableArrays& unusable, const CutOptions& cut,
                                 const Run& run) {
        const CondenseOptions options{static_cast<double>(std::get<0>(cut)), span_or_none(weights),
                                      span_or_none(cores), run.execution()};
        return cut_arrays(
            without_gil([&, tree = tree_of(edges, lengths), rows = unusable_of(unusable)] {
                return detail::marked_cut(tree, options, selection_of(cut), rows);
            }));
    });

    module.def("edit_hdbscan", [](const Edit& edit, const Array<Index>& edges,
                                  const Array<double>& lengths, const Optional<double>& weights,
                                  const Array<double>& leaving, const Array<Index>& labels,
                                  const py::dict& numbers, const Array<double>& persistence,
                                  const std::vector<Array<Index>>& exemplars) {
        ClusterSummaries clusters{vector_of(persistence), groups_of(exemplars)};
        MatchedLabels matched = without_gil([&, tree = tree_of(edges, lengths),
                                             masses = span_or_none(weights),
                                             distances = span_of(leaving), old = span_of(labels),
                                             before = numbers_of(numbers)] {
            MatchedLabels found =
                detail::after_edit(old, before, edit.groups(old, [&](const auto& is_member) {
                    return detail::groups_by_runts(tree, masses, is_member, edit.count.value_or(0));
                }));
            clusters = detail::carried_over(clusters, old, found.labels, distances, masses);
            return found;
        });
        py::list rows;
        for (auto& own : clusters.exemplars) rows.append(to_array(std::move(own)));
        return py::make_tuple(numbering_state(std::move(matched)),
                              to_array(std::move(clusters.persistence)), rows);
    });

    module.def("dbscan_cut", [](const Array<Index>& edges, const Array<double>& lengths,
                                const Optional<double>& weights, const Optional<double>& cores,
                                const UnusableArrays& unusable, double min_size, double distance) {
        const CondenseOptions options{min_size, span_or_none(weights), span_or_none(cores)};
        std::vector<Index> labels = without_gil(
            [&, tree = tree_of(edges, lengths)] { return dbscan_cut(tree, distance, options); });
        detail::mark_unusable(labels, unusable_of(unusable));
        return to_array(std::move(labels));
    });
}

}  // namespace spanwood::bindings
