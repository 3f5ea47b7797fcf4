// What a hierarchy keeps of its graph, so that any number of clusters can be chosen without a
// new search: the rows pooled into parts, and the links between those.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/graph/detail/graph_merging.hpp"
#include "spanwood/graph/detail/group_worth.hpp"

namespace spanwood::detail {

struct Sketch {
    std::vector<Id> part_of_row;
    std::vector<double> rows;  // of each part: its total weight
    double rows_per_mass = 1;
    LinkLists links;
    GroupMeasures groups;
    double usual_distance = 0;  // between any two points; 0 if that is unknown
    // Format 2 saved no costs of cuts. Its dendrogram gives the clusters for this number of them.
    Index saved_count = 0;

    [[nodiscard]] bool empty() const { return part_of_row.empty(); }
    [[nodiscard]] bool has_costs() const { return !groups.certainty.empty(); }
    [[nodiscard]] std::size_t n_parts() const { return rows.size(); }
    [[nodiscard]] std::vector<double> masses() const {
        std::vector<double> mass = rows;
        for (double& x : mass) x /= rows_per_mass;
        return mass;
    }
    [[nodiscard]] GroupWorth worth(Index least_rows) const {
        return {groups, rows, rows_per_mass, static_cast<double>(least_rows)};
    }
};

// A sketch may come from a file.
inline void require_sketch(const Sketch& sketch, std::size_t n_rows) {
    const std::size_t n = sketch.n_parts();
    const auto is_part = [n](Id part) { return part < n; };
    const auto is_positive = [](double x) { return x > 0 && x < infinity; };
    const auto is_cost = [](double x) { return x >= 0 && x < infinity; };
    const auto& [start, links] = sketch.links;
    const auto& [merges, leak, split] = sketch.groups.merging;
    const std::vector<double>& certainty = sketch.groups.certainty;
    bool sound =
        sketch.part_of_row.size() == n_rows && n <= n_rows && merges.size() + 1 == n &&
        start.size() == n + 1 && start.back() == links.size() && std::ranges::is_sorted(start) &&
        leak.size() == (sketch.saved_count > 0 ? 0 : 2 * n - 1) && split.size() == leak.size() &&
        std::ranges::all_of(leak, is_cost) && std::ranges::all_of(split, is_cost) &&
        certainty.size() == leak.size() && std::ranges::all_of(certainty, is_cost) &&
        is_positive(sketch.groups.dimension) && is_positive(sketch.groups.chance) &&
        sketch.groups.chance < 1 && is_positive(sketch.rows_per_mass) &&
        is_cost(sketch.usual_distance) && std::ranges::all_of(sketch.rows, is_positive) &&
        std::ranges::all_of(sketch.part_of_row, is_part) &&
        std::ranges::all_of(links, is_part, &OutLink::to) &&
        std::ranges::all_of(links, is_cost, &OutLink::weight);
    std::vector<bool> is_gone(n);
    for (const auto [a, b, height] : merges) {
        sound = sound && is_part(a) && is_part(b) && is_cost(height) && a != b && !is_gone[a] &&
                !is_gone[b];
        if (sound) is_gone[b] = true;
    }
    require(sound, "the hierarchy's graph is damaged");
}

// The same with costs, for which the parts are merged anew. The old merges keep them connected.
inline Sketch with_costs(Sketch sketch, Runner& runner) {
    std::vector<Bridge> bridges;
    bridges.reserve(sketch.n_parts());
    for (const auto [kept, absorbed, height] : sketch.groups.merging.merges)
        bridges.push_back(faint_link(kept, absorbed, static_cast<float>(std::exp(-height))));
    sketch.links = both_ways(sketch.links, bridges, runner);
    sketch.groups.merging =
        PartMerger(sketch.links, sketch.masses(), std::vector(sketch.n_parts(), infinity))
            .run(runner);
    sketch.groups.certainty.assign(2 * sketch.n_parts() - 1, 0);
    return sketch;
}

}  // namespace spanwood::detail
