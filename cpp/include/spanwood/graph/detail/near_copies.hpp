// Rows that differ only by noise far below every other distance, such as one text embedded twice.
// They would fill each other's neighbourhoods, so they must count as copies.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/core/detail/union_find.hpp"
#include "spanwood/graph/detail/neighbour_graph.hpp"

namespace spanwood::detail {

// A set is near-copies if the edges within such sets are this many times shorter than the others,
// for each of its points. A lower contrast would take tight clusters for copies.
inline constexpr double contrast_per_copy = 3;
// Near-copies must be this share of the points to be worth a second search, and no one set of them
// may be more, for that is a cluster and may have parts.
inline constexpr double copy_share = 0.1;

// Each vertex's set of near-copies; nothing if there are too few to matter.
inline std::vector<Index> near_copy_sets(const NeighbourGraph& graph) {
    const auto& tree = graph.tree;
    const auto enough = static_cast<std::size_t>(copy_share * static_cast<double>(graph.size()));
    // Both sides of a break are judged a little way in, so that it need not be clean.
    std::size_t n_short = 0;
    double contrast = 0;
    double best = 0;
    for (std::size_t e = enough + 1; e + 8 < tree.size(); ++e) {
        const double ratio = tree[e + (tree.size() - e) / 8].length / tree[e - 1 - e / 8].length;
        const double merit = ratio * tree[e].length / tree[e - 1].length;
        if (ratio > 2 * contrast_per_copy && merit > best) {
            best = merit;
            contrast = ratio;
            n_short = e;
        }
    }
    if (n_short == 0) return {};
    UnionFind linked(graph.size());
    for (const TreeLink& edge : std::span(tree).first(n_short)) linked.join(edge.a, edge.b);
    const double largest = std::min<double>(contrast / contrast_per_copy, enough);
    UnionFind sets(graph.size());
    std::size_t n_joined = 0;
    for (Id v = 0; v < graph.size(); ++v) {
        const Id root = linked.find(v);
        if (static_cast<double>(linked.size_of_root(root)) <= largest && sets.join(v, root))
            ++n_joined;
    }
    return n_joined > enough ? sets.labels() : std::vector<Index>{};
}

}  // namespace spanwood::detail
