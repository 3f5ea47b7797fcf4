// From distinct points to the hierarchy of the rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/graph/detail/group_count.hpp"
#include "spanwood/robust/detail/guidance.hpp"
#include "spanwood/robust/detail/kept_links.hpp"
#include "spanwood/robust/detail/sketching.hpp"
#include "spanwood/robust/detail/usual_distance.hpp"
#include "spanwood/robust/robust_hierarchy.hpp"

namespace spanwood::detail {

// A weaker number of clusters is no candidate.
inline constexpr double least_strength = 0.25;

// The best number, then the others that are stronger than all numbers near them.
inline std::vector<Candidate> candidates_of(const GroupCount& count) {
    // Numbers within this factor of each other are one answer.
    constexpr double nearby = 1.3;
    constexpr std::size_t most_candidates = 8;
    const std::vector<double>& strength = count.strength;
    std::vector<Candidate> found{{static_cast<Index>(count.best), strength[count.best]}};
    for (std::size_t k = 1; k < strength.size(); ++k) {
        const auto [fewer, more] = std::minmax(k, count.best);
        if (static_cast<double>(more) <= nearby * static_cast<double>(fewer) ||
            strength[k] < least_strength)
            continue;
        const auto low = static_cast<std::size_t>(std::ceil(static_cast<double>(k) / nearby));
        const std::size_t high = std::min(
            strength.size() - 1, static_cast<std::size_t>(static_cast<double>(k) * nearby));
        if (strength[std::max(k - 1, low)] > strength[k] ||
            strength[std::min(k + 1, high)] > strength[k])
            continue;  // which spares most numbers the longer look
        const auto peak = std::max_element(strength.begin() + low, strength.begin() + high + 1);
        if (std::cmp_equal(peak - strength.begin(), k))
            found.push_back({static_cast<Index>(k), strength[k]});
    }
    std::ranges::stable_sort(found, std::greater{}, &Candidate::strength);
    found.resize(std::min(found.size(), most_candidates));
    return found;
}

// Copies merge first, then near-copies, then the rest of each part, so that a cut into more groups
// than there are parts still keeps them together.
inline std::vector<Merge> merges_within_parts(std::span<const Id> point_of_row,
                                              std::span<const Id> site_of_point,
                                              std::span<const Id> part_of_site) {
    const std::size_t n = point_of_row.size();
    std::vector<Merge> merges;
    merges.reserve(n - 1);
    std::vector<Id> node(n);
    std::iota(node.begin(), node.end(), 0);
    const auto size = [&](Id at) { return at < n ? 1 : merges[at - n].size; };
    for (const std::span<const Id> whole_of : {point_of_row, site_of_point, part_of_site}) {
        std::vector<Id> whole(std::ranges::max(whole_of) + 1, no_id);
        for (std::size_t piece = 0; piece < node.size(); ++piece) {
            Id& top = whole[whole_of[piece]];
            const auto [low, high] = std::minmax({top, node[piece]});
            top = high == no_id ? low : static_cast<Id>(n + merges.size());
            if (high != no_id)
                merges.push_back({static_cast<double>(low), static_cast<double>(high), 0,
                                  size(low) + size(high)});
        }
        node = std::move(whole);
    }
    return merges;
}

// Sites that form nothing coarser may be clusters themselves: as tight groups of three points or
// more, or as a few values that each repeat more often than there are values. From 0 to 1.
inline double belief_in_stacks(const SiteGraph& sites, double typical_rows) {
    if (sites.is_rounded) return 0;
    if (sites.site_of_point.size() >= 3 * sites.size()) return 1;
    // Whatever their weights, more values than this are enough to show a cloud.
    const double repeats = std::min<double>(typical_rows, 2 * usual_degree);
    return 1 / (1 + std::pow((std::max<double>(sites.size(), 3) - 0.5) / repeats, 8));
}

// The source's points that have weight. A row without any goes with the nearest of them.
struct WeightedPoints {
    std::vector<Id> list, weightless;
    std::vector<double> rows;  // of each listed point: its total weight
    std::vector<Id> place;     // of each of the source's points, in the list

