// Numbers that clusters keep from one labelling of the rows to the next.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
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
    /// The clusters that were merged or split by hand, rising, and all labels after the latest such
    /// edit. Later batches keep to them.
    std::vector<Index> edited{}, labels_when_edited{};
    Index smallest_edited = 0;  ///< the fewest rows in a cluster that an edit took or made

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
class Census {
  public:
    explicit Census(std::span<const Index> labels) {
        const Index highest = labels.empty() ? outlier : std::ranges::max(labels);
        if (highest < std::ssize(labels)) {
            place_of_id_.resize(std::max(highest, outlier) + 1);
            for (const Index label : labels) {
                if (label >= 0) ++place_of_id_[label];
            }
            for (Index id = 0; id <= highest; ++id) {
                if (place_of_id_[id] == 0) continue;
                sizes.push_back(std::exchange(place_of_id_[id], static_cast<Id>(ids.size())));
                ids.push_back(id);
            }
            return;
        }
        std::vector<Index> sorted(labels.begin(), labels.end());
        std::ranges::sort(sorted);
        for (const Index label : sorted) {
            if (label < 0) continue;
            if (ids.empty() || ids.back() != label) {
                ids.push_back(label);
                sizes.push_back(0);
            }
            ++sizes.back();
        }
    }

    std::vector<Index> ids, sizes;

    // Among those, of one of the labels. An outlier keeps its label.
    [[nodiscard]] Index place(Index label) const {
        if (label < 0) return label;
        return place_of_id_.empty() ? place_of(label) : place_of_id_[label];
    }
    [[nodiscard]] bool has(Index id) const { return std::ranges::binary_search(ids, id); }
    [[nodiscard]] Index place_of(Index id) const {
        const auto found = std::ranges::lower_bound(ids, id);
        require(found != ids.end() && *found == id, "there is no cluster ", id);
        return found - ids.begin();
    }

  private:
    std::vector<Id> place_of_id_;  // unless the numbers are too far apart
};

// The labels without gaps.
inline std::vector<Index> places_of(std::span<const Index> labels) {
    const Census clusters(labels);
    std::vector<Index> places(labels.begin(), labels.end());
    for (Index& place : places) place = clusters.place(place);
    return places;
}

// Two labellings of the same rows. The later one may have more.
struct Succession {
    Census before, now;
    std::vector<std::vector<Pairing>> shared;  // for each new cluster, its rows in each old one

    Succession(std::span<const Index> old, std::span<const Index> fresh)
        : before(old), now(fresh), shared(now.ids.size()) {
        // Most rows of a cluster come from one, so only the others are sorted.
        std::vector<Pairing> usual(shared.size(), {no_id, 0});
        std::vector<std::pair<Id, Id>> others;
        for (std::size_t row = 0; row < old.size(); ++row) {
            if (old[row] < 0 || fresh[row] < 0) continue;
            const auto from = static_cast<Id>(before.place(old[row]));
            const auto to = static_cast<Id>(now.place(fresh[row]));
            if (usual[to].right == no_id) usual[to].right = from;
            if (usual[to].right == from) {
                ++usual[to].weight;
            } else {
                others.emplace_back(to, from);
            }
        }
        std::ranges::sort(others);
        for (const auto& [to, from] : others) {
            if (shared[to].empty() || shared[to].back().right != from)
                shared[to].push_back({from, 0});
            ++shared[to].back().weight;
        }
        for (std::size_t c = 0; c < shared.size(); ++c) {
            if (usual[c].weight > 0)
                shared[c].insert(
                    std::ranges::lower_bound(shared[c], usual[c].right, {}, &Pairing::right),
                    usual[c]);
        }
    }

