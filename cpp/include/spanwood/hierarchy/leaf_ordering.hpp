// The optimal order of a dendrogram's leaves (Bar-Joseph, Gifford and Jaakkola 2001).
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/dendrogram.hpp"
#include "spanwood/space/detail/scaling.hpp"
#include "spanwood/space/distance_matrix.hpp"

namespace spanwood {
namespace detail {

// An order of a node's leaves is a path that starts in one child and ends in the other. So any two
// leaves are the ends of paths through just one node, and one table holds the shortest of them all.
// Leaves are named by their places in a row in which each node's smaller child comes first, which
// makes every node a range, and the inner loops long.
class LeafPaths {
  public:
    template <class T>
    LeafPaths(const Dendrogram& dendrogram, const DistanceMatrixView<T>& distances, Runner& runner)
        : tree_(dendrogram), n_(dendrogram.n_points()), start_(dendrogram.n_nodes()) {
        require_memory(24.0 * pair_count(n_), sentence("The optimal order of ", n_, " leaves"),
                       "Order a sample, or do without.");
        for (std::size_t node = tree_.n_nodes(); node-- > n_;) {
            const auto [lesser, greater] = children(node);
            start_[lesser] = start_[node];
            start_[greater] = start_[node] + tree_.size(lesser);
        }
        read_steps(distances, runner);
        lengths_.resize(n_ * n_);
        for (std::size_t leaf = 0; leaf < n_; ++leaf) lengths_[leaf * n_ + leaf] = 0;
        runner.stage("ordering leaves", pair_count(n_));
        for (std::size_t node = n_; node < tree_.n_nodes(); ++node) join_children(node, runner);
    }

    // The merges, with their sides swapped to follow the shortest path through the root.
    [[nodiscard]] std::vector<Merge> best_merges(Runner& runner) const {
        std::vector<Merge> merges = tree_.merges();
        if (merges.empty()) return merges;
        std::vector<Ends> ends(tree_.n_nodes());
        ends.back() = cheapest(leaves(tree_.left(n_ - 2)), leaves(tree_.right(n_ - 2)), runner,
                               [&](std::size_t a, std::size_t b) { return length(a, b); });
        for (std::size_t i = n_ - 1; i-- > 0;) {
            const std::size_t first = ends[n_ + i][0], last = ends[n_ + i][1];
            std::size_t left = tree_.left(i), right = tree_.right(i);
            if (!holds(left, first)) {
                std::swap(left, right);
                std::swap(merges[i].left, merges[i].right);
            }
            const Ends inner = cheapest(far_ends(left, first), far_ends(right, last), runner,
                                        [&](std::size_t a, std::size_t b) {
                                            return length(first, a) + step(a, b) + length(last, b);
                                        });
            ends[left] = {first, inner[0]};
            ends[right] = {inner[1], last};
        }
        return merges;
    }

  private:
    using Ends = std::array<std::size_t, 2>;
    struct Range {
        std::size_t begin, end;
    };

    [[nodiscard]] std::pair<std::size_t, std::size_t> children(std::size_t node) const {
        const std::size_t left = tree_.left(node - n_), right = tree_.right(node - n_);
        return tree_.size(left) <= tree_.size(right) ? std::pair(left, right)
                                                     : std::pair(right, left);
    }
    [[nodiscard]] Range leaves(std::size_t node) const {
        return {start_[node], start_[node] + tree_.size(node)};
    }
    [[nodiscard]] bool holds(std::size_t node, std::size_t leaf) const {
        return leaf - start_[node] < tree_.size(node);
    }
    // Where a path through the node may end if it starts at this leaf.
    [[nodiscard]] Range far_ends(std::size_t node, std::size_t leaf) const {
        if (node < n_) return leaves(node);
        const auto [lesser, greater] = children(node);
        return leaves(holds(lesser, leaf) ? greater : lesser);
    }
    [[nodiscard]] double length(std::size_t a, std::size_t b) const { return lengths_[a * n_ + b]; }
    [[nodiscard]] double step(std::size_t a, std::size_t b) const {
        return steps_[condensed_index(n_, std::min(a, b), std::max(a, b))];
    }

