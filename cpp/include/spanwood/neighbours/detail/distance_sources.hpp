// Distances that the caller has computed, as a source of points.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <numeric>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/core/detail/union_find.hpp"
#include "spanwood/neighbours/detail/point_source.hpp"
#include "spanwood/space/graph_view.hpp"

namespace spanwood::detail {

// Leaves each number's least distance, in order of the numbers.
inline void keep_least_of_each(std::vector<std::pair<double, Id>>& known) {
    std::ranges::sort(known, {},
                      [](const auto& entry) { return std::pair(entry.second, entry.first); });
    known.erase(std::unique(known.begin(), known.end(),
                            [](const auto& a, const auto& b) { return a.second == b.second; }),
                known.end());
}

// Rows at distance 0 are copies. Each point knows the distances to some others, or to all.
class DistanceSource : public PointSource {
  public:
    using Known = std::vector<std::pair<double, Id>>;
    // Adds a row's distances to other rows, in any order. Infinite ones are ignored.
    using Reader = std::function<void(Id row, Known& known)>;
    using Between = std::function<double(Id, Id)>;

    // `degree` is the number of neighbours that a given graph has; or 0, and `of_rows` gives all
    // distances.
    DistanceSource(std::size_t n_rows, Reader reader, std::size_t degree, Between of_rows,
                   Runner& runner)
        : reader_(std::move(reader)), degree_(degree) {
        keys_are_squares = false;
        // The sum of the nearest few distances orders the points without regard to their rows.
        constexpr std::size_t n_summed = 8;
        std::vector<std::pair<double, Id>> placed(n_rows);
        UnionFind copies(n_rows);
        Known known;
        runner.stage("reading distances", n_rows);
        for (Id row = 0; row < n_rows; ++row, runner.advance(1)) {
            known.clear();
            reader_(row, known);
            std::erase_if(known, [&](const auto& entry) {
                if (entry.first == 0) copies.join(row, entry.second);
                if (entry.first < infinity) farthest_ = std::max(farthest_, entry.first);
                return entry.first == 0 || entry.first == infinity;
            });
            const auto last = known.begin() + std::min(n_summed, known.size());
            std::partial_sort(known.begin(), last, known.end());
            placed[row].second = row;
            for (auto entry = known.begin(); entry != last; ++entry)
                placed[row].first += entry->first / n_summed;
            if (degree == 0 && known.size() + copies.size_of_root(copies.find(row)) < n_rows)
                has_holes_ = true;
        }
        std::ranges::sort(placed);
        point_of_row.assign(n_rows, no_id);
        for (const auto& [sum, row] : placed) {
            Id& point = point_of_row[copies.find(row)];
            if (point == no_id) {
                point = static_cast<Id>(rows_of_point_.size());
                rows_of_point_.emplace_back();
            }
            // In a table, one copy knows all that the others do.
            if (degree > 0 || rows_of_point_[point].empty()) rows_of_point_[point].push_back(row);
            point_of_row[row] = point;
        }
        n_points = rows_of_point_.size();
        point_of_known_ = point_of_row;
        if (degree == 0 && !has_holes_) pairs = {n_rows, lookup_cost, std::move(of_rows)};
    }

    [[nodiscard]] double distance(double key) const override { return key; }
    [[nodiscard]] bool knows_all_distances() const override { return degree_ == 0 && !has_holes_; }
    [[nodiscard]] std::size_t largest_degree() const override {
        return degree_ > 0 ? degree_ : n_points;
    }

    // A short list repeats its last neighbour. A point without any gets itself, or as a query the
    // first point, from far enough away to be an outlier.
    NeighbourLists nearest(std::span<const Id> list, std::span<const Id> queries, std::size_t k,
                           Runner& runner) const override {
        const auto askers = queries.empty() ? list : queries;
        std::vector<Id> place(n_points, no_id);
        for (Id i = 0; i < list.size(); ++i) place[list[i]] = i;
        NeighbourLists lists{k, Buffer<Id>(askers.size() * k), Buffer<double>(askers.size() * k)};
        runner.stage("finding neighbours");
        runner.parallel_for(
            askers.size(), grain_for(32 * largest_degree()),
            [&](std::size_t begin, std::size_t end) {
                Known known;
                for (std::size_t i = begin; i < end; ++i) {
                    nearest_known(askers[i], place, k, known);
                    constexpr double far_factor = 4;
                    if (known.empty())
                        known.emplace_back(farthest_ > 0 ? far_factor * farthest_ : 1,
                                           queries.empty() ? i : 0);
                    for (std::size_t at = 0; at < k; ++at)
                        std::tie(lists.keys[i * k + at], lists.neighbours[i * k + at]) =
                            known[std::min(at, known.size() - 1)];
                }
            });
        return lists;
    }

    [[nodiscard]] Id first_row(Id point) const override { return rows_of_point_[point][0]; }

  private:
    // Leaves up to k places in `known`, each once, nearest first.
    void nearest_known(Id point, std::span<const Id> place, std::size_t k, Known& known) const {
        known.clear();
        for (const Id row : rows_of_point_[point]) reader_(row, known);
        std::erase_if(known, [&](const auto& entry) {
            const Id other = point_of_known_[entry.second];
            return other == point || place[other] == no_id || entry.first == infinity ||
                   (degree_ == 0 && entry.second != rows_of_point_[other][0]);
        });
        for (auto& [length, other] : known) other = place[point_of_known_[other]];
        if (degree_ > 0) keep_least_of_each(known);
        std::partial_sort(known.begin(), known.begin() + std::min(k, known.size()), known.end());
        known.resize(std::min(k, known.size()));
    }

    Reader reader_;
    std::size_t degree_;
    std::vector<std::vector<Id>> rows_of_point_;
    Buffer<Id> point_of_known_;  // by the reader's rows, for a caller may add others
    double farthest_ = 0;
    bool has_holes_ = false;
};

// The edges of a graph by row, each at both its ends.
class EdgesByRow {
  public:
    explicit EdgesByRow(const GraphView& graph) : start_(graph.n_points + 2) {
        require_graph(graph);
        const auto for_each_end = [&](const auto& use) {
            for (std::size_t e = 0; e < graph.edges.size(); ++e) {
                const auto [a, b] = graph.edges[e];
                if (a == b || graph.distances[e] == infinity) continue;
                use(a, b, graph.distances[e]);
                use(b, a, graph.distances[e]);
            }
        };
        for_each_end([&](Index from, Index, double) { ++start_[from + 2]; });
        std::partial_sum(start_.begin(), start_.end(), start_.begin());
        entries_.resize(start_.back());
        for_each_end([&](Index from, Index to, double distance) {
            entries_[start_[from + 1]++] = {std::max(0.0, distance), static_cast<Id>(to)};
        });
    }

    void operator()(Id row, DistanceSource::Known& known) const {
        known.insert(known.end(), entries_.begin() + start_[row],
                     entries_.begin() + start_[row + 1]);
    }

  private:
    std::vector<std::size_t> start_;
    DistanceSource::Known entries_;
};

// The number of other rows that the median row lists, and at least 1. Copies do not count, nor do
// the rows that list nothing else.
inline std::size_t given_degree(const GraphView& graph) {
    std::vector<double> listed(graph.n_points);
    for (std::size_t e = 0; e < graph.edges.size(); ++e) {
        const auto [from, to] = graph.edges[e];
        listed[from] += from != to && graph.distances[e] > 0 ? 1 : 0;
    }
    std::erase(listed, 0);
    return listed.empty() ? 1 : static_cast<std::size_t>(median_of(listed));
}

}  // namespace spanwood::detail
