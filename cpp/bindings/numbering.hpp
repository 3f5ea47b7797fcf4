// Edits of clusters, and the numbers that edits and batches leave, to Python and back.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "convert.hpp"
#include "spanwood/hierarchy/detail/editing.hpp"

namespace spanwood::bindings {

// A merge of the `clusters`, or with a `count` a split of the first.
struct Edit {
    std::vector<Index> clusters;
    std::optional<Index> count;

    // divide(is_member) is as in with_split().
    template <class Divide>
    [[nodiscard]] std::vector<Index> groups(std::span<const Index> labels,
                                            const Divide& divide) const {
        return count ? detail::with_split(labels, clusters.at(0), *count, divide)
                     : detail::with_merged(labels, clusters);
    }
};

// The keys are part of the saved format.
inline py::dict numbering_state(ClusterNumbers numbers) {
    std::vector<Index> changes;
    for (const auto& [kind, cluster, other, before, now] : numbers.changes)
        changes.insert(changes.end(), {Index{kind}, cluster, other, before, now});
    py::dict state;
    state["ids"] = to_array(std::move(numbers.ids));
    state["next_id"] = numbers.next_id;
    state["changes"] = to_array(std::move(changes), 5);
    state["edited"] = to_array(std::move(numbers.edited));
    state["labels_when_edited"] = to_array(std::move(numbers.labels_when_edited));
    state["smallest_edited"] = numbers.smallest_edited;
    return state;
}

inline py::dict numbering_state(MatchedLabels&& matched) {
    py::dict state = numbering_state(std::move(matched.numbers));
    state["labels"] = to_array(std::move(matched.labels));
    return state;
}

inline ClusterNumbers numbers_of(const py::dict& state) {
    const auto listed = [&](const char* name) {
        return vector_of(Array<Index>(py::object(state[name])));
    };
    return {
        listed("ids"),    state["next_id"].cast<Index>(), {},
        listed("edited"), listed("labels_when_edited"),   state["smallest_edited"].cast<Index>()};
}

}  // namespace spanwood::bindings
