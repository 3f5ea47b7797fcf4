// A guest's way through the hosts, best first, on a binary tree whose leaves hold sixteen each.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/kd_tree.hpp"
#include "spanwood/neighbours/detail/reception.hpp"

namespace spanwood::detail {

// Sets a value for each node from `node` down: of_leaf(leaf) at the leaves, and combine() above.
template <class T, class OfLeaf, class Combine>
T fill_upwards(KdNode node, T* values, const OfLeaf& of_leaf, const Combine& combine) {
    return values[node.id] = node.is_leaf()
                                 ? of_leaf(node.first_leaf)
                                 : combine(fill_upwards(node.left(), values, of_leaf, combine),
                                           fill_upwards(node.right(), values, of_leaf, combine));
}

class HostTree {
  public:
    // `rows` are the hosts' in the order of the leaves.
    HostTree(const Hosts& hosts, Buffer<Id> rows, Runner& runner)
        : hosts_(&hosts), rows_(std::move(rows)), own_(rows_.size()), of_node_(n_nodes()) {
        runner.for_each(own_.size(), grain_for(8),
                        [&](std::size_t at) { own_[at] = hosts.standings[rows_[at]]; });
        const auto of_leaf = [&](Id leaf) {
            Standing all = own_[leaf * pack_size];
            for (const Standing& one : std::span(own_).subspan(leaf * pack_size, count(leaf)))
                all = all.with(one);
            return all;
        };
        fill_upwards(root(), of_node_.data(), of_leaf, std::mem_fn(&Standing::with));
    }

    [[nodiscard]] std::span<const Id> rows() const { return rows_; }
    [[nodiscard]] KdNode root() const {
        return {0, 0, static_cast<Id>(ceil_div(rows_.size(), pack_size))};
    }
    [[nodiscard]] std::size_t n_nodes() const { return 2 * root().n_leaves - 1; }
    [[nodiscard]] std::size_t count(Id leaf) const {
        return std::min(pack_size, rows_.size() - leaf * pack_size);
    }

    // One thread's guests take turns with it.
    class Visit {
      public:
        Visit(const HostTree& tree, const Errand& errand) : tree_(tree), errand_(errand) {}

        // Guest i gives lower bounds on its distances: to_node(node), and to_leaf(leaf, out) for
        // each of a leaf's hosts. Unless those are exact, it has to_rows(rows, out) too.
        template <class Guest>
        std::span<const Met> of(std::size_t i, const Guest& guest) {
            met_.clear();
            errand_.radii.empty() ? meet_best_first(guest) : meet_within(guest, errand_.radii[i]);
            return met_;
        }

      private:
        template <class Guest>
        void meet_within(const Guest& guest, double radius) {
            for (KdStack stack(tree_.root()); !stack.empty();) {
                const KdNode node = stack.pop();
                if (guest.to_node(node) >= radius) continue;
                if (!node.is_leaf()) {
                    stack.push_children(node, true);
                    continue;
                }
                std::array<double, pack_size> bounds{};
                guest.to_leaf(node.first_leaf, bounds.data());
                for (std::size_t lane = 0; lane < tree_.count(node.first_leaf); ++lane) {
                    if (bounds[lane] >= radius) continue;
                    const Id& row = tree_.rows_[node.first_leaf * pack_size + lane];
                    if constexpr (!Guest::bounds_are_exact) guest.to_rows({&row, 1}, &bounds[lane]);
                    if (bounds[lane] < radius) met_.push_back({bounds[lane], row});
                }
            }
        }

        template <class Guest>
        void meet_best_first(const Guest& guest) {
            anchors_.clear();
            lacking_ = errand_.mass;
            waiting_.assign(1, {0, tree_.root()});
            while (!waiting_.empty() || !unmeasured_.empty()) {
                if (!unmeasured_.empty() && (unmeasured_.size() == measured_together ||
                                             waiting_.empty() || waiting_[0].is_exact())) {
                    if constexpr (!Guest::bounds_are_exact) measure(guest);
                    continue;
                }
                const Entry next = take();
                if (!matters(next)) continue;
                if (next.is_node()) {
                    open(guest, next);
                } else if (next.is_exact()) {
                    greet(next);
                } else {
                    unmeasured_.push_back(next.node.id);
                }
            }
        }

