// A hierarchy of merges, in the layout of SciPy's linkage matrix.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/errors.hpp"
#include "spanwood/mst/spanning_tree.hpp"

namespace spanwood {

/// One row of a linkage matrix. Points are nodes 0 to n - 1, and merge i makes node n + i. Node
/// numbers are doubles so that the rows are SciPy's matrix as they stand.
struct Merge {
    double left;
    double right;
    double height;
    double size;
};

/// A valid hierarchy: the constructor checks it.
class Dendrogram {
  public:
    explicit Dendrogram(std::vector<Merge> merges) : merges_(std::move(merges)) {
        using detail::require;
        require(n_points() <= detail::max_rows, "the linkage matrix has too many rows");
        std::vector<bool> used(n_nodes());
        for (std::size_t i = 0; i < merges_.size(); ++i) {
            const Merge& merge = merges_[i];
            for (const double child : {merge.left, merge.right}) {
                require(child >= 0 && child < static_cast<double>(n_points() + i) &&
                            child == std::floor(child),
                        "row ", i, " of the linkage matrix names node ", child,
                        ", which does not exist by then");
                require(!used[static_cast<std::size_t>(child)], "row ", i,
                        " of the linkage matrix uses node ", child, " a second time");
                used[static_cast<std::size_t>(child)] = true;
            }
            require(merge.height >= 0, "row ", i, " of the linkage matrix has height ",
                    merge.height);
            const std::size_t total = size(left(i)) + size(right(i));
            require(merge.size == static_cast<double>(total), "row ", i,
                    " of the linkage matrix has size ", merge.size, ", but joins ", total,
                    " points");
        }
    }

    [[nodiscard]] std::size_t n_points() const { return merges_.size() + 1; }
    [[nodiscard]] std::size_t n_nodes() const { return 2 * merges_.size() + 1; }
    [[nodiscard]] const std::vector<Merge>& merges() const& { return merges_; }
    [[nodiscard]] std::vector<Merge> merges() && { return std::move(merges_); }

    /// The two nodes that a merge joins.
    [[nodiscard]] std::size_t left(std::size_t merge) const {
        return static_cast<std::size_t>(merges_[merge].left);
    }
    [[nodiscard]] std::size_t right(std::size_t merge) const {
        return static_cast<std::size_t>(merges_[merge].right);
    }

    /// The number of points under a node, and its height, which is 0 for a point.
    [[nodiscard]] std::size_t size(std::size_t node) const {
        return node < n_points() ? 1 : static_cast<std::size_t>(merges_[node - n_points()].size);
    }
    [[nodiscard]] double height(std::size_t node) const {
        return node < n_points() ? 0 : merges_[node - n_points()].height;
    }

  private:
    std::vector<Merge> merges_;
};

namespace detail {

// Turns merges that are named by any one point of each side into numbered nodes.
class MergeList {
  public:
    explicit MergeList(std::size_t n_points) : node_of_root_(n_points) {
        std::iota(node_of_root_.begin(), node_of_root_.end(), 0);
        merges_.reserve(n_points - 1);
    }

    void add(UnionFind& sets, Id root_a, Id root_b, double height) {
        const Id low = std::min(node_of_root_[root_a], node_of_root_[root_b]);
        const Id high = std::max(node_of_root_[root_a], node_of_root_[root_b]);
        const Id root = sets.join_roots(root_a, root_b);
        node_of_root_[root] = static_cast<Id>(node_of_root_.size() + merges_.size());
        merges_.push_back({static_cast<double>(low), static_cast<double>(high), height,
                           static_cast<double>(sets.size_of_root(root))});
    }

    Dendrogram finish() { return Dendrogram(std::move(merges_)); }

  private:
    Buffer<Id> node_of_root_;
    std::vector<Merge> merges_;
};

}  // namespace detail

/// The single-linkage hierarchy that a minimum spanning tree defines.
inline Dendrogram single_linkage(SpanningTreeView tree) {
    detail::TreeSweep sweep(tree);
    detail::MergeList merges(tree.n_points());
    for (std::size_t e = 0; e < tree.edges.size(); ++e) {
        const auto [a, b] = sweep.roots(e);
        merges.add(sweep.sets, a, b, tree.lengths[e]);
    }
    return merges.finish();
}

}  // namespace spanwood
