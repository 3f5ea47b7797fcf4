// Edits of clusters, and the numbers that they leave, to Python and back.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "convert.hpp"
#include "spanwood/hierarchy/numbering.hpp"

namespace spanwood::bindings {

// A merge of the `clusters`, or with a `count` a split of the first; and the next free number.
struct Edit {
    std::vector<Index> clusters;
    std::optional<Index> count;
    Index next_id;

    // divide(is_member) is as in with_split().
    template <class Divide>
    [[nodiscard]] MatchedLabels applied(std::span<const Index> labels, const Divide& divide) const {
        return match_labels(labels,
                            count ? detail::with_split(labels, clusters.at(0), *count, divide)
                                  : detail::with_merged(labels, clusters),
                            next_id);
    }
};

// The keys are part of the saved format.
inline py::dict numbering_state(MatchedLabels&& matched) {
    std::vector<Index> changes;
    for (const auto& [kind, cluster, other, before, now] : matched.numbers.changes)
        changes.insert(changes.end(), {Index{kind}, cluster, other, before, now});
    py::dict state;
    state["labels"] = to_array(std::move(matched.labels));
    state["ids"] = to_array(std::move(matched.numbers.ids));
    state["next_id"] = matched.numbers.next_id;
    state["changes"] = to_array(std::move(changes), 5);
    return state;
}

}  // namespace spanwood::bindings
