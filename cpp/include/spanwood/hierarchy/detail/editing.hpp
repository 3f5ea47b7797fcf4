// Merges and splits by hand, as labellings; and how they hold when more rows are clustered.
#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/numbering.hpp"
#include "spanwood/mst/spanning_tree.hpp"

namespace spanwood::detail {

// The labels with all the listed clusters under one.
inline std::vector<Index> with_merged(std::span<const Index> labels,
                                      std::span<const Index> listed) {
    const Census clusters(labels);
    std::vector<bool> is_listed(clusters.ids.size());
    for (const Index id : listed) is_listed[clusters.place_of(id)] = true;
    require(std::ranges::count(is_listed, true) >= 2,
            "a merge needs two different clusters or more");
    std::vector<Index> merged = places_of(labels);
    const Index first = clusters.place_of(listed[0]);
    for (Index& place : merged) place = place >= 0 && is_listed[place] ? first : place;
    return merged;
}

// The labels with one cluster in `count` groups. divide(whether each row is in it) numbers those
// from 0, for its rows.
template <class Divide>
std::vector<Index> with_split(std::span<const Index> labels, Index cluster, Index count,
                              const Divide& divide) {
    const Census clusters(labels);
    const Index place = clusters.place_of(cluster);
    require(count >= 2, "a split needs n_clusters of 2 or more, got ", count);
    std::vector<bool> is_member(labels.size());
    for (std::size_t row = 0; row < labels.size(); ++row) is_member[row] = labels[row] == cluster;
    const std::vector<Index> groups = divide(is_member);
    std::vector<Index> split = places_of(labels);
    for (std::size_t row = 0; row < split.size(); ++row) {
        if (split[row] == place) split[row] = std::ssize(clusters.ids) + groups[row];
    }
    return split;
}

// Numbers the `groups` that one of those gave, and records the edit.
inline MatchedLabels after_edit(std::span<const Index> labels, const ClusterNumbers& before,
                                std::span<const Index> groups) {
    MatchedLabels result = match_labels(labels, groups, before.next_id);
    ClusterNumbers& numbers = result.numbers;
    std::vector<Index> touched = before.edited;
    numbers.smallest_edited = touched.empty() ? std::ssize(labels) : before.smallest_edited;
    for (const ClusterChange& change : numbers.changes) {
        touched.push_back(change.cluster);
        for (const Index rows : {change.rows_before, change.rows_now})
            if (rows > 0) numbers.smallest_edited = std::min(numbers.smallest_edited, rows);
    }
    std::ranges::sort(touched);
    std::ranges::set_intersection(numbers.ids, touched, std::back_inserter(numbers.edited));
    numbers.labels_when_edited = result.labels;
    return result;
}

// Of a row that is to follow its neighbours.
inline constexpr Index undecided = std::numeric_limits<Index>::min();

// Each undecided row takes the label of the first other that the links join it to within its
// cluster. Some may stay undecided.
inline void follow_links(std::span<const Link> links, std::span<const Index> clusters,
                         std::span<Index> labels) {
    UnionFind sets(labels.size());
    for (const auto [from, to] : links) {
        if (clusters[from] != clusters[to]) continue;
        const Id a = sets.find(from), b = sets.find(to);
        if (a != b && std::min(labels[a], labels[b]) == undecided)
            labels[sets.join_roots(a, b)] = std::max(labels[a], labels[b]);
    }
    for (std::size_t row = 0; row < labels.size(); ++row) labels[row] = labels[sets.find(row)];
}

// The `fresh` clusters, numbered from 0, as groups that keep to the edits. The links join all rows,
// the nearest first.
//
// A row that was in an edited cluster when it was edited stays in it. Where such rows lead a fresh
// cluster, its other rows follow them. A fresh cluster with hardly any row from then, and only
// strays from the edited clusters, is a new subject and stays whole.
inline std::vector<Index> with_edits_kept(const ClusterNumbers& numbers,
                                          std::span<const Index> fresh,
                                          std::span<const Link> links) {
    // A new subject has less than this part of the usual share of rows from before the edit.
    constexpr double hardly_any = 0.1;
    const std::span<const Index> then = numbers.labels_when_edited;
    require(then.size() <= fresh.size(), "the edited labels do not fit the rows");
    const auto edited_place = [&](std::size_t row) {
        const auto found = std::ranges::lower_bound(numbers.edited, then[row]);
        return found != numbers.edited.end() && *found == then[row] ? found - numbers.edited.begin()
                                                                    : outlier;
    };
    struct Tally {
        double all = 0, placed = 0, edited = 0;
    };
    std::vector<Tally> tallies(std::max(std::ranges::max(fresh), outlier) + 1);
    for (std::size_t row = 0; row < fresh.size(); ++row) {
        if (fresh[row] < 0) continue;
        Tally& tally = tallies[fresh[row]];
        ++tally.all;
        if (row >= then.size() || then[row] < 0) continue;
        ++tally.placed;
        if (edited_place(row) != outlier) ++tally.edited;
    }
    const double usual = static_cast<double>(then.size()) / static_cast<double>(fresh.size());
    std::vector<Index> groups(fresh.begin(), fresh.end());
    for (std::size_t row = 0; row < fresh.size(); ++row) {
        if (fresh[row] < 0) continue;
        const auto [all, placed, edited] = tallies[fresh[row]];
        const bool are_strays = 2 * edited < static_cast<double>(numbers.smallest_edited);
        if (edited == 0 || (are_strays && placed < hardly_any * usual * all)) continue;
        const bool was_placed = row < then.size() && then[row] >= 0;
        if (was_placed && edited_place(row) != outlier) {
            groups[row] = std::ssize(tallies) + edited_place(row);
        } else if (!was_placed || 2 * edited > placed) {
            groups[row] = undecided;
        }
    }
    follow_links(links, fresh, groups);
    for (std::size_t row = 0; row < groups.size(); ++row)
        groups[row] = groups[row] != undecided ? groups[row] : fresh[row];
    return groups;
}

// Numbers the groups after a batch. Edited clusters keep their numbers before all others, as do
// those of the rows that are `known`.
inline MatchedLabels after_batch(std::span<const Index> labels, const ClusterNumbers& before,
                                 std::vector<Index> groups, std::span<const Index> known,
                                 Runner& runner) {
    const std::span<const Index> then = before.labels_when_edited;
    std::vector<Index> firm;
    for (std::size_t row = 0; row < std::min(labels.size(), std::max(then.size(), known.size()));
         ++row) {
        const bool is_edited = row < then.size() && labels[row] == then[row] &&
                               std::ranges::binary_search(before.edited, then[row]);
        if ((is_edited || (row < known.size() && known[row] >= 0)) && labels[row] >= 0 &&
            groups.at(row) >= 0)
            firm.push_back(static_cast<Index>(row));
    }
    MatchedLabels result = matched(labels, std::move(groups), before.next_id, firm, runner);
    result.numbers.edited = before.edited;
    result.numbers.labels_when_edited = before.labels_when_edited;
    result.numbers.smallest_edited = before.smallest_edited;
    return result;
}

}  // namespace spanwood::detail
