// Numbers that clusters keep from one labelling of the rows to the next.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/detail/assignment.hpp"

namespace spanwood {

/// What became of one cluster.
struct ClusterChange {
    enum Kind : std::uint8_t {
        appeared,  ///< it is new, and no cluster had most of its rows
        split,     ///< it is new, and `other` had most of its rows
        merged,    ///< it is gone, and `other` has most of its rows
        vanished,  ///< it is gone, and no cluster has most of its rows
        grew,
        shrank,
    };

    Kind kind;
    Index cluster;
    Index other = outlier;
    Index rows_before = 0, rows_now = 0;
};

struct ClusterNumbers {
    std::vector<Index> ids;                ///< of the living clusters, rising
    Index next_id = 0;                     ///< neither this nor any higher number has been used
    std::vector<ClusterChange> changes{};  ///< that led to these, by kind and then by cluster

    /// Those of a first fit: from 0, without gaps.
    static ClusterNumbers first(std::size_t n_clusters) {
        ClusterNumbers numbers{std::vector<Index>(n_clusters), static_cast<Index>(n_clusters)};
        std::iota(numbers.ids.begin(), numbers.ids.end(), 0);
        return numbers;
    }
};

struct MatchedLabels {
    std::vector<Index> labels;
    ClusterNumbers numbers;
};

namespace detail {

// A labelling's clusters. Every negative label is an outlier's.
struct Census {
    std::vector<Index> ids, sizes;
    std::vector<Index> places;  // of each row's cluster among those; an outlier keeps its label

    explicit Census(std::span<const Index> labels) : places(labels.begin(), labels.end()) {
        std::map<Index, Index> rows;
        for (const Index label : labels) {
            if (label >= 0) ++rows[label];
        }
        for (auto& [id, count] : rows) {
            sizes.push_back(std::exchange(count, std::ssize(ids)));
            ids.push_back(id);
        }
        for (Index& place : places) place = place >= 0 ? rows[place] : place;
    }

    [[nodiscard]] Index place_of(Index id) const {
        const auto found = std::ranges::lower_bound(ids, id);
        require(found != ids.end() && *found == id, "there is no cluster ", id);
        return found - ids.begin();
    }
};

// For each new cluster, the rows that it shares with each old one.
inline std::vector<std::vector<Pairing>> overlaps(const Census& before, const Census& now) {
    std::vector<std::map<Id, Index>> counts(now.ids.size());
    for (std::size_t row = 0; row < before.places.size(); ++row) {
        if (before.places[row] >= 0 && now.places[row] >= 0)
            ++counts[now.places[row]][static_cast<Id>(before.places[row])];
    }
    std::vector<std::vector<Pairing>> shared(counts.size());
    for (std::size_t c = 0; c < counts.size(); ++c) {
        for (const auto& [old, count] : counts[c]) shared[c].push_back({old, count});
    }
    return shared;
}

// Each new cluster has a number, and the place of the old one that it continues, or no_id.
inline std::vector<ClusterChange> changes_between(const Census& before, const Census& now,
                                                  std::span<const std::vector<Pairing>> shared,
                                                  std::span<const Id> continued,
                                                  std::span<const Index> numbers) {
    std::vector<ClusterChange> changes;
    std::vector<Index> heirs(before.ids.size(), outlier);
    std::vector<bool> goes_on(heirs.size());
    for (std::size_t c = 0; c < shared.size(); ++c) {
        Index source = outlier;
        for (const auto [old, count] : shared[c]) {
            if (2 * count > now.sizes[c]) source = before.ids[old];
            if (2 * count > before.sizes[old]) heirs[old] = numbers[c];
        }
        if (continued[c] == no_id) {
            changes.push_back({source != outlier ? ClusterChange::split : ClusterChange::appeared,
                               numbers[c], source, 0, now.sizes[c]});
            continue;
        }
        goes_on[continued[c]] = true;
        if (const Index had = before.sizes[continued[c]]; had != now.sizes[c])
            changes.push_back({had < now.sizes[c] ? ClusterChange::grew : ClusterChange::shrank,
                               numbers[c], outlier, had, now.sizes[c]});
    }
    for (std::size_t old = 0; old < heirs.size(); ++old) {
        if (!goes_on[old])
            changes.push_back(
                {heirs[old] != outlier ? ClusterChange::merged : ClusterChange::vanished,
                 before.ids[old], heirs[old], before.sizes[old], 0});
    }
    std::ranges::sort(changes, {},
                      [](const ClusterChange& c) { return std::pair(c.kind, c.cluster); });
    return changes;
}

// The labels with all the listed clusters under one.
inline std::vector<Index> with_merged(std::span<const Index> labels,
                                      std::span<const Index> listed) {
    const Census clusters(labels);
    std::vector<bool> is_listed(clusters.ids.size());
    for (const Index id : listed) is_listed[clusters.place_of(id)] = true;
    require(std::ranges::count(is_listed, true) >= 2,
            "a merge needs two different clusters or more");
    std::vector<Index> merged = clusters.places;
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
    std::vector<Index> split = clusters.places;
    for (std::size_t row = 0; row < split.size(); ++row) {
        if (split[row] == place) split[row] = std::ssize(clusters.ids) + groups[row];
    }
    return split;
}

}  // namespace detail

/// Renumbers the clusters of `fresh` so that as many rows as possible have their label in `old`.
/// The others are numbered by falling size, from `next_id` or above all of `old`. Negative labels
/// stay as they are. `fresh` may have more rows, which come last.
inline MatchedLabels match_labels(std::span<const Index> old, std::span<const Index> fresh,
                                  Index next_id = 0, const Execution& execution = {}) {
    using namespace detail;
    require(old.size() <= fresh.size(), "there are ", old.size(), " old labels, but only ",
            fresh.size(), " new ones; the new labelling must start with the same rows");
    Runner runner(execution);
    const Census before(old), now(fresh);
    const std::vector<std::vector<Pairing>> shared = overlaps(before, now);
    const std::vector<Id> continued = Assignment(shared, before.ids.size()).run(runner);

    const Index highest = std::max(next_id - 1, before.ids.empty() ? outlier : before.ids.back());
    require(highest < std::numeric_limits<Index>::max() - std::ssize(now.ids),
            "the labels are too high to leave room for new numbers");
    MatchedLabels matched{now.places, {std::vector<Index>(now.ids.size()), highest + 1}};
    std::vector<Index>& numbers = matched.numbers.ids;
    std::vector<std::size_t> order(numbers.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater{}, [&](std::size_t c) { return now.sizes[c]; });
    for (const std::size_t c : order)
        numbers[c] = continued[c] != no_id ? before.ids[continued[c]] : matched.numbers.next_id++;
    for (Index& label : matched.labels) label = label >= 0 ? numbers[label] : label;
    matched.numbers.changes = changes_between(before, now, shared, continued, numbers);
    std::ranges::sort(numbers);
    return matched;
}

}  // namespace spanwood
