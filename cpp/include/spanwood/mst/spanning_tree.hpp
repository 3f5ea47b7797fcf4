// The result of every spanning-tree algorithm.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/core/detail/union_find.hpp"
#include "spanwood/core/errors.hpp"
#include "spanwood/core/index.hpp"

namespace spanwood {

/// Two points, the smaller row first.
using Link = std::array<Index, 2>;

/// A borrowed spanning tree.
struct SpanningTreeView {
    std::span<const Link> edges;
    std::span<const double> lengths;

    [[nodiscard]] std::size_t n_points() const { return edges.size() + 1; }
};

/// n - 1 edges by ascending length. Infinite lengths join the parts of a disconnected graph.
struct SpanningTree {
    std::vector<Link> edges;
    std::vector<double> lengths;

    [[nodiscard]] std::size_t n_points() const { return edges.size() + 1; }
    operator SpanningTreeView() const { return {edges, lengths}; }
};

namespace detail {

// Merges a tree's edges in order. The tree may be the caller's own work, so it is checked.
// Most uses take its lengths for distances, and refuse negative ones.
class TreeSweep {
  public:
    explicit TreeSweep(SpanningTreeView tree, bool any_sign = false)
        : sets(tree.n_points()), tree_(tree) {
        require(tree.edges.size() == tree.lengths.size(), "the tree has ", tree.edges.size(),
                " edges but ", tree.lengths.size(), " lengths");
        require(tree.edges.size() < max_rows, "the tree has too many points");
        for (std::size_t e = 0; e < tree.edges.size(); ++e) {
            for (const Index end : tree.edges[e]) {
                require(static_cast<std::size_t>(end) < tree.n_points(), "edge ", e,
                        " names point ", end, ", but the tree has ", tree.n_points(), " points");
            }
            require(e == 0 ? tree.lengths[e] > -infinity : tree.lengths[e] >= tree.lengths[e - 1],
                    "lengths must be numbers that ascend, but edge ", e, " has length ",
                    tree.lengths[e]);
        }
        if (any_sign || tree.lengths.empty()) return;
        require(tree.lengths[0] >= 0, "this needs distances, which must not be negative, but ",
                "edge 0 has length ", tree.lengths[0], "; add a constant to the weights");
    }

    // The sets at the two ends of an edge that has not been merged yet.
    std::array<Id, 2> roots(std::size_t edge) {
        constexpr std::size_t ahead = 24;  // enough to hide a miss, too few to evict what is in use
        if (edge + ahead < tree_.edges.size()) {
            for (const Index end : tree_.edges[edge + ahead]) sets.prefetch(end);
            for (const Index end : tree_.edges[edge + ahead / 2]) sets.prefetch_parent(end);
        }
        const std::array found{sets.find(tree_.edges[edge][0]), sets.find(tree_.edges[edge][1])};
        require(found[0] != found[1], "edge ", edge, " closes a cycle, so this is not a tree");
        return found;
    }

    void merge(std::size_t edge) {
        const auto [a, b] = roots(edge);
        sets.join_roots(a, b);
    }

    UnionFind sets;

  private:
    SpanningTreeView tree_;
};

}  // namespace detail
}  // namespace spanwood
