// Flat clusterings from a dendrogram. Clusters are numbered in order of their first rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <vector>

#include "spanwood/hierarchy/dendrogram.hpp"

namespace spanwood {
namespace detail {

inline void require_cluster_count(Index n_clusters, std::size_t n_points) {
    require(n_clusters >= 1 && static_cast<std::size_t>(n_clusters) <= n_points,
            "n_clusters must be from 1 to n_samples, got n_clusters=", n_clusters,
            " with n_samples=", n_points);
}

// Renumbers labels from 0 by falling size; equal sizes keep their order.
inline void number_by_size(std::vector<Index>& labels) {
    std::vector<Index> sizes(std::ranges::max(labels) + 1);
    for (const Index label : labels) ++sizes[label];
    std::vector<Index> order(sizes.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater{}, [&](Index label) { return sizes[label]; });
    for (std::size_t rank = 0; rank < order.size(); ++rank)
        sizes[order[rank]] = static_cast<Index>(rank);
    for (Index& label : labels) label = sizes[label];
}

// `made(i)` says whether merge i takes place; if it does, so must the merges below it.
template <class Made>
std::vector<Index> labels_after(const Dendrogram& dendrogram, const Made& made) {
    const std::size_t n = dendrogram.n_points();
    Buffer<Id> top(dendrogram.n_nodes());
    std::iota(top.begin(), top.end(), 0);
    for (std::size_t i = n - 1; i-- > 0;) {
        if (made(i)) top[dendrogram.left(i)] = top[dendrogram.right(i)] = top[n + i];
    }
    std::vector<Index> labels(n);
    Buffer<Id> label_of_top(top.size(), no_id);
    Id next = 0;
    for (std::size_t point = 0; point < n; ++point) {
        Id& label = label_of_top[top[point]];
        if (label == no_id) label = next++;
        labels[point] = label;
    }
    return labels;
}

}  // namespace detail

/// Exactly `n_clusters` clusters, by undoing the last merges, even if heights tie or fall.
inline std::vector<Index> cut_to_count(const Dendrogram& dendrogram, Index n_clusters) {
    detail::require_cluster_count(n_clusters, dendrogram.n_points());
    const std::size_t n_merges = dendrogram.n_points() - n_clusters;
    return detail::labels_after(dendrogram, [&](std::size_t i) { return i < n_merges; });
}

/// The largest clusters that hold no merge above `height`.
inline std::vector<Index> cut_at_height(const Dendrogram& dendrogram, double height) {
    detail::require(height >= 0, "height must be 0 or more, got ", height);
    const std::size_t n = dendrogram.n_points();
    std::vector<bool> whole(dendrogram.n_nodes(), true);
    for (std::size_t i = 0; i + 1 < n; ++i) {
        whole[n + i] = dendrogram.height(n + i) <= height && whole[dendrogram.left(i)] &&
                       whole[dendrogram.right(i)];
    }
    return detail::labels_after(dendrogram,
                                [&](std::size_t i) { return static_cast<bool>(whole[n + i]); });
}

}  // namespace spanwood