    // If the new clusters take these numbers.
    [[nodiscard]] std::vector<ClusterChange> changes(std::span<const Index> numbers) const {
        std::vector<ClusterChange> found;
        std::vector<Index> heirs(before.ids.size(), outlier);
        std::vector<bool> goes_on(heirs.size());
        for (std::size_t c = 0; c < shared.size(); ++c) {
            Index source = outlier;
            for (const auto [old, count] : shared[c]) {
                if (2 * count > now.sizes[c]) source = before.ids[old];
                if (2 * count > before.sizes[old]) heirs[old] = numbers[c];
            }
            if (!before.has(numbers[c])) {
                found.push_back({source != outlier ? ClusterChange::split : ClusterChange::appeared,
                                 numbers[c], source, 0, now.sizes[c]});
                continue;
            }
            const Index continued = before.place(numbers[c]);
            goes_on[continued] = true;
            if (const Index had = before.sizes[continued]; had != now.sizes[c])
                found.push_back({had < now.sizes[c] ? ClusterChange::grew : ClusterChange::shrank,
                                 numbers[c], outlier, had, now.sizes[c]});
        }
        for (std::size_t old = 0; old < heirs.size(); ++old) {
            if (!goes_on[old])
                found.push_back(
                    {heirs[old] != outlier ? ClusterChange::merged : ClusterChange::vanished,
                     before.ids[old], heirs[old], before.sizes[old], 0});
        }
        std::ranges::sort(found, {},
                          [](const ClusterChange& c) { return std::pair(c.kind, c.cluster); });
        return found;
    }
};

// Between labellings whose numbers already match.
inline std::vector<ClusterChange> changes_between(std::span<const Index> old,
                                                  std::span<const Index> fresh) {
    const Succession both(old, fresh);
    return both.changes(both.now.ids);
}

// As match_labels(). The `firm` rows, which are in clusters in both, outweigh all others.
inline MatchedLabels matched(std::span<const Index> old, std::vector<Index> fresh, Index next_id,
                             std::span<const Index> firm, Runner& runner) {
    require(old.size() <= fresh.size(), "there are ", old.size(), " old labels, but only ",
            fresh.size(), " new ones; the new labelling must start with the same rows");
    const Succession both(old, fresh);
    const auto& [before, now, shared] = both;
    std::vector<std::vector<Pairing>> weighed;
    if (!firm.empty()) weighed = shared;
    for (const Index row : firm) {
        std::ranges::lower_bound(weighed[now.place(fresh[row])], before.place(old[row]), {},
                                 &Pairing::right)
            ->weight += std::ssize(old);
    }
    const std::vector<Id> continued =
        Assignment(firm.empty() ? shared : weighed, before.ids.size()).run(runner);

    const Index highest = std::max(next_id - 1, before.ids.empty() ? outlier : before.ids.back());
    require(highest < std::numeric_limits<Index>::max() - std::ssize(now.ids),
            "the labels are too high to leave room for new numbers");
    MatchedLabels result{std::move(fresh), {std::vector<Index>(now.ids.size()), highest + 1}};
    std::vector<Index>& numbers = result.numbers.ids;
    std::vector<std::size_t> unmatched;
    for (std::size_t c = 0; c < numbers.size(); ++c) {
        if (continued[c] == no_id) unmatched.push_back(c);
        if (continued[c] != no_id) numbers[c] = before.ids[continued[c]];
    }
    std::ranges::stable_sort(unmatched, std::greater{},
                             [&](std::size_t c) { return both.now.sizes[c]; });
    for (const std::size_t c : unmatched) numbers[c] = result.numbers.next_id++;
    for (Index& label : result.labels) label = label >= 0 ? numbers[now.place(label)] : label;
    result.numbers.changes = both.changes(numbers);
    std::ranges::sort(numbers);
    return result;
}

}  // namespace detail

/// Renumbers the clusters of `fresh` so that as many rows as possible have their label in `old`.
/// The others are numbered by falling size, from `next_id` or above all of `old`. Negative labels
/// stay as they are. `fresh` may have more rows, which come last.
inline MatchedLabels match_labels(std::span<const Index> old, std::span<const Index> fresh,
                                  Index next_id = 0, const Execution& execution = {}) {
    detail::Runner runner(execution);
    return detail::matched(old, {fresh.begin(), fresh.end()}, next_id, {}, runner);
}

}  // namespace spanwood
