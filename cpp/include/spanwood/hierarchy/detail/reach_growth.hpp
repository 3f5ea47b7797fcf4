// The tree under mutual reachability after more rows have come, from the tree before.
//
// New rows only lower core distances, so no edge gets longer. The new tree therefore lies within:
// - the old tree;
// - the tree of the new rows alone;
// - the edges from a new row to an old one that are shorter than the old tree's way round;
// - the edges from a row whose core distance fell to the rows within its former one.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <exception>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/condensed_tree.hpp"
#include "spanwood/hierarchy/detail/reach_tree.hpp"

namespace spanwood::detail {

// Lengths and cores are in multiples of a unit, but the distances in the lists are not.
struct Spanned {
    SpanningTree tree;
    CoreNotes notes;
};

// Of the first rows. The condensed tree may be for any least size.
struct EarlierSpan {
    SpanningTreeView tree;
    std::span<const double> cores;
    CondensedTreeView condensed;
    const NeighbourLists* lists = nullptr;
};

// The nodes in preorder. Two of them join at the highest death of a parent between them.
inline std::pair<std::vector<Id>, Gaps> line_of_nodes(const CondensedTreeView& tree, double scale) {
    require_condensed(tree);
    const std::size_t n = tree.parents.size();
    std::vector<Id> size(n, 1), position(n), next_free(n, 1);
    for (std::size_t node = n; node-- > 1;) size[tree.parents[node]] += size[node];
    std::vector<double> gaps(n);
    for (std::size_t node = 1; node < n; ++node) {
        position[node] = next_free[tree.parents[node]];
        next_free[tree.parents[node]] += size[node];
        next_free[node] += position[node];
        gaps[position[node] - 1] = tree.birth(node) * scale;
    }
    return {std::move(position), Gaps(gaps)};
}

class ReachGrowth {
  public:
    // All rows count, and alpha is 1.
    ReachGrowth(const TrainingRows& rows, const ReachabilityOptions& options, double unit,
                const EarlierSpan& earlier, const Execution& execution)
        : rows_(rows),
          options_(options),
          unit_(unit),
          earlier_(earlier),
          execution_(execution),
          runner_(execution),
          n_old_(earlier.tree.n_points()),
          has_lists_(earlier.lists != nullptr && !earlier.lists->keys.empty() &&
                     earlier.lists->keys.size() == n_old_ * earlier.lists->k &&
                     std::ranges::all_of(options.weights, [](double w) { return w == 1; })) {}

    // Nothing where a new tree would take less work.
    std::optional<Spanned> run() && {
        // Without lists, each new row also makes about min_samples old ones search.
        constexpr double rows_per_search = 4;
        const auto n_new = static_cast<double>(rows_.size() - n_old_);
        if (!rows_.kind().can_receive() || earlier_.cores.size() != n_old_ ||
            earlier_.condensed.row_nodes.size() != n_old_ ||
            rows_per_search * n_new * (has_lists_ ? 1 : options_.min_samples) > n_old_)
            return std::nullopt;
        choose_hosts();
        std::unique_ptr<Reception> reception = rows_.kind().reception(hosts_, runner_);
        if (!meet_new_rows(*reception)) return std::nullopt;
        copy_notes();
        settle_new_rows();
        settle_fallen_rows(*reception);
        reception.reset();
        add_edges(new_rows_, met_);
        return Spanned{joined_tree(), std::move(notes_)};
    }

  private:
    // An old row without a core distance lies on enough copies by itself, and one stands for all.
    [[nodiscard]] double mass_of(Id row) const {
        if (row < n_old_ && earlier_.cores[row] == 0) return options_.min_samples;
        return options_.weights.empty() ? 1 : options_.weights[row];
    }

    // Turns a length into a distance that rounding has not made less.
    [[nodiscard]] double at_least_unit() const { return unit_ == 1 ? 1 : unit_ * (1 + 1e-12); }

    void choose_hosts() {
        const double scale = at_least_unit();
        const CondensedTreeView& condensed = earlier_.condensed;
        std::vector<Id> positions;
        std::tie(positions, hosts_.gaps) = line_of_nodes(condensed, scale);
        hosts_.mass = [this](Id row) { return mass_of(row); };
        hosts_.standings.resize(n_old_);
        runner_.for_each(n_old_, grain_for(4), [&](std::size_t row) {
            const Id position = positions[node_of_row(condensed, row)];
            hosts_.standings[row] = {condensed.row_distances[row] * scale, position, position};
        });
        UnionFind copies(n_old_);
        for (std::size_t e = 0; e + 1 < n_old_ && earlier_.tree.lengths[e] == 0; ++e)
            copies.join(end_of(e, 0), end_of(e, 1));
        hosts_.rows.reserve(n_old_);
        for (Id row = 0; row < n_old_; ++row) {
            if (copies.is_root(row)) hosts_.rows.push_back(row);
        }
    }

