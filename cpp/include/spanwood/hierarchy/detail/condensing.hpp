// Condenses a spanning tree in one pass over its edges, from the shortest up.
//
// Rows gather in small groups. A group that reaches the least size starts a node, and one that
// meets a node joins it, which fixes its rows' places for good. From then on only the nodes merge,
// and they are few enough to stay in cache.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/detail/buffer.hpp"
#include "spanwood/core/execution.hpp"
#include "spanwood/core/matrix_view.hpp"
#include "spanwood/mst/spanning_tree.hpp"

namespace spanwood::detail {

// Fifty weights of 0.1 must reach 5, in whatever order they are added.
inline double least_mass(double mass) {
    constexpr double rounding_of_sums = 1e-11;
    return mass * (1 - rounding_of_sums);
}

inline double density_at_distance(double distance) {
    constexpr double least_distance = 1e-290;  // leaves room to multiply by a weight
    return 1 / std::max(distance, least_distance);
}

struct GrowingNode {
    double death;
    double distance;  // of the latest edge that reached it
    double mass;
    double size = 0;  // the mass before the edges of that length
    double stability = 0;
    Id parent = no_id;
    Id same_as = no_id;  // set if it proved to be part of another node
    bool has_children = false;
    bool is_stack = false;

    [[nodiscard]] bool is_new() const { return death == distance; }

    // Whole stretches between distances are added, so the order of equal edges cannot show.
    void rise_to(double next) {
        if (next == distance) return;
        if (distance == 0) end_stack(next < infinity ? next / 2 : 1);
        stability += mass * (density_at_distance(distance) - density_at_distance(next));
        size = mass;
        distance = next;
    }

    void end_stack(double at) {
        is_stack = true;
        death = distance = at;
    }
};

class Condenser {
  public:
    Condenser(SpanningTreeView tree, double min_size, std::span<const double> weights,
              std::span<const double> cores)
        : tree_(tree), least_(least_mass(min_size)) {
        const std::size_t n = tree.n_points();
        require(tree.lengths.size() + 1 == n && n <= max_rows, "the tree has ", tree.edges.size(),
                " edges and ", tree.lengths.size(), " lengths");
        require_memory(40.0 * n + 120.0 * n / std::max(2.0, min_size), "The condensed tree",
                       "Use fewer rows.");
        groups_.assign(n, {-1, no_id});
        entered_.resize(n);
        masses_.assign(weights.begin(), weights.end());
        for (Id row = 0; row < weights.size(); ++row) {
            if (weights[row] >= least_) start_node(row, cores.empty() ? 0 : cores[row]);
        }
    }

    void run(Runner& runner) {
        const std::size_t n_edges = tree_.edges.size();
        runner.stage("condensing the tree", n_edges);
        double previous = 0;
        for (std::size_t e = 0; e < n_edges; ++e) {
            prefetch(e);
            require(tree_.lengths[e] >= previous, "lengths must ascend from 0, but edge ", e,
                    " has length ", tree_.lengths[e]);
            previous = tree_.lengths[e];
            join(e, group_of(tree_.edges[e][0]), group_of(tree_.edges[e][1]), previous);
            if ((e + 1) % grain_for(1) == 0) runner.advance(grain_for(1));
        }
        // Too few rows for a cluster leave a root that holds none of them at any density.
        if (nodes_.empty()) start_node(group_of(0), infinity);
        root_ = top_of(0);
        nodes_[root_].rise_to(infinity);
        nodes_[root_].size = nodes_[root_].mass;
    }

    // Calls visit(its parent's number, node) for each true node, from the root down. Returns the
    // numbers, by the names that entry_of() uses.
    template <class Visit>
    std::vector<Id> number_nodes(const Visit& visit) {
        std::vector<Id> numbers(nodes_.size(), no_id);
        Id count = 0;
        for (Id node = static_cast<Id>(nodes_.size()); node-- > 0;) {
            if (nodes_[node].same_as != no_id) continue;
            numbers[node] = count++;
            visit(node == root_ ? outlier : Index{numbers[true_node(nodes_[node].parent)]},
                  nodes_[node]);
        }
        for (Id node = 0; node < nodes_.size(); ++node) numbers[node] = numbers[true_node(node)];
        return numbers;
    }

    // The node that a row first joined, and the distance at which it did.
    [[nodiscard]] std::pair<Id, double> entry_of(std::size_t row) const {
        const Id group = group_of(static_cast<Index>(row));
        return {groups_[group].node, entered_[group]};
    }

  private:
    struct Group {
        std::int32_t link;  // the next row towards the group's head, or there minus its rows
        Id node;            // at the head, the node that the group joined
    };

