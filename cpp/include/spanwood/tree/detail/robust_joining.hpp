// Joins a tree's leaves by the clusters that RobustLinkage finds among their rows. Unlike the
// distance between two leaves, that does not chain through a few points.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/robust/robust_linkage.hpp"
#include "spanwood/space/detail/distinct.hpp"

namespace spanwood::detail {

// The same share of every leaf's rows, and at least one. Rows are picked by their values' hash, so
// their order does not matter, and copies stay together.
inline std::vector<Id> sample_of_leaves(MatrixView<double> points,
                                        std::span<const Index> leaf_of_row, std::size_t n_leaves,
                                        std::size_t size) {
    const double share = static_cast<double>(size) / static_cast<double>(points.rows);
    std::vector<double> draw(points.rows);
    std::vector<double> least(n_leaves, 1);
    for (std::size_t row = 0; row < points.rows; ++row) {
        draw[row] = static_cast<double>(hash_row(points.row(row), points.cols) >> 11) * 0x1p-53;
        least[leaf_of_row[row]] = std::min(least[leaf_of_row[row]], draw[row]);
    }
    std::vector<Id> rows;
    for (Id row = 0; row < points.rows; ++row) {
        if (draw[row] <= std::max(share, least[leaf_of_row[row]])) rows.push_back(row);
    }
    return rows;
}

// Each leaf takes the cluster that has most of its rows. If `n_groups` is given, each cluster first
// claims the leaf that has most of its own, and the last leaves make up any shortfall.
inline std::vector<Index> groups_of_leaves(
    const std::map<std::pair<Index, Index>, double>& rows_by_leaf_and_cluster, std::size_t n_leaves,
    std::optional<Index> n_groups) {
    using Claim = std::pair<std::pair<Index, Index>, double>;
    std::vector<Claim> claims(rows_by_leaf_and_cluster.begin(), rows_by_leaf_and_cluster.end());
    std::ranges::stable_sort(claims, std::greater{}, &Claim::second);
    std::vector<Index> group(n_leaves, outlier);
    std::map<Index, Index> number;
    const auto assign = [&](Index leaf, Index cluster) {
        group[leaf] = number.emplace(cluster, std::ssize(number)).first->second;
    };
    for (const auto& [pair, rows] : claims) {
        if (n_groups && group[pair.first] == outlier && !number.contains(pair.second))
            assign(pair.first, pair.second);
    }
    for (Index leaf = static_cast<Index>(n_leaves) - 1; std::ssize(number) < n_groups.value_or(0);
         --leaf) {
        if (group[leaf] == outlier) assign(leaf, -1 - leaf);
    }
    for (const auto& [pair, rows] : claims) {
        if (group[pair.first] == outlier && (!n_groups || number.contains(pair.second)))
            assign(pair.first, pair.second);
    }
    return group;
}

// Each leaf's group. Without `n_groups`, it finds their number too.
inline std::vector<Index> join_by_neighbours(MatrixView<double> points,
                                             std::span<const Index> leaf_of_row,
                                             std::size_t n_leaves, std::optional<Index> n_groups,
                                             Runner& runner) {
    // This many points show the leaves' links well enough, and keep the cost flat on large tables.
    constexpr std::size_t least_sample = 20'000, sample_per_leaf = 80;
    const std::vector<Id> rows = sample_of_leaves(
        points, leaf_of_row, n_leaves, std::max(least_sample, sample_per_leaf * n_leaves));
    const Points sample = select_rows(points, rows);
    const RobustHierarchy hierarchy = hierarchy_of_points(
        *source_of_rows(sample.view(), {}, {{}, {}, default_degree}, runner), {}, runner);
    RobustClusters clusters;
    choose_clusters(hierarchy,
                    std::min(n_groups.value_or(hierarchy.natural_n_clusters), hierarchy.n_distinct),
                    clusters, runner);
    std::map<std::pair<Index, Index>, double> shared;
    for (std::size_t i = 0; i < rows.size(); ++i)
        ++shared[{leaf_of_row[rows[i]], clusters.labels[i]}];
    return groups_of_leaves(shared, n_leaves, n_groups);
}

}  // namespace spanwood::detail