    // False if they matter to too many old rows, as they do within large groups of noise.
    bool meet_new_rows(const Reception& reception) {
        struct TooMany : std::exception {};
        constexpr std::size_t edges_per_row = 64;
        new_rows_.resize(rows_.size() - n_old_);
        std::iota(new_rows_.begin(), new_rows_.end(), static_cast<Id>(n_old_));
        met_.resize(new_rows_.size());
        std::atomic<std::size_t> total{0};
        runner_.stage("finding neighbours");
        try {
            reception.meet(new_rows_, {options_.min_samples}, runner_,
                           [&](std::size_t i, auto hosts) {
                               total += hosts.size();
                               if (total > edges_per_row * n_old_) throw TooMany{};
                               met_[i].assign(hosts.begin(), hosts.end());
                           });
        } catch (const TooMany&) {
            return false;
        }
        return true;
    }

    void copy_notes() {
        notes_.cores = with_room_for<double>(rows_.size());
        notes_.cores.assign(earlier_.cores.begin(), earlier_.cores.end());
        notes_.cores.resize(rows_.size());
        if (!has_lists_) return;
        const NeighbourLists& old = *earlier_.lists;
        const std::size_t size = rows_.size() * old.k;
        notes_.lists = {old.k, Buffer<Id>(size), Buffer<double>(size)};
        std::ranges::copy(old.neighbours, notes_.lists.neighbours.begin());
        std::ranges::copy(old.keys, notes_.lists.keys.begin());
    }

    // Notes a row's core distance and list, from rows that include its nearest. Returns the former.
    double settle(Id row, std::vector<Met>& nearby) {
        std::ranges::sort(nearby);
        std::size_t count = 0;
        double mass = 0;
        while (count < nearby.size() && mass < least_mass(options_.min_samples))
            mass += mass_of(nearby[count++].row);
        const double core =
            mass < least_mass(options_.min_samples) ? infinity : nearby[count - 1].distance;
        notes_.cores[row] = core / unit_;
        NeighbourLists& lists = notes_.lists;
        for (std::size_t i = 0; i < lists.k; ++i) {
            lists.neighbours[row * lists.k + i] = i < count ? nearby[i].row : row;
            lists.keys[row * lists.k + i] = i < count ? nearby[i].distance : infinity;
        }
        return core;
    }

    // Their cores, and their tree.
    void settle_new_rows() {
        const std::size_t m = met_.size();
        std::vector<Index> waiting = first_numbers(m);
        const TrainingRows added =
            rows_.subset(std::vector<Index>(new_rows_.begin(), new_rows_.end()));
        std::vector<double> cores(m);
        std::vector<Met> nearby;
        // Rows whose new neighbours prove too light ask again for twice as many.
        for (auto k = static_cast<std::size_t>(std::ceil(options_.min_samples)); !waiting.empty();
             k *= 2) {
            k = std::min(k, m);
            const std::vector<Index> asking = std::exchange(waiting, {});
            const Neighbors own = added.kind().nearest_to_own(asking, k, execution_);
            for (std::size_t at = 0; at < asking.size(); ++at) {
                const Index i = asking[at];
                nearby = met_[i];
                for (std::size_t j = at * k; j < (at + 1) * k; ++j)
                    nearby.push_back({own.distances[j], new_rows_[own.rows[j]]});
                cores[i] = settle(new_rows_[i], nearby);
                if (k < m && own.distances[(at + 1) * k - 1] < cores[i]) waiting.push_back(i);
            }
        }
        const SpanningTree own = tree_under_cores(added, cores, 1, execution_);
        for (std::size_t e = 0; e + 1 < m; ++e)
            edges_.push_back(Edge::between(new_rows_[own.edges[e][0]], new_rows_[own.edges[e][1]],
                                           own.lengths[e] / unit_));
    }

