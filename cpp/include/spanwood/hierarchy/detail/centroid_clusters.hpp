// Clusters known by their centres, in O(n) memory: Ward, centroid and median linkage on points.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <limits>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/detail/agglomeration.hpp"
#include "spanwood/hierarchy/detail/rounded_centres.hpp"
#include "spanwood/neighbours/detail/kd_tree.hpp"
#include "spanwood/space/detail/norms.hpp"

#define SPANWOOD_DETAIL_KERNELS "spanwood/hierarchy/detail/centroid_clusters.inl"
#include "spanwood/space/simd/detail/each_level.inl"

namespace spanwood::detail {

// The centres sit in a k-d tree. A merge moves one and strikes out the other, and the tree is built
// afresh whenever half are gone. Costs are squared heights.
class CentroidClusters {
  public:
    struct Rule {
        bool ward;     // whether masses scale the cost
        bool by_mass;  // whether they weigh the new centre
    };

    CentroidClusters(const Points& points, const std::vector<double>& masses, Rule rule,
                     Runner& runner)
        : rule_(rule),
          runner_(runner),
          tree_(points.view(), runner),
          point_(tree_.order()),
          masses_(points.rows),
          position_(points.rows),
          cluster_(points.rows),
          centre_(points.cols) {
        // Clusters are numbered in the first tree's order, so that chains start near each other.
        std::iota(cluster_.begin(), cluster_.end(), 0);
        for (std::size_t c = 0; c < size(); ++c) masses_[c] = masses[point_[c]];
        if (RoundedCentres::suits(cols(), masses)) rounded_.emplace(points.view());
        index_positions();
    }

    [[nodiscard]] std::size_t size() const { return masses_.size(); }
    [[nodiscard]] bool alive(Id c) const { return masses_[c] > 0; }
    [[nodiscard]] Id point_of(Id c) const { return point_[c]; }

    [[nodiscard]] Nearest nearest(Id c) const {
        const Id own = position_[c];
        const double* query = tree_.points().point(own);
        const double inverse = inverses_[own];
        // In more columns a box costs as much to test as many leaves do to read.
        const Id leaves_per_scan = cols() < 4 ? 1 : cols() < 8 ? 4 : rounded_ ? 64 : 16;
        Nearest best;
        const auto scan = [&](Id first_leaf, Id n_leaves) {
            with_simd([&](auto level) {
                nearest_centre(level, tree_.points(), inverses_.data(), first_leaf, n_leaves, own,
                               best);
            });
            return best.cost;
        };
        std::optional<RoundedCentres::Search> search;
        if (rounded_) search.emplace(*rounded_, tree_.points(), own);
        for (KdStack stack(tree_.root()); !stack.empty();) {
            const KdNode node = stack.pop();
            if (largest_inverse_[node.id] == 0) continue;
            if (best.other != no_id &&
                key_to_box(query, node) >= best.cost * (inverse + largest_inverse_[node.id]))
                continue;
            if (node.n_leaves > leaves_per_scan) {
                stack.push_children(node, tree_.goes_left(node, query, pack_size));
                continue;
            }
            if (search) {
                search->for_each_hopeful(node, best.cost, [&](Id leaf) { return scan(leaf, 1); });
            } else {
                scan(node.first_leaf, node.n_leaves);
            }
        }
        require(best.other != no_id, "overflow: the masses are too far apart");
        return {best.cost, cluster_[best.other]};
    }

    // The union takes the heavier side's place, which it moves least from.
    Id merge(Id a, Id b) {
        if (masses_[a] < masses_[b]) std::swap(a, b);
        const double share = rule_.by_mass ? masses_[b] / (masses_[a] + masses_[b]) : 0.5;
        read_centre(position_[a], centre_.data());
        const double* other = tree_.points().point(position_[b]);
        for (std::size_t j = 0; j < cols(); ++j)
            centre_[j] += share * (other[j * pack_size] - centre_[j]);
        tree_.move_point(position_[a], centre_.data());
        masses_[a] += std::exchange(masses_[b], 0);
        set_inverse(position_[a], inverse_of(a));
        set_inverse(position_[b], absent);
        --n_alive_;
        if (2 * n_alive_ < cluster_.size() && n_alive_ > pack_size) rebuild();
        return a;
    }