        // Several distances cost little more than one.
        static constexpr std::size_t measured_together = 8;

        // A host is a node without leaves, whose id is its place, and first leaf 1 once it is
        // exact.
        struct Entry {
            double bound;
            KdNode node;

            [[nodiscard]] bool is_node() const { return node.n_leaves > 0; }
            [[nodiscard]] bool is_exact() const { return !is_node() && node.first_leaf == 1; }
            // Among equal bounds hosts come first, and then small nodes, so ties end a search soon.
            bool operator<(const Entry& other) const {
                return bound != other.bound ? bound > other.bound
                                            : node.n_leaves > other.node.n_leaves;
            }
        };

        Entry take() {
            std::pop_heap(waiting_.begin(), waiting_.end());
            const Entry next = waiting_.back();
            waiting_.pop_back();
            return next;
        }
        void offer(const Entry& entry) {
            if (!matters(entry)) return;
            waiting_.push_back(entry);
            std::push_heap(waiting_.begin(), waiting_.end());
        }

        [[nodiscard]] bool matters(const Entry& entry) const {
            if (lacking_ > 0) return true;
            const Standing& its = (entry.is_node() ? tree_.of_node_ : tree_.own_)[entry.node.id];
            return entry.bound < its.height ||
                   (!tree_.hosts_->gaps.empty() && !is_joined(its, entry.bound));
        }
        [[nodiscard]] bool is_joined(const Standing& its, double distance) const {
            return std::ranges::any_of(anchors_, [&](const Standing& anchor) {
                const Standing both = anchor.with(its);
                return both.height <= distance &&
                       tree_.hosts_->gaps.are_within(distance, both.first, both.last);
            });
        }

        template <class Guest>
        void open(const Guest& guest, const Entry& entry) {
            const KdNode node = entry.node;
            if (!node.is_leaf()) {
                for (const KdNode child : {node.left(), node.right()})
                    offer({std::max(entry.bound, guest.to_node(child)), child});
                return;
            }
            std::array<double, pack_size> bounds{};
            guest.to_leaf(node.first_leaf, bounds.data());
            for (std::size_t lane = 0; lane < tree_.count(node.first_leaf); ++lane) {
                const auto place = static_cast<Id>(node.first_leaf * pack_size + lane);
                offer({bounds[lane], {place, Guest::bounds_are_exact ? 1 : 0, 0}});
            }
        }

        template <class Guest>
        void measure(const Guest& guest) {
            std::array<Id, measured_together> rows{};
            std::array<double, measured_together> distances{};
            const std::size_t count = unmeasured_.size();
            for (std::size_t i = 0; i < count; ++i) rows[i] = tree_.rows_[unmeasured_[i]];
            guest.to_rows({rows.data(), count}, distances.data());
            for (std::size_t i = 0; i < count; ++i) offer({distances[i], {unmeasured_[i], 1, 0}});
            unmeasured_.clear();
        }

        void greet(const Entry& host) {
            const Id row = tree_.rows_[host.node.id];
            met_.push_back({host.bound, row});
            const Standing& its = tree_.own_[host.node.id];
            if (!tree_.hosts_->gaps.empty() && !is_joined(its, host.bound)) anchors_.push_back(its);
            if (lacking_ <= 0) return;
            lacking_ -= tree_.hosts_->mass(row);
            if (lacking_ > 0) return;
            std::erase_if(waiting_, [&](const Entry& entry) { return !matters(entry); });
            std::make_heap(waiting_.begin(), waiting_.end());
        }

        const HostTree& tree_;
        Errand errand_;
        double lacking_ = 0;
        std::vector<Entry> waiting_;
        std::vector<Standing> anchors_;
        std::vector<Id> unmeasured_;
        std::vector<Met> met_;
    };

  private:
    const Hosts* hosts_;
    Buffer<Id> rows_;
    Buffer<Standing> own_, of_node_;
};

}  // namespace spanwood::detail
