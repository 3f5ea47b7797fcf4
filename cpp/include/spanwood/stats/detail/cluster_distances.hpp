// What the validity indices share: the rows of each cluster, and the kernels that sum over them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/space/detail/set_distances.hpp"

namespace spanwood::detail {

using ClusterRows = std::vector<std::vector<Id>>;

// In order of label, without the outliers.
inline ClusterRows rows_by_cluster(std::span<const Index> labels, std::size_t n_rows) {
    require(labels.size() == n_rows, "there are ", labels.size(), " labels for ", n_rows, " rows");
    std::map<Index, std::vector<Id>> by_label;
    for (std::size_t i = 0; i < n_rows; ++i) {
        if (labels[i] != -1) by_label[labels[i]].push_back(static_cast<Id>(i));
    }
    require(by_label.size() >= 2, "the index compares clusters, so it needs at least 2 besides ",
            "the outliers, but there are ", by_label.size());
    ClusterRows clusters;
    for (auto& [label, rows] : by_label) clusters.push_back(std::move(rows));
    return clusters;
}

// From -1 to 1: how far `apart` exceeds `within`.
inline double relative_margin(double within, double apart) {
    const double larger = std::max(within, apart);
    require(larger < infinity, "overflow: a sum of distances exceeds 1.8e308; rescale the data");
    return larger > 0 ? (apart - within) / larger : 0;
}

}  // namespace spanwood::detail

#define SPANWOOD_DETAIL_KERNELS "spanwood/stats/detail/cluster_distances.inl"
#include "spanwood/space/simd/detail/each_level.inl"
