#include "spanwood/robust/robust_model.hpp"

#include <pybind11/native_enum.h>

#include <optional>
#include <tuple>

#include "numbering.hpp"
#include "robust_hierarchy.hpp"
#include "rows.hpp"
#include "spanwood/robust/robust_layout.hpp"

namespace spanwood::bindings {
namespace {

// The linkage matrix, the radii, the numbers of distinct rows and of natural clusters, and the
// graph.
using HierarchyArrays =
    std::tuple<Array<double>, Array<double>, Index, Index, std::optional<py::dict>>;

RobustHierarchy hierarchy_of(const HierarchyArrays& arrays) {
    const auto& [matrix, radii, n_distinct, natural, graph] = arrays;
    RobustHierarchy hierarchy{on_dendrogram(matrix, [](Dendrogram checked) { return checked; }),
                              vector_of(radii), n_distinct, natural};
    if (graph) restore_graph(*graph, hierarchy);
    return hierarchy;
}

py::tuple cluster_arrays(RobustClusters&& found) {
    return py::make_tuple(to_array(std::move(found.labels)),
                          to_array(std::move(found.outlier_scores)),
                          to_array(std::move(found.probabilities)), found.exemplars,
                          to_array(std::move(found.nearest_clusters)),
                          array_of_records<double>(std::move(found.scales), 2),
                          to_array(std::move(found.dendrogram)));
}

// Each row's nearest cluster and its score, the clusters' scales and typical rows, and each row's
// place among those after an edit.
using ViewArrays =
    std::tuple<Array<Index>, Array<double>, Array<double>, std::vector<Index>, Optional<Index>>;

ClustersView view_of(const ViewArrays& arrays) {
    const auto& [nearest, scores, scales, typical_rows, places] = arrays;
    return {span_of(nearest), span_of(scores), span_of<double, OutlierScale>(scales), typical_rows,
            span_or_none(places)};
}

// Of the rows before a batch: their nearest clusters and labels, the numbers, and the kept links.
using LinkArrays = std::tuple<Array<detail::Id>, Array<float>, double, bool>;
using EarlierRows = std::tuple<Array<Index>, Array<Index>, py::dict, std::optional<LinkArrays>>;

std::optional<detail::EarlierRobust> earlier_of(const std::optional<EarlierRows>& arrays) {
    if (!arrays) return std::nullopt;
    const auto& [assigned, labels, numbers, links] = *arrays;
    detail::EarlierRobust earlier{{}, {span_of(assigned), span_of(labels), numbers_of(numbers)}};
    if (!links) return earlier;
    const auto& [neighbours, distances, unit, exact] = *links;
    earlier.links = {matrix_of(neighbours).cols, span_of(neighbours), span_of(distances), unit,
                     exact};
    return earlier;
}

// The keys are part of the saved format.
py::object links_state(detail::KeptLinks links) {
    if (links.k == 0) return py::none();
    py::dict state;
    state["neighbours"] = to_array(std::move(links.neighbours), links.k);
    state["distances"] = to_array(std::move(links.distances), links.k);
    state["unit"] = links.unit;
    return {std::move(state)};
}

}  // namespace

void register_robust_linkage(py::module_& module) {
    py::native_enum<NeighborSearch>(module, "NeighborSearch", "enum.Enum")
        .value("auto", NeighborSearch::automatic)
        .value("exact", NeighborSearch::exact)
        .value("approximate", NeighborSearch::approximate)
        .finalize();

    module.def("fit_robust", [](const TrainingRows& rows, std::optional<Index> n_clusters,
                                bool assign_outliers, std::optional<Index> min_cluster_size,
                                std::optional<Index> n_neighbours, NeighborSearch neighbors,
                                const Optional<double>& weights, const Optional<Index>& known,
                                const std::optional<EarlierRows>& arrays, const Run& run) {
        const RobustOptions options{n_clusters,   min_cluster_size, assign_outliers,
                                    n_neighbours, neighbors,        span_or_none(weights),
                                    {},           run.execution(),  span_or_none(known)};
        // Python keeps the model's results as arrays, so that it can save them.
        auto [assigned, fit, clusters] = without_gil([&, earlier = earlier_of(arrays)] {
            return detail::RobustParts::of(earlier, rows, options);
        });
        auto& [undefined, lists_mostly_copies, hierarchy, links] = fit;
        py::dict fitted;
        fitted["_links"] = links_state(std::move(links));
        if (arrays) fitted["_numbering"] = numbering_state(std::move(assigned));
        const std::optional<double> low_recall = hierarchy.low_recall;
        fitted["_radii"] = to_array(std::move(hierarchy.radii));
        fitted["_n_distinct"] = hierarchy.n_distinct;
        fitted["_natural"] = hierarchy.natural_n_clusters;
        fitted["exact_"] = hierarchy.exact;
        fitted["_undefined"] = to_array(std::move(undefined));
        if (arrays || !hierarchy.known_labels.empty())
            fitted["uncut"] = to_array(std::move(hierarchy.dendrogram));
        fitted["_graph"] = graph_state(std::move(hierarchy));
        return py::make_tuple(fitted, cluster_arrays(std::move(clusters)), lists_mostly_copies,
                              low_recall);
    });

    module.def("robust_cut",
               [](const HierarchyArrays& arrays, const Array<Index>& undefined_rows,
                  std::optional<Index> n_clusters, bool assign_outliers, const Run& run) {
                   const RobustHierarchy hierarchy = hierarchy_of(arrays);
                   return cluster_arrays(without_gil([&, undefined = span_of(undefined_rows)] {
                       return detail::marked_cut(hierarchy, undefined,
                                                 {n_clusters, assign_outliers, run.execution()});
                   }));
               });

    module.def("edit_robust", [](const Edit& edit, const HierarchyArrays& arrays,
                                 const Array<Index>& assigned, const Array<Index>& labels,
                                 const py::dict& numbers, const Array<double>& scores,
                                 const Run& run) {
        const RobustHierarchy hierarchy = hierarchy_of(arrays);
        RobustClusters clusters{vector_of(labels), vector_of(scores)};
        MatchedLabels matched = without_gil([&, old = span_of(assigned),
                                             before = numbers_of(numbers)] {
            detail::Runner runner(run.execution());
            const std::vector<Index> groups = edit.groups(old, [&](const auto& is_member) {
                return detail::groups_within(hierarchy, is_member, edit.count.value_or(0), runner);
            });
            clusters.dendrogram = hierarchy.dendrogram;
            return detail::edit_clusters(hierarchy, old, before, groups, clusters);
        });
        return py::make_tuple(numbering_state(std::move(matched)),
                              cluster_arrays(std::move(clusters)));
    });

    module.def("cluster_layers", [](const HierarchyArrays& arrays, const Array<Index>& labels,
                                    std::size_t n_clusters) {
        const RobustHierarchy hierarchy = hierarchy_of(arrays);
        RobustClusters clusters{vector_of(labels), {}};
        clusters.scales.resize(n_clusters);
        clusters.dendrogram = hierarchy.dendrogram;
        py::list layers;
        for (auto& layer : without_gil([&] { return cluster_layers(hierarchy, clusters); }))
            layers.append(to_array(std::move(layer)));
        return layers;
    });

    module.def("robust_layout", [](const HierarchyArrays& arrays, const Run& run) {
        const RobustHierarchy hierarchy = hierarchy_of(arrays);
        return to_array(without_gil([&] { return robust_layout(hierarchy, run.execution()); }), 2);
    });

    using detail::NewRowSearch;
    py::class_<NewRowSearch>(module, "NewRowSearch")
        .def(py::init([](const TrainingRows& rows, const Array<Index>& distinct_rows,
                         Index n_neighbours, const Array<double>& weights) {
            return std::make_unique<NewRowSearch>(rows, vector_of(distinct_rows), n_neighbours,
                                                  span_of(weights));
        }))
        .def("place",
             [](const NewRowSearch& search, const ViewArrays& arrays, const py::object& table,
                bool assign_outliers, bool with_scores, const Run& run) {
                 const Queries queries(table);
                 detail::PlacedRows placed = without_gil([&, clusters = view_of(arrays)] {
                     return search.place(clusters, queries.view(), assign_outliers, with_scores,
                                         run.execution());
                 });
                 return py::make_tuple(to_array(std::move(placed.undefined)),
                                       to_array(std::move(placed.label_rows)),
                                       to_array(std::move(placed.outlier_scores)));
             })
        .def("shares", [](const NewRowSearch& search, const ViewArrays& arrays,
                          const Array<double>& probabilities, const py::object& table, bool are_own,
                          const Run& run) {
            const Rows queries(table);
            auto [shares, undefined] =
                without_gil([&, clusters = view_of(arrays), sure = span_of(probabilities)] {
                    return search.shares(clusters, sure, queries.view(), are_own, run.execution());
                });
            return py::make_tuple(to_array(std::move(undefined)),
                                  to_array(std::move(shares), std::get<3>(arrays).size()));
        });
}

}  // namespace spanwood::bindings
