// From the graph of neighbours to a sketch: weigh the links, pool, merge, and measure the groups.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/graph/detail/pooling.hpp"
#include "spanwood/graph/detail/site_graph.hpp"
#include "spanwood/robust/detail/sketch.hpp"

namespace spanwood::detail {

// Bounded, so that sums fit a float.
inline std::vector<float> masses_of(std::span<const double> rows, double rows_per_mass) {
    std::vector<float> mass(rows.size());
    for (std::size_t v = 0; v < rows.size(); ++v)
        mass[v] = static_cast<float>(std::clamp(rows[v] / rows_per_mass, 1e-8, 1e10));
    return mass;
}

inline std::vector<TreeLink> edges_between(std::span<const Id> part,
                                           std::span<const TreeLink> tree) {
    std::vector<TreeLink> edges;
    for (const auto [a, b, length] : tree) {
        if (part[a] != part[b]) edges.push_back({part[a], part[b], length});
    }
    return edges;
}

// Of every group of a sketch whose parts are merged, and whose `part_of_row` is that of each site.
inline std::vector<double> certainties(const Sketch& sketch, const SiteGraph& sites,
                                       std::span<const float> spacing,
                                       std::span<const TreeLink> between_parts) {
    const Merging& merging = sketch.groups.merging;
    const MergeTree tree(merging.merges, sketch.rows);
    const std::vector<double> gap = tree.gaps(between_parts);
    std::vector<double> total_spacing(sketch.n_parts());
    for (std::size_t v = 0; v < sites.size(); ++v)
        total_spacing[sketch.part_of_row[v]] += sites.rows_of_site[v] * spacing[v];
    total_spacing = tree.sums(std::move(total_spacing));
    // Copies are no further evidence, but the rows that rounding made equal are.
    const double rows_per_point =
        sites.is_rounded ? std::ranges::min(sites.rows_of_site) : sketch.rows_per_mass;
    std::vector<double> certainty(tree.size());
    for (std::size_t g = 0; g < tree.size(); ++g)
        certainty[g] =
            certainty_of(merging.leak[g], merging.split[g],
                         gap[g] * tree.rows(g) / total_spacing[g], tree.rows(g) / rows_per_point);
    return certainty;
}

// It consumes the sites' links. The sketch's `part_of_row` is that of each site.
inline Sketch sketch_of(SiteGraph& sites, Runner& runner) {
    NeighbourGraph& graph = sites.graph;
    Sketch sketch;
    GroupMeasures& groups = sketch.groups;
    groups.dimension =
        local_dimension(graph, std::max<std::size_t>(1, graph.degree / 3), graph.degree);
    groups.chance = chance_contrast(graph, groups.dimension);
    sketch.rows = sites.rows_of_site;
    sketch.rows_per_mass = median_of(sketch.rows);

    runner.stage("weighing links");
    const Buffer<float> spacing = spacings_of(graph, runner);
    weigh_links(graph, spacing, masses_of(sites.rows_of_site, sketch.rows_per_mass),
                groups.dimension, runner);

    runner.stage("merging clusters");
    LinkLists links = std::move(graph.lists);
    Pools pools = pool_vertices(links, runner);
    sketch.part_of_row = std::move(pools.part);
    sketch.rows.assign(links.size(), 0);
    for (std::size_t v = 0; v < graph.size(); ++v)
        sketch.rows[sketch.part_of_row[v]] += sites.rows_of_site[v];
    const std::vector<TreeLink> between_parts = edges_between(sketch.part_of_row, graph.tree);
    std::vector<Bridge> bridges;
    bridges.reserve(between_parts.size());
    for (const auto [a, b, length] : between_parts)
        bridges.push_back(faint_link(a, b, 1 / ((1 + length) * (1 + length))));
    sketch.links = both_ways(links, bridges, runner);
    groups.merging = PartMerger(sketch.links, sketch.masses(), pools.split).run(runner);
    groups.certainty = certainties(sketch, sites, spacing, between_parts);
    return sketch;
}

}  // namespace spanwood::detail