    // Unless it is inlined early, GCC drops it as a call without effect.
    [[gnu::always_inline]] void prefetch(std::size_t e) const {
        constexpr std::size_t ahead = 24;  // enough to hide a miss, too few to evict what is in use
        if (e + ahead >= tree_.edges.size()) return;
        for (const Index end : tree_.edges[e + ahead]) {
            if (is_row(end)) __builtin_prefetch(&groups_[end]);
        }
        for (const Index end : tree_.edges[e + ahead / 2]) {
            if (!is_row(end)) continue;
            const Index next = groups_[end].link < 0 ? end : groups_[end].link;
            __builtin_prefetch(&groups_[next]);
            __builtin_prefetch(&entered_[next], 1);
        }
    }

    [[nodiscard]] bool is_row(Index row) const {
        return static_cast<std::size_t>(row) < groups_.size();
    }
    [[nodiscard]] Id group_of(Index row) const {
        require(is_row(row), "an edge names point ", row, ", which the tree lacks");
        while (groups_[row].link >= 0) row = groups_[row].link;
        return static_cast<Id>(row);
    }
    [[nodiscard]] double mass_of(Id group) const {
        return masses_.empty() ? -groups_[group].link : masses_[group];
    }

    Id top_of(Id node) {
        while (above_[node] != node) node = above_[node] = above_[above_[node]];
        return node;
    }
    Id true_node(Id node) {
        Id found = node;
        while (nodes_[found].same_as != no_id) found = nodes_[found].same_as;
        while (node != found) node = std::exchange(nodes_[node].same_as, found);
        return found;
    }

    Id add_node(double distance, double mass) {
        nodes_.push_back({distance, distance, mass});
        above_.push_back(static_cast<Id>(above_.size()));
        return above_.back();
    }
    void start_node(Id group, double distance) {
        groups_[group].node = add_node(distance, mass_of(group));
        entered_[group] = distance;
    }

    void join(std::size_t edge, Id a, Id b, double distance) {
        if (groups_[a].node == no_id) std::swap(a, b);
        if (groups_[a].node == no_id) {
            require(a != b, "edge ", edge, " closes a cycle, so this is not a tree");
            return join_groups(a, b, distance);
        }
        const Id top = top_of(groups_[a].node);
        if (groups_[b].node != no_id) {
            const Id other = top_of(groups_[b].node);
            require(top != other, "edge ", edge, " closes a cycle, so this is not a tree");
            return join_nodes(top, other, distance);
        }
        groups_[b].node = top;
        // A row without weight may hang within the core distance at which a heavy row began a node.
        entered_[b] = mass_of(b) == 0 ? std::max(distance, nodes_[top].distance) : distance;
        if (mass_of(b) == 0) return;
        nodes_[top].rise_to(distance);
        nodes_[top].mass += mass_of(b);
    }

    void join_groups(Id a, Id b, double distance) {
        if (groups_[a].link > groups_[b].link) std::swap(a, b);
        groups_[a].link += groups_[b].link;
        groups_[b].link = static_cast<std::int32_t>(a);
        if (!masses_.empty()) masses_[a] += masses_[b];
        if (mass_of(a) >= least_) start_node(a, distance);
    }

    // A node that began at this very distance never existed by itself. If it has no children, it
    // is just more rows for the other; if it has, they are siblings of the other.
    void join_nodes(Id a, Id b, double distance) {
        nodes_[a].rise_to(distance);
        nodes_[b].rise_to(distance);
        const auto is_loose_rows = [&](Id x) {
            return nodes_[x].is_new() && !nodes_[x].has_children;
        };
        if (is_loose_rows(b)) return put_under(a, b);
        if (is_loose_rows(a) || nodes_[b].is_new()) return put_under(b, a);
        if (nodes_[a].is_new()) return put_under(a, b);
        const Id parent = add_node(distance, 0);
        nodes_[parent].has_children = true;
        put_under(parent, a);
        put_under(parent, b);
    }

    void put_under(Id upper, Id lower) {
        (nodes_[lower].is_new() ? nodes_[lower].same_as : nodes_[lower].parent) = upper;
        nodes_[upper].mass += nodes_[lower].mass;
        above_[lower] = upper;
    }

    SpanningTreeView tree_;
    double least_;

    // By row.
    Buffer<Group> groups_;
    Buffer<double> entered_;
    Buffer<double> masses_;  // empty without weights

    // By node, children first.
    std::vector<GrowingNode> nodes_;
    std::vector<Id> above_;  // leads to the node that now holds this one
    Id root_ = 0;
};

}  // namespace spanwood::detail
