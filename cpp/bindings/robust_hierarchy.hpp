// A RobustHierarchy to a dict of arrays and back. The keys are part of the saved format.
#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "dendrogram.hpp"
#include "spanwood/robust/robust_hierarchy.hpp"

namespace spanwood::bindings {

template <class T, class Items, class Member>
py::array_t<T> array_of_members(const Items& items, Member member) {
    std::vector<T> values;
    values.reserve(items.size());
    for (const auto& item : items) values.push_back(static_cast<T>(std::invoke(member, item)));
    return to_array(std::move(values));
}

// All but the dendrogram and the members that the first format saved.
inline py::dict graph_state(RobustHierarchy&& hierarchy) {
    using detail::OutLink, detail::PartMerge;
    detail::Sketch& sketch = hierarchy.sketch;
    detail::GroupMeasures& groups = sketch.groups;
    py::dict state;
    state["candidates"] = array_of_members<Index>(hierarchy.candidates, &Candidate::n_clusters);
    state["strengths"] = array_of_members<double>(hierarchy.candidates, &Candidate::strength);
    state["evidence"] = to_array(std::move(hierarchy.evidence));
    state["n_neighbours"] = hierarchy.n_neighbours;
    state["distinct_rows"] = to_array(std::move(hierarchy.distinct_rows));
    state["min_cluster_size"] = hierarchy.min_cluster_size;
    state["max_n_clusters"] = hierarchy.max_n_clusters;
    state["weights"] = to_array(std::move(hierarchy.weights));
    state["part_of_row"] = to_array(std::move(sketch.part_of_row));
    state["part_rows"] = to_array(std::move(sketch.rows));
    state["rows_per_mass"] = sketch.rows_per_mass;
    state["link_starts"] = array_of_members<Index>(sketch.links.start, std::identity{});
    state["link_ends"] = array_of_members<detail::Id>(sketch.links.links, &OutLink::to);
    state["link_weights"] = array_of_members<float>(sketch.links.links, &OutLink::weight);
    state["kept"] = array_of_members<detail::Id>(groups.merging.merges, &PartMerge::kept);
    state["absorbed"] = array_of_members<detail::Id>(groups.merging.merges, &PartMerge::absorbed);
    state["heights"] = array_of_members<double>(groups.merging.merges, &PartMerge::height);
    state["leaks"] = to_array(std::move(groups.merging.leak));
    state["splits"] = to_array(std::move(groups.merging.split));
    state["certainties"] = to_array(std::move(groups.certainty));
    state["chance"] = groups.chance;
    state["dimension"] = groups.dimension;
    state["usual_distance"] = sketch.usual_distance;
    state["saved_count"] = sketch.saved_count;
    state["known_labels"] = to_array(std::move(hierarchy.known_labels));
    return state;
}

// The engine checks that the members fit together.
inline void restore_graph(const py::dict& state, RobustHierarchy& hierarchy) {
    using detail::Id;
    const auto entry = [&](const char* name) -> py::object {
        detail::require(state.contains(name), "the hierarchy's graph is damaged: it lacks ", name);
        return state[name];
    };
    const auto values = [&]<class T>(const char* name, T /*type*/) {
        return vector_of(Array<T>(entry(name)));
    };
    const auto for_each_record = [](const auto& use, const auto& first, const auto&... others) {
        detail::require(((others.size() == first.size()) && ...),
                        "the hierarchy's graph is damaged");
        for (std::size_t i = 0; i < first.size(); ++i) use(first[i], others[i]...);
    };
    for_each_record(
        [&](Index k, double strength) { hierarchy.candidates.push_back({k, strength}); },
        values("candidates", Index{}), values("strengths", 0.0));
    hierarchy.min_cluster_size = entry("min_cluster_size").cast<Index>();
    hierarchy.max_n_clusters = entry("max_n_clusters").cast<Index>();
    hierarchy.evidence = values("evidence", 0.0);
    hierarchy.weights = values("weights", 0.0);
    if (state.contains("known_labels")) hierarchy.known_labels = values("known_labels", Index{});

    detail::Sketch& sketch = hierarchy.sketch;
    detail::GroupMeasures& groups = sketch.groups;
    sketch.part_of_row = values("part_of_row", Id{});
    sketch.rows = values("part_rows", 0.0);
    sketch.rows_per_mass = entry("rows_per_mass").cast<double>();
    groups.dimension = entry("dimension").cast<double>();
    sketch.usual_distance = entry("usual_distance").cast<double>();
    sketch.saved_count = entry("saved_count").cast<Index>();
    groups.merging.leak = values("leaks", 0.0);
    groups.merging.split = values("splits", 0.0);
    groups.certainty = values("certainties", 0.0);
    groups.chance = entry("chance").cast<double>();
    for (const Index start : values("link_starts", Index{})) sketch.links.start.push_back(start);
    for_each_record([&](Id to, float weight) { sketch.links.links.push_back({to, weight}); },
                    values("link_ends", Id{}), values("link_weights", 0.0F));
    for_each_record(
        [&](Id a, Id b, double height) { groups.merging.merges.push_back({a, b, height}); },
        values("kept", Id{}), values("absorbed", Id{}), values("heights", 0.0));
}

}  // namespace spanwood::bindings
