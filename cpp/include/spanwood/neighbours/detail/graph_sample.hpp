// Some rows of a graph of neighbours, as a graph that a method can be fitted on again.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <queue>
#include <unordered_set>
#include <vector>

#include "spanwood/neighbours/detail/given_rows.hpp"

namespace spanwood::detail {

// Up to `count` rows that have a place, and how far they are along the edges.
inline Candidates nearest_along_edges(const EdgesByRow& edges, Id start, std::span<const Id> place,
                                      std::size_t count) {
    Candidates found, steps;
    std::unordered_set<Id> seen;
    std::priority_queue<Candidates::value_type, Candidates, std::greater<>> waiting;
    for (waiting.emplace(0, start); !waiting.empty() && found.size() < count;) {
        const auto [distance, row] = waiting.top();
        waiting.pop();
        if (!seen.insert(row).second) continue;
        if (row != start && place[row] != no_id) found.emplace_back(distance, row);
        steps.clear();
        edges(row, steps);
        for (const auto& [step, other] : steps) waiting.emplace(distance + step, other);
    }
    return found;
}

struct GraphSample {
    std::vector<Index> rows;
    OwnedGraph graph;  // which names them by their places
};

// A listed row that is left with too few neighbours reaches further ones through those that were
// left out. Where its part of the graph has too few for that, it is left out too.
inline GraphSample sample_of_graph(const GraphView& graph, RowList listed, std::size_t n_neighbours,
                                   Runner& runner) {
    const EdgesByRow edges(graph);
    std::vector<Id> place(graph.n_points, no_id);
    for (const Index row : listed) {
        require(static_cast<std::size_t>(row) < place.size(), "the graph has no row ", row);
        place[row] = 0;
    }
    std::vector<Candidates> further(listed.size());
    std::vector<char> is_stranded(listed.size());
    runner.for_each(listed.size(), grain_for(1024), [&](std::size_t i) {
        Candidates own;
        edges(static_cast<Id>(listed[i]), own);
        std::erase_if(own, [&](const auto& entry) { return place[entry.second] == no_id; });
        keep_least_of_each(own);
        if (own.size() >= n_neighbours) return;
        further[i] = nearest_along_edges(edges, static_cast<Id>(listed[i]), place, n_neighbours);
        is_stranded[i] = static_cast<char>(further[i].size() < n_neighbours);
    });
    GraphSample sample;
    for (std::size_t i = 0; i < listed.size(); ++i) {
        place[listed[i]] = is_stranded[i] != 0 ? no_id : static_cast<Id>(sample.rows.size());
        if (is_stranded[i] == 0) sample.rows.push_back(listed[i]);
    }
    sample.graph.n_points = sample.rows.size();
    const auto add = [&](Index from, Index to, double distance) {
        if (place[from] != no_id && place[to] != no_id)
            sample.graph.add(place[from], place[to], distance);
    };
    for (std::size_t e = 0; e < graph.edges.size(); ++e)
        add(graph.edges[e][0], graph.edges[e][1], graph.distances[e]);
    for (std::size_t i = 0; i < listed.size(); ++i) {
        for (const auto& [distance, other] : further[i]) add(listed[i], other, distance);
    }
    return sample;
}

}  // namespace spanwood::detail