    WeightedPoints(const PointSource& source, std::span<const double> weights)
        : place(source.n_points) {
        std::vector<double> total(source.n_points);
        for (std::size_t row = 0; row < source.point_of_row.size(); ++row)
            total[source.point_of_row[row]] += weights.empty() ? 1 : weights[row];
        for (Id p = 0; p < total.size(); ++p) {
            require(total[p] < infinity, "overflow: the weights exceed 1.8e308");
            place[p] = static_cast<Id>(list.size());
            (total[p] > 0 ? list : weightless).push_back(p);
            if (total[p] > 0) rows.push_back(total[p]);
        }
    }
};

// It also fills `kept`, if that is given.
inline RobustHierarchy hierarchy_of_points(const PointSource& source,
                                           const RobustHierarchyOptions& options, Runner& runner,
                                           KeptLinks* kept = nullptr) {
    std::vector<Index> known =
        known_of_rows(options.known_labels, source.point_of_row, options.weights);
    WeightedPoints weighted(source, options.weights);
    const std::size_t n = weighted.list.size();
    const Index least = options.min_cluster_size.value_or(0);
    const double total = std::accumulate(weighted.rows.begin(), weighted.rows.end(), 0.0);
    require(static_cast<double>(least) <= total, "min_cluster_size=", least,
            ", but the data have only n_samples=", total);
    // A link between parts stands in two lists, and in the merger's own.
    constexpr double bytes_per_merged_link = 200;
    const auto degree = static_cast<double>(std::min<Index>(options.n_neighbours.value_or(0), n));
    require_memory(degree * (16.0 * n + bytes_per_merged_link * std::min<double>(n, most_parts)),
                   sentence("Merging along ", degree, " neighbours a row"),
                   "Lower n_neighbors, or use fewer rows.");
    SiteGraph sites(source, weighted.list, weighted.rows, options.n_neighbours);
    sites.link(runner);
    // A near neighbour, so that the rows of a small cluster are measured against each other.
    const std::size_t rank = sites.graph.inner_rank();
    const std::vector<Id> sample = sample_by_radius(sites.graph, weighted.list);

    std::vector<double> radius(source.n_points);
    std::vector<double> rows = weighted.rows;
    const double full = std::max(median_of(rows), 1.0) * static_cast<double>(rank);
    runner.for_each(rank > 0 ? n : 0, grain_for(16), [&](std::size_t p) {
        if (weighted.rows[p] <= full)
            radius[weighted.list[p]] =
                source.distance(sites.graph.inner_key[sites.site_of_point[p]]);
    });
    if (!weighted.weightless.empty()) {
        const NeighbourLists closest = source.nearest(weighted.list, weighted.weightless,
                                                      std::max<std::size_t>(rank, 1), runner);
        for (std::size_t i = 0; i < weighted.weightless.size(); ++i) {
            weighted.place[weighted.weightless[i]] = closest.neighbours[i * closest.k];
            radius[weighted.weightless[i]] = source.distance(closest.keys[(i + 1) * closest.k - 1]);
        }
    }
    std::vector<Id> point_of_row(source.point_of_row.size());
    std::vector<double> radii(point_of_row.size());
    std::vector<Index> distinct_rows;
    std::vector<Id> distinct_place(n, no_id);
    for (std::size_t row = 0; row < radii.size(); ++row) {
        const Id p = point_of_row[row] = weighted.place[source.point_of_row[row]];
        radii[row] = radius[source.point_of_row[row]];
        if (distinct_place[p] != no_id || (!options.weights.empty() && options.weights[row] == 0))
            continue;
        distinct_place[p] = static_cast<Id>(distinct_rows.size());
        distinct_rows.push_back(static_cast<Index>(row));
    }
    if (kept != nullptr) *kept = links_of(sites.graph, source, distinct_place, runner);

    sites.gather(runner);
    const std::optional<double> low_recall = sites.graph.low_recall;
    Sketch sketch = sketch_of(sites, runner);
    sketch.usual_distance = usual_distance(source, sample, runner);
    const GroupWorth worth = sketch.worth(least);
    const std::size_t most = worth.most_clusters();
    GroupCount count = count_clusters(worth, runner);
    if (const double stacks = belief_in_stacks(sites, sketch.rows_per_mass);
        count.best == 1 && most > 1 && stacks >= least_strength) {
        count = {stacks > 0.5 ? most : 1, std::vector<double>(most + 1)};
        count.strength[1] = 1 - stacks;
        count.strength[most] = stacks;
    }
    const std::vector<Merge> within_parts =
        merges_within_parts(point_of_row, sites.site_of_point, sketch.part_of_row);
    for (Id& point : point_of_row) point = sketch.part_of_row[sites.site_of_point[point]];
    sketch.part_of_row = std::move(point_of_row);
    Dendrogram dendrogram = graft_parts(within_parts, sketch, sketch.groups.merging.merges, {});
    return {.dendrogram = std::move(dendrogram),
            .radii = std::move(radii),
            .n_distinct = static_cast<Index>(n),
            .natural_n_clusters = static_cast<Index>(count.best),
            .candidates = candidates_of(count),
            .evidence = std::move(count.strength),
            .n_neighbours = static_cast<Index>(rank),
            .distinct_rows = std::move(distinct_rows),
            .exact = !source.approximates,
            .min_cluster_size = least,
            .max_n_clusters = static_cast<double>(least) > std::ranges::min(weighted.rows)
                                  ? static_cast<Index>(most)
                                  : 0,
            .weights = {options.weights.begin(), options.weights.end()},
            .sketch = std::move(sketch),
            .low_recall = low_recall,
            .known_labels = std::move(known)};
}

}  // namespace spanwood::detail
