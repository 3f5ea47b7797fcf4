// RobustLinkage's clusters after a batch. They are those of a new fit, as far as the edits allow,
// and as far as they can be reached by giving a tenth of the earlier rows another number.
#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/robust/detail/robust_edits.hpp"

namespace spanwood::detail {

// Of the rows before the batch.
struct EarlierClusters {
    std::span<const Index> assigned, labels;  // outliers are in their nearest clusters, or are -1
    ClusterNumbers numbers;
};

class Steadier {
  public:
    // `target` has the numbers that all rows would have without a limit.
    Steadier(const RobustHierarchy& hierarchy, const RobustClusters& fresh,
             const EarlierClusters& earlier, const MatchedLabels& target)
        : hierarchy_(hierarchy),
          fresh_(fresh),
          old_(earlier.assigned),
          target_(target),
          allowance_(std::ssize(old_) / 10) {
        for (std::size_t row = 0; row < old_.size(); ++row) {
            const bool moves = old_[row] != target.labels[row];
            if (moves && weight(row) > 0) movers_.push_back(static_cast<Index>(row));
            // These change whatever is held back.
            if ((moves && weight(row) == 0) ||
                (earlier.labels[row] == outlier) != (fresh.labels[row] == outlier))
                --allowance_;
        }
        allowance_ = std::max<Index>(allowance_, 0);
    }

    [[nodiscard]] bool is_needed() const { return std::ssize(movers_) > allowance_; }

    [[nodiscard]] std::vector<Index> labels() const {
        const std::vector<Turn> turns = queue();
        const std::vector<Id>& part = hierarchy_.sketch.part_of_row;
        // A change that is half done may leave too small a cluster, so it waits if it can.
        const bool waits = hierarchy_.min_cluster_size > 0 && turns[allowance_].size <= allowance_;
        const auto go_together = [&](const Turn& a, const Turn& b) {
            return a.change == b.change && (waits || part[a.row] == part[b.row]);
        };
        Index count = allowance_;
        while (count > 0 && go_together(turns[count - 1], turns[count])) --count;
        std::vector<Index> found = target_.labels;
        for (const Turn& held : std::span(turns).subspan(count)) found[held.row] = old_[held.row];
        return with_new_rows(std::move(found));
    }

  private:
    [[nodiscard]] double weight(std::size_t row) const {
        return hierarchy_.weights.empty() ? 1 : hierarchy_.weights[row];
    }

    struct Turn {
        bool only_crosses;
        Index size;  // of the change
        std::pair<Index, Index> change;
        Index position, row;

        auto operator<=>(const Turn&) const = default;
    };

    // The rows of a cluster that ends, or of one that begins, are one change. Those come first, the
    // smallest first, and then the rows that only cross from one cluster to another.
    [[nodiscard]] std::vector<Turn> queue() const {
        const Census before(old_);
        const std::vector<Index>& living = target_.numbers.ids;
        const auto change_of = [&](Index row) -> std::pair<Index, Index> {
            const Index from = old_[row], to = target_.labels[row];
            if (!before.has(to)) return {outlier, to};
            return {std::ranges::binary_search(living, from) ? to : outlier, from};
        };
        std::map<std::pair<Index, Index>, Index> sizes;
        for (const Index row : movers_) ++sizes[change_of(row)];
        const BottleneckLine line = line_of_leaves(fresh_.dendrogram);
        std::vector<Turn> turns;
        turns.reserve(movers_.size());
        for (const Index row : movers_) {
            const auto change = change_of(row);
            turns.push_back(
                {change.first != outlier, sizes[change], change, line.positions[row], row});
        }
        std::ranges::sort(turns);
        return turns;
    }

    // New rows follow the earlier ones beside them, unless they are most of their cluster.
    [[nodiscard]] std::vector<Index> with_new_rows(std::vector<Index> found) const {
        const std::vector<Index>& target = target_.labels;
        const std::vector<Link> links = merging_rows(fresh_.dendrogram);
        const Census clusters(target);
        std::vector<Index> lead(clusters.ids.size());
        for (std::size_t row = 0; row < found.size(); ++row) {
            if (row >= old_.size() || weight(row) == 0) found[row] = undecided;
            lead[clusters.place(target[row])] += found[row] == undecided ? 1 : -1;
        }
        // The first merges are those of copies.
        follow_links(std::span(links).first(found.size() - hierarchy_.n_distinct), target, found);
        for (std::size_t row = 0; row < found.size(); ++row) {
            if (found[row] == undecided && lead[clusters.place(target[row])] > 0)
                found[row] = target[row];
        }
        follow_links(links, target, found);
        for (std::size_t row = 0; row < found.size(); ++row)
            found[row] = found[row] != undecided ? found[row] : target[row];
        return found;
    }

    const RobustHierarchy& hierarchy_;
    const RobustClusters& fresh_;
    std::span<const Index> old_;
    const MatchedLabels& target_;
    Index allowance_;
    std::vector<Index> movers_;
};

// Gives the clusters the numbers that `assigned` has for every row. True if they are the same
// clusters, so that nothing else had to change.
inline bool renumber(std::span<const Index> assigned, const ClusterNumbers& numbers,
                     RobustClusters& clusters) {
    const std::size_t k = clusters.exemplars.size();
    if (numbers.ids.size() != k) return false;
    std::vector<Index> number(k);
    for (std::size_t c = 0; c < k; ++c) number[c] = assigned[clusters.exemplars[c].at(0)];
    for (std::size_t row = 0; row < assigned.size(); ++row) {
        if (assigned[row] != number[clusters.nearest_clusters[row]]) return false;
    }
    for (Index& label : clusters.labels) label = label != outlier ? number[label] : outlier;
    std::ranges::sort(clusters.exemplars, {}, [&](const auto& rows) { return assigned[rows[0]]; });
    return true;
}

// Turns the clusters of a new fit into those of the model. Gives every row's nearest one.
inline MatchedLabels continue_clusters(const RobustHierarchy& hierarchy,
                                       const EarlierClusters& earlier, RobustClusters& clusters,
                                       Runner& runner) {
    const ClusterNumbers& before = earlier.numbers;
    require(earlier.labels.size() == earlier.assigned.size(), "the earlier labels do not fit");
    const auto numbered = [&](std::vector<Index> groups) {
        return after_batch(earlier.assigned, before, std::move(groups), hierarchy.known_labels,
                           runner);
    };
    const std::vector<Index>& fresh = clusters.nearest_clusters;
    MatchedLabels now{fresh, ClusterNumbers::first(clusters.exemplars.size())};
    if (!earlier.assigned.empty())
        now = numbered(before.edited.empty()
                           ? fresh
                           : with_edits_kept(before, fresh, merging_rows(clusters.dendrogram)));
    // One cluster means that none has been found, and so nothing depends on its number.
    if (before.ids.size() > 1 || !before.edited.empty()) {
        if (const Steadier steadier(hierarchy, clusters, earlier, now); steadier.is_needed())
            now = numbered(steadier.labels());
    }
    if (!renumber(now.labels, now.numbers, clusters))
        relabel(hierarchy, now.labels, clusters.exemplars.size(), clusters);
    now.numbers.changes = changes_between(earlier.labels, clusters.labels);
    return now;
}

}  // namespace spanwood::detail