    // The old rows that have a new one within their core distance.
    void settle_fallen_rows(const Reception& reception) {
        struct Arrival {
            Id host;
            Met guest;
        };
        Buffer<Arrival> arrivals;
        for (std::size_t i = 0; i < met_.size(); ++i) {
            for (const auto [distance, host] : met_[i]) {
                if (distance / unit_ < earlier_.cores[host])
                    arrivals.push_back({host, {distance, static_cast<Id>(n_old_ + i)}});
            }
        }
        radix_sort(
            std::span(arrivals), [](const Arrival& a) { return std::array{std::uint64_t{a.host}}; },
            runner_);
        std::vector<Id> fallen;
        std::vector<std::size_t> starts;
        for (std::size_t at = 0; at < arrivals.size(); ++at) {
            if (!fallen.empty() && fallen.back() == arrivals[at].host) continue;
            fallen.push_back(arrivals[at].host);
            starts.push_back(at);
        }
        starts.push_back(arrivals.size());

        std::vector<std::vector<Met>> shortened(fallen.size());
        const auto use = [&](std::size_t i, std::span<const Met> old) {
            const Id row = fallen[i];
            std::vector<Met>& nearby = shortened[i];
            nearby.reserve(old.size() + starts[i + 1] - starts[i]);
            nearby.assign(old.begin(), old.end());
            for (std::size_t at = starts[i]; at < starts[i + 1]; ++at)
                nearby.push_back(arrivals[at].guest);
            settle(row, nearby);
            const double before = earlier_.cores[row];
            notes_.cores[row] = std::min(notes_.cores[row], before);
            // An edge that the other end's core made longer is that end's business.
            std::erase_if(nearby, [&](const Met& other) {
                return other.row >= n_old_ || other.row == row || notes_.cores[row] == before ||
                       other.distance / unit_ >= before || earlier_.cores[other.row] > before;
            });
        };
        if (has_lists_) {
            runner_.for_each(fallen.size(), grain_for(64 * notes_.lists.k),
                             [&](std::size_t i) { use(i, former_list(fallen[i])); });
        } else if (!fallen.empty()) {
            std::vector<double> radii(fallen.size());
            for (std::size_t i = 0; i < radii.size(); ++i)
                radii[i] = earlier_.cores[fallen[i]] * at_least_unit();
            reception.meet(fallen, {.radii = radii}, runner_, use);
        }
        add_edges(fallen, shortened);
    }

    [[nodiscard]] std::vector<Met> former_list(Id row) const {
        const NeighbourLists& lists = *earlier_.lists;
        std::vector<Met> nearby;
        for (std::size_t at = row * lists.k; at < (row + 1) * lists.k; ++at)
            nearby.push_back({lists.keys[at], lists.neighbours[at]});
        return nearby;
    }

    // From each of the rows to its own others, once all cores are settled.
    void add_edges(std::span<const Id> rows, std::span<const std::vector<Met>> others) {
        std::vector<std::size_t> starts{edges_.size()};
        for (const std::vector<Met>& own : others) starts.push_back(starts.back() + own.size());
        edges_.resize(starts.back());
        runner_.for_each(rows.size(), grain_for(128), [&](std::size_t i) {
            Edge* to = edges_.data() + starts[i];
            for (const auto [distance, other] : others[i])
                *to++ = Edge::between(rows[i], other, distance / unit_, notes_.cores[rows[i]],
                                      notes_.cores[other]);
        });
    }

    // The tree may come from a file.
    [[nodiscard]] Id end_of(std::size_t edge, std::size_t side) const {
        const auto row = static_cast<std::size_t>(earlier_.tree.edges[edge][side]);
        require(row < n_old_, "an edge names point ", row, ", which the tree lacks");
        return static_cast<Id>(row);
    }

    // Kruskal's algorithm. An old edge that got shorter comes again in time to close its cycle.
    SpanningTree joined_tree() {
        runner_.stage("sorting edges");
        sort_edges(edges_, runner_);
        const std::size_t n = rows_.size();
        SpanningTree tree{with_room_for<Link>(n - 1), with_room_for<double>(n - 1)};
        UnionFind sets(n);
        const auto offer = [&](Id low, Id high, double length) {
            if (!sets.join(low, high)) return;
            tree.edges.push_back({low, high});
            tree.lengths.push_back(length);
        };
        auto next = edges_.begin();
        for (std::size_t e = 0; e + 1 < n_old_; ++e) {
            const double length = earlier_.tree.lengths[e];
            for (; next != edges_.end() && next->key < length; ++next)
                offer(next->low, next->high, next->key);
            constexpr std::size_t ahead = 24;  // enough to hide a miss
            for (std::size_t side = 0; side < 2 && e + ahead + 1 < n_old_; ++side) {
                sets.prefetch(end_of(e + ahead, side));
                sets.prefetch_parent(end_of(e + ahead / 2, side));
            }
            offer(end_of(e, 0), end_of(e, 1), length);
            if (e % grain_for(1) == 0) runner_.poll();
        }
        for (; next != edges_.end(); ++next) offer(next->low, next->high, next->key);
        require(tree.n_points() == n, "the earlier edges are not a tree");
        return tree;
    }

    const TrainingRows& rows_;
    ReachabilityOptions options_;
    double unit_;
    EarlierSpan earlier_;
    const Execution& execution_;
    Runner runner_;
    std::size_t n_old_;
    bool has_lists_;
    Hosts hosts_;
    std::vector<Id> new_rows_;
    std::vector<std::vector<Met>> met_;  // by new row
    CoreNotes notes_;
    Buffer<Edge> edges_;
};

}  // namespace spanwood::detail