  private:
    static constexpr double absent = std::numeric_limits<double>::quiet_NaN();

    [[nodiscard]] std::size_t cols() const { return centre_.size(); }

    // Ward's cost is 2 key / (1 / mass + 1 / other mass).
    [[nodiscard]] double inverse_of(Id c) const { return rule_.ward ? 0.5 / masses_[c] : 0.5; }

    void read_centre(Id position, double* out) const {
        for (std::size_t j = 0; j < cols(); ++j)
            out[j] = tree_.points().point(position)[j * pack_size];
    }

    [[nodiscard]] double key_to_box(const double* query, KdNode node) const {
        const double* box = tree_.box(node);
        double key = 0;
        for (std::size_t j = 0; j < cols(); ++j) {
            key = SumOfSquares::fold(
                key, query[j * pack_size] -
                         std::min(std::max(query[j * pack_size], box[j]), box[cols() + j]));
        }
        return key;
    }

    [[nodiscard]] double largest_in_leaf(Id leaf) const {
        double largest = 0;
        for (std::size_t lane = 0; lane < pack_size; ++lane)
            largest = std::max(largest, inverses_[leaf * pack_size + lane]);
        return largest;
    }

    void set_inverse(Id position, double inverse) {
        inverses_[position] = inverse;
        if (rounded_) rounded_->set(tree_.points(), position, inverse);
        const Id leaf = position / pack_size;
        KdStack path(tree_.root());
        path.pop();
        tree_.descend_to(leaf, [&](KdNode node) { path.push(node); });
        while (!path.empty()) {
            const KdNode node = path.pop();
            const double largest = node.is_leaf() ? largest_in_leaf(leaf)
                                                  : std::max(largest_inverse_[node.left().id],
                                                             largest_inverse_[node.right().id]);
            if (std::exchange(largest_inverse_[node.id], largest) == largest) break;
        }
    }

    void index_positions() {
        n_alive_ = cluster_.size();
        inverses_.assign(tree_.points().n_blocks() * pack_size, absent);
        for (Id p = 0; p < cluster_.size(); ++p) {
            position_[cluster_[p]] = p;
            inverses_[p] = inverse_of(cluster_[p]);
        }
        if (rounded_) rounded_->reset(tree_.points(), inverses_, runner_);
        largest_inverse_ =
            tree_.summarise<double>([&](Id leaf) { return largest_in_leaf(leaf); },
                                    [](double a, double b) { return std::max(a, b); });
    }

    void rebuild() {
        std::vector<Id> remaining;
        Points centres(n_alive_, cols());
        for (Id p = 0; p < cluster_.size(); ++p) {
            if (!alive(cluster_[p])) continue;
            read_centre(p, centres.row(remaining.size()));
            remaining.push_back(cluster_[p]);
        }
        tree_ = KdTree(centres.view(), runner_);
        cluster_.resize(n_alive_);
        for (std::size_t p = 0; p < n_alive_; ++p) cluster_[p] = remaining[tree_.order()[p]];
        index_positions();
    }

    Rule rule_;
    Runner& runner_;
    KdTree tree_;
    Buffer<Id> point_;  // by cluster, as are the next two
    Buffer<double> masses_;
    Buffer<Id> position_;
    Buffer<Id> cluster_;  // by position, as is the next
    Buffer<double> inverses_;
    Buffer<double> largest_inverse_;  // by node; 0 if it is empty
    std::size_t n_alive_ = 0;
    std::vector<double> centre_;
    std::optional<RoundedCentres> rounded_;
};

}  // namespace spanwood::detail
