// Each point's nearest neighbours and the spanning tree: all that the graph methods know of space.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "spanwood/neighbours/detail/link_lists.hpp"

namespace spanwood::detail {

// The lower one, if there are two.
inline double median_of(std::span<double> values) {
    const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

struct TreeLink {
    Id a, b;
    float length;
};

// Vertices are distinct points, numbered so that neighbours are near in memory too. Lengths are in
// units of the median radius, the distance from a point to its last neighbour.
struct NeighbourGraph {
    std::size_t degree = 0;
    Buffer<Id> point;                      // of each vertex
    Buffer<double> radius_key, inner_key;  // of the last neighbour, and the one at inner_rank()
    Buffer<float> radius;
    // The neighbours, nearest first, and then room for a loop. Until the links are weighed,
    // `weight` holds a link's length as a share of the radius.
    LinkLists lists;
    std::vector<TreeLink> tree;  // shortest first
    double unit_key = 1;
    bool keys_are_squares = true;
    std::optional<double> low_recall;  // see NeighbourLists

    NeighbourGraph() = default;
    NeighbourGraph(std::size_t n, std::size_t n_neighbours, bool squares)
        : degree(n_neighbours),
          radius_key(n, 0),
          inner_key(n, 0),
          radius(n),
          lists{Buffer<std::size_t>(n + 1), Buffer<OutLink>(n * (degree + 1))},
          keys_are_squares(squares) {
        for (std::size_t v = 0; v <= n; ++v) lists.start[v] = v * (degree + 1);
    }

    [[nodiscard]] std::size_t size() const { return radius.size(); }
    [[nodiscard]] std::size_t inner_rank() const {
        return std::min(degree, std::max<std::size_t>(3, degree / 3));
    }
    std::span<OutLink> closest(std::size_t v) { return lists.of(v).first(degree); }
    [[nodiscard]] std::span<const OutLink> closest(std::size_t v) const {
        return lists.of(v).first(degree);
    }
    OutLink& loop(std::size_t v) { return lists.of(v).back(); }

    // Sets a vertex's neighbours, where the i-th has the vertex and the key neighbour(i).
    template <class Neighbour>
    void set_near(std::size_t v, const Neighbour& neighbour) {
        radius_key[v] = neighbour(degree - 1).second;
        inner_key[v] = neighbour(inner_rank() - 1).second;
        const double per_radius = 1 / std::max(radius_key[v], 0x1p-1000);
        for (std::size_t i = 0; i < degree; ++i) {
            const auto [to, key] = neighbour(i);
            const auto share = static_cast<float>(key * per_radius);
            closest(v)[i] = {to, keys_are_squares ? std::sqrt(share) : share};
        }
    }

    // Call it once all neighbours are set.
    void choose_unit() {
        std::vector<double> keys;
        for (std::size_t v = 0; v < size(); v += sample_step()) keys.push_back(radius_key[v]);
        unit_key = std::max(median_of(keys), 0x1p-1000);
        for (std::size_t v = 0; v < size(); ++v) radius[v] = length(radius_key[v]);
    }

    // Kept where products of lengths fit a float.
    [[nodiscard]] float length(double key) const {
        const double ratio = key / unit_key;
        return static_cast<float>(
            std::clamp(keys_are_squares ? std::sqrt(ratio) : ratio, 1e-15, 1e15));
    }

    // Every so many vertices are enough for a median.
    [[nodiscard]] std::size_t sample_step() const { return ceil_div(size(), 1U << 14); }
};

}  // namespace spanwood::detail
