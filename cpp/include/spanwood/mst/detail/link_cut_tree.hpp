// A minimum spanning tree that takes new edges in O(log n) amortised time each (Sleator and
// Tarjan's link-cut tree, with subtree sizes).
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <utility>

#include "spanwood/mst/detail/edge.hpp"

namespace spanwood::detail {

// Edges are nodes too, between their ends. Each point but the first brings one slot for an edge,
// and an edge that replaces another takes over its slot.
class LinkCutTree {
  public:
    // Adds a point with no edges yet.
    void add_point() {
        nodes_.push_back({.size = 1, .hanging = 1});
        nodes_.emplace_back();
        edges_.push_back(Edge::none());
    }

    // Room for a large batch at once, without losing the doubling that small ones need.
    void expect(std::size_t n_points) {
        if (n_points < 2 * edges_.capacity()) return;
        nodes_.reserve(2 * n_points);
        edges_.reserve(n_points);
    }

    // The edge in each slot; slot 0 is unused.
    [[nodiscard]] std::span<const Edge> slots() const { return edges_; }

    // Joins two trees.
    void link(Id slot, const Edge& edge) {
        make_root(point_node(edge.high));
        expose(point_node(edge.low));
        hang(point_node(edge.high), slot, edge, point_node(edge.low));
    }

    void root_at(Id point) { make_root(point_node(point)); }

    // Offers an edge whose `high` end is the root. Returns its slot if it replaced a longer edge on
    // the cycle that it closes, else no_id.
    Id offer(const Edge& edge) {
        const Id distant = point_node(edge.low);
        expose(distant);
        const Id longest = nodes_[distant].longest;
        if (!(edge < edges_[longest / 2])) return no_id;
        splay(longest);
        const auto [root_side, far_side] = std::exchange(nodes_[longest].child, {none, none});
        nodes_[root_side].parent = none;
        nodes_[far_side].flipped = !nodes_[far_side].flipped;
        splay(point_node(edge.high));
        hang(far_side, longest / 2, edge, point_node(edge.high));
        return longest / 2;
    }

    // The number of points on one side of an edge.
    std::size_t side_of(Id slot) {
        expose(edge_node(slot));
        return nodes_[edge_node(slot)].hanging;
    }

  private:
    // The first point's unused edge node serves as the null node.
    static constexpr Id none = 1;
    static Id point_node(Id point) { return 2 * point; }
    static Id edge_node(Id slot) { return 2 * slot + 1; }

    // A splay tree holds one path of the spanning tree. Its root's parent is where the path hangs.
    struct Node {
        std::array<Id, 2> child{none, none};
        Id parent = none;
        Id longest = none;  // the longest edge in the splay subtree
        Id size = 0;        // points in the splay subtree, with all that hangs from it
        Id hanging = 0;     // points in this node and the paths that hang from it
        bool flipped = false;
        double key = -1;
        double longest_key = -1;
    };

    // Hangs the splay tree `path` from `top`, which must be the root of the topmost splay tree.
    void hang(Id path, Id slot, const Edge& edge, Id top) {
        Node& node = nodes_[edge_node(slot)];
        edges_[slot] = edge;
        node.key = edge.key;
        node.parent = top;
        node.hanging = nodes_[path].size;
        nodes_[path].parent = edge_node(slot);
        nodes_[top].hanging += node.hanging;
        update(edge_node(slot));
        update(top);
    }

    void update(Id x) {
        Node& node = nodes_[x];
        const Node& left = nodes_[node.child[0]];
        const Node& right = nodes_[node.child[1]];
        node.size = node.hanging + left.size + right.size;
        double key = node.key;
        Id longest = x;
        for (const Node* below : {&left, &right}) {
            if (below->longest_key == key && key >= 0) [[unlikely]] {
                if (edges_[longest / 2] < edges_[below->longest / 2]) longest = below->longest;
            }
            longest = below->longest_key > key ? below->longest : longest;
            key = std::max(key, below->longest_key);
        }
        node.longest = longest;
        node.longest_key = key;
    }

    void push_flip(Id x) {
        Node& node = nodes_[x];
        if (!node.flipped) return;
        node.flipped = false;
        std::swap(node.child[0], node.child[1]);
        for (const Id child : node.child) nodes_[child].flipped = !nodes_[child].flipped;
    }

    [[nodiscard]] bool is_splay_root(Id x) const {
        const auto& siblings = nodes_[nodes_[x].parent].child;
        return siblings[0] != x && siblings[1] != x;
    }
    [[nodiscard]] std::size_t side(Id x) const {
        return nodes_[nodes_[x].parent].child[1] == x ? 1 : 0;
    }

    // Lifts x over its parent, and leaves x's own summary for later.
    void rotate(Id x) {
        const Id parent = nodes_[x].parent;
        const Id grandparent = nodes_[parent].parent;
        const std::size_t from = side(x);
        for (Id& child : nodes_[grandparent].child) child = child == parent ? x : child;
        const Id inner = std::exchange(nodes_[x].child[1 - from], parent);
        nodes_[parent].child[from] = inner;
        nodes_[inner].parent = parent;
        nodes_[parent].parent = x;
        nodes_[x].parent = grandparent;
        update(parent);
    }

    void splay(Id x) {
        while (!is_splay_root(x)) {
            const Id parent = nodes_[x].parent;
            const bool double_step = !is_splay_root(parent);
            if (double_step) push_flip(nodes_[parent].parent);
            push_flip(parent);
            push_flip(x);
            if (double_step) rotate(side(x) == side(parent) ? parent : x);
            rotate(x);
        }
        push_flip(x);
        update(x);
    }

    // Makes the path from the root to x one splay tree, with x on top.
    void expose(Id x) {
        for (Id below = none, at = x; at != none; below = at, at = nodes_[at].parent) {
            splay(at);
            Node& node = nodes_[at];
            node.hanging += nodes_[node.child[1]].size - nodes_[below].size;
            node.child[1] = below;
            update(at);
        }
        splay(x);
    }

    void make_root(Id x) {
        expose(x);
        nodes_[x].flipped = true;
    }

    Buffer<Node> nodes_;
    Buffer<Edge> edges_;
};

}  // namespace spanwood::detail
