// Kernel sums term by term: over a k-d tree in few columns, and over all pairs in many.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>

#include "spanwood/core/radix_sort.hpp"
#include "spanwood/density/node_sums.hpp"

namespace spanwood::detail {

template <class Sum>
void sum_all_pairs(const DensitySample& sample, KernelSums& sums, Runner& runner) {
    const PointBlocks points(sample.points.view());
    const WeightedBlocks blocks =
        weighted_blocks<Sum>(points, sample.units, [&](std::size_t i) { return sample.weight(i); });
    // A batch of queries shares each stretch of points while that is in the first-level cache.
    constexpr std::size_t batch = 64;
    const std::size_t stretch = 2 * std::max<std::size_t>(1, 64 / points.cols());
    runner.parallel_for(sums.pending.size(), batch, [&](std::size_t begin, std::size_t end) {
        std::array<Sum, batch> running{};
        for (std::size_t b = 0; b < points.n_blocks(); b += stretch) {
            with_simd([&](auto level) {
                for (std::size_t i = begin; i < end; ++i) {
                    const Id query = sums.pending[i];
                    add_blocks(level, blocks, b, std::min(b + stretch, points.n_blocks()),
                               sums.queries.row(query), sums.skip_own ? query : no_id,
                               running[i - begin]);
                }
            });
            runner.poll();
        }
        for (std::size_t i = begin; i < end; ++i) {
            sums.logs[sums.pending[i]] = running[i - begin].log();
        }
    });
}

struct PlacedQuery {
    Id query;
    Id position;
};

// The pending queries in the tree's order, so that each finds its nodes in cache.
inline Buffer<PlacedQuery> place_queries(const KdTree& tree, const KernelSums& sums,
                                         Runner& runner) {
    Buffer<Id> positions(sums.skip_own ? tree.order().size() : 0);
    for (Id i = 0; i < positions.size(); ++i) positions[tree.order()[i]] = i;
    Buffer<PlacedQuery> placed(sums.pending.size());
    runner.for_each(placed.size(), grain_for(64), [&](std::size_t i) {
        const Id query = sums.pending[i];
        placed[i] = {query,
                     sums.skip_own ? positions[query] : tree.leaf_of(sums.queries.row(query))};
    });
    const auto words = [](PlacedQuery item) { return std::array{std::uint64_t{item.position}}; };
    radix_sort(std::span(placed), words, runner);
    return placed;
}

// Answers every pending query. `Nodes` is the kernel's class from node_sums.hpp.
template <class Nodes>
void sum_directly(const DensitySample& sample, double rtol, KernelSums& sums, Runner& runner) {
    using Sum = typename Nodes::Sum;
    if (sums.pending.empty()) return;
    runner.stage("summing kernels");
    if (sample.points.cols > max_density_tree_cols) return sum_all_pairs<Sum>(sample, sums, runner);

    const KdTree tree(sample.points.view(), runner);
    const Nodes nodes(tree, sample, rtol);
    const WeightedBlocks blocks = weighted_blocks<Sum>(
        tree.points(), sample.units, [&](std::size_t i) { return sample.weight(tree.order()[i]); });
    const Buffer<PlacedQuery> placed = place_queries(tree, sums, runner);
    runner.for_each(placed.size(), 64, [&](std::size_t i) {
        const double* query = sums.queries.row(placed[i].query);
        const Id own = sums.skip_own ? placed[i].position : no_id;
        Sum sum;
        for (KdStack stack(tree.root()); !stack.empty();) {
            const KdNode node = stack.pop();
            if (nodes.settle(node, query, own, sum)) continue;
            if (node.n_leaves > Nodes::leaves_per_scan) {
                stack.push_children(node, tree.goes_left(node, query, 1));
                continue;
            }
            with_simd([&](auto level) {
                add_blocks(level, blocks, node.first_leaf, node.first_leaf + node.n_leaves, query,
                           own, sum);
            });
        }
        sums.logs[placed[i].query] = sum.log();
    });
}

}  // namespace spanwood::detail