    template <class Cost>
    static Ends cheapest(Range one, Range other, Runner& runner, const Cost& cost) {
        std::pair<double, Ends> best{infinity, {}};
        for (std::size_t a = one.begin; a < one.end; ++a) {
            for (std::size_t b = other.begin; b < other.end; ++b) {
                if (cost(a, b) < best.first) best = {cost(a, b), {a, b}};
            }
        }
        runner.poll();
        return best.second;
    }

    template <class T>
    void read_steps(const DistanceMatrixView<T>& distances, Runner& runner) {
        std::vector<std::size_t> row_at(n_);
        for (std::size_t row = 0; row < n_; ++row) row_at[start_[row]] = row;
        steps_.resize(pair_count(n_));
        runner.for_each(n_, grain_for(8 * n_), [&](std::size_t a) {
            for (std::size_t b = a + 1; b < n_; ++b) {
                const double distance = distances(row_at[a], row_at[b]);
                require(distance < infinity, "an optimal order needs all distances, but row ",
                        row_at[a], ", column ", column_number(row_at[b]), " holds infinity");
                steps_[condensed_index(n_, a, b)] = distance;
            }
        });
        // No path's sum may overflow.
        const double scale = scale_towards(largest_magnitude(steps_.data(), steps_.size()), 900);
        runner.for_each(steps_.size(), grain_for(1), [&](std::size_t i) { steps_[i] *= scale; });
    }

    static void relax(double* __restrict best, double before, const double* __restrict after,
                      std::size_t count) {
        for (std::size_t i = 0; i < count; ++i) best[i] = std::min(best[i], before + after[i]);
    }

    // A path runs from u to m in the smaller child, steps to k, and runs on to w in the larger.
    // Choosing m for each k first, and then k for each w, keeps the whole work cubic.
    void join_children(std::size_t node, Runner& runner) {
        const std::size_t lesser = children(node).first, greater = children(node).second;
        const std::size_t first = start_[greater], width = tree_.size(greater);
        constexpr std::size_t rows_sharing = 16;  // read each row of the larger child from cache
        constexpr std::size_t rows_per_poll = 1024;
        const std::size_t grain = std::max(rows_sharing, grain_for(width * width / 4));
        runner.parallel_for(tree_.size(lesser), grain, [&](std::size_t begin, std::size_t end) {
            const std::size_t low = start_[lesser] + begin, high = start_[lesser] + end;
            std::vector<double> entries((end - begin) * width, infinity);
            const auto to_enter = [&](std::size_t u) { return &entries[(u - low) * width]; };
            for (std::size_t u = low; u < high; ++u) {
                const Range exits = far_ends(lesser, u);
                for (std::size_t m = exits.begin; m < exits.end; ++m)
                    relax(to_enter(u), length(u, m), &steps_[condensed_index(n_, m, first)], width);
                std::fill_n(&lengths_[u * n_ + first], width, infinity);
                runner.poll();
            }
            for (std::size_t k = first; k < first + width; ++k) {
                const Range exits = far_ends(greater, k);
                for (std::size_t u = low; u < high; ++u) {
                    relax(&lengths_[u * n_ + exits.begin], to_enter(u)[k - first],
                          &lengths_[k * n_ + exits.begin], exits.end - exits.begin);
                }
                if (k % rows_per_poll == 0) runner.poll();
            }
            for (std::size_t w = first; w < first + width; ++w) {
                for (std::size_t u = low; u < high; ++u) lengths_[w * n_ + u] = length(u, w);
            }
            runner.advance((end - begin) * width);
        });
    }

    const Dendrogram& tree_;
    std::size_t n_;
    std::vector<std::size_t> start_;  // each node's first leaf
    Buffer<double> steps_;            // the distances between leaves, condensed
    Buffer<double> lengths_;          // of the shortest paths, by their two ends
};

}  // namespace detail

/// The same hierarchy, with the sides of its merges swapped so that the distances between
/// neighbouring leaves add up to the least. It takes up to O(n^3) time, and 12 n^2 bytes.
template <class T>
Dendrogram optimal_leaf_ordering(const Dendrogram& dendrogram,
                                 const DistanceMatrixView<T>& distances,
                                 const Execution& execution = {}) {
    using namespace detail;
    require(distances.size() == dendrogram.n_points(), "the dendrogram has ", dendrogram.n_points(),
            " points, but the distances are between ", distances.size());
    Runner runner(execution);
    require_distances(distances, runner);
    return Dendrogram(LeafPaths(dendrogram, distances, runner).best_merges(runner));
}

}  // namespace spanwood
