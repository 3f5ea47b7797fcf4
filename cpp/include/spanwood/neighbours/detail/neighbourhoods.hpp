// Exact nearest neighbours on either spatial index. Equally near points go by row number.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "spanwood/core/execution.hpp"
#include "spanwood/neighbours/detail/shortlists.hpp"
#include "spanwood/space/detail/distinct.hpp"
#include "spanwood/space/detail/points.hpp"

namespace spanwood::detail {

struct Neighbour {
    double key;
    Id row;
    Id position;

    bool operator<(const Neighbour& other) const {
        return key != other.key ? key < other.key : row < other.row;
    }
};

// Keeps the k nearest of each query in a heap.
class NearestSeeker {
  public:
    NearestSeeker(std::size_t n_queries, std::size_t k, std::span<const Id> order, double limit)
        : k_(k), order_(order), heaps_(n_queries * k, Neighbour{limit, no_id, no_id}) {}

    [[nodiscard]] std::size_t k() const { return k_; }
    [[nodiscard]] double limit(Id query) const { return heaps_[query * k_].key; }

    void visit(Id query, Id position, double key) {
        const std::span heap = of(query);
        const Neighbour found{key, order_[position], position};
        if (!(found < heap[0])) return;
        std::pop_heap(heap.begin(), heap.end());
        heap.back() = found;
        std::push_heap(heap.begin(), heap.end());
    }

    // Forgets the query's points, and looks for those within this key.
    void restart(Id query, double key) {
        std::ranges::fill(of(query), Neighbour{key, no_id, no_id});
    }

    // Ends the query's search.
    std::span<Neighbour> ascending(std::size_t query) {
        std::sort_heap(of(query).begin(), of(query).end());
        return of(query);
    }

  private:
    std::span<Neighbour> of(std::size_t query) { return std::span(heaps_).subspan(query * k_, k_); }

    std::size_t k_;
    std::span<const Id> order_;
    Buffer<Neighbour> heaps_;
};

// Larger batches of queries share more of their walk through the index, but each query holds k
// neighbours in memory. The least batch still gives two threads something to do.
inline std::size_t queries_per_batch(std::size_t k) {
    constexpr std::size_t neighbours_in_memory = std::size_t{1} << 20;
    constexpr std::size_t least_batch = 96;
    return std::max(least_batch, neighbours_in_memory / k);
}

// Queries are widened to doubles this many at a time, for the same reasons.
inline std::size_t queries_in_memory(std::size_t cols) {
    return queries_per_batch(ceil_div(cols, 4));
}

inline double bytes_per_batch(std::size_t n_queries, std::size_t k) {
    return static_cast<double>(std::min(n_queries, queries_per_batch(k)) * k * sizeof(Neighbour));
}

// Calls use(query, its k nearest points in ascending order), in parallel. Places that no point
// within `limit` fills have the row no_id. Each query may have a limit of its own instead.
template <class Spatial, class Use>
void for_each_nearest(const Spatial& index, MatrixView<double> queries, std::size_t k,
                      Runner& runner, const Use& use, double limit = infinity,
                      std::span<const double> own_limits = {}) {
    const std::size_t batch = queries_per_batch(k);
    // Searches for one neighbour are small, and come too often to read the limits each time.
    if (k > 1)
        require_memory(bytes_per_batch(queries.rows, k), "The search for neighbours",
                       "Ask for fewer neighbours, or smooth less.");
    for (std::size_t first = 0; first < queries.rows; first += batch) {
        const std::size_t count = std::min(batch, queries.rows - first);
        NearestSeeker seeker(count, k, index.order(), limit);
        for (Id i = 0; i < count && !own_limits.empty(); ++i)
            seeker.restart(i, own_limits[first + i]);
        index.search_near({queries.row(first), count, queries.cols}, seeker, runner);
        runner.for_each(count, grain_for(32 * k),
                        [&](std::size_t i) { use(first + i, seeker.ascending(i)); });
    }
}

// Calls use(position, its k nearest other points in ascending order), in parallel. Only the
// points whose shortlists prove too little are searched for.
template <class Spatial, class Use>
void for_each_neighbourhood(const Spatial& index, const Shortlists& lists, std::size_t k,
                            Runner& runner, const Use& use) {
    Buffer<std::uint8_t> proven(index.size());
    runner.for_each(index.size(), grain_for(lists.width * (8 + index.cols())), [&](std::size_t p) {
        const auto listed = lists.of(p);
        proven[p] = 0;
        if (listed.size() < k) return;
        std::array<double, max_shortlist> keys;
        std::array<Neighbour, max_shortlist> closest;
        index.keys(static_cast<Id>(p), listed, keys.data());
        for (std::size_t i = 0; i < listed.size(); ++i) {
            insert_in_order(closest.data(), i, {keys[i], index.order()[listed[i]], listed[i]});
        }
        if (k > 0 && !(closest[k - 1].key < lists.floor[p])) return;
        proven[p] = 1;
        use(p, std::span(closest).first(k));
    });
    std::vector<Id> rest;
    for (Id p = 0; p < index.size(); ++p) {
        if (proven[p] == 0) rest.push_back(p);
    }
    const std::size_t batch = queries_in_memory(index.cols());
    for (std::size_t first = 0; first < rest.size(); first += batch) {
        Points queries(std::min(batch, rest.size() - first), index.cols());
        for (std::size_t i = 0; i < queries.rows; ++i) index.read(rest[first + i], queries.row(i));
        for_each_nearest(index, queries.view(), k + 1, runner,
                         [&](std::size_t i, std::span<Neighbour> closest) {
                             std::size_t kept = 0;
                             for (const Neighbour& other : closest) {
                                 if (other.position != rest[first + i]) closest[kept++] = other;
                             }
                             use(rest[first + i], closest.first(k));
                         });
    }
}

// By position, the key to the m-th nearest other row, where a distinct point stands for its copies.
// `also` may look at each point's neighbours.
template <class Spatial>
Buffer<double> core_keys(
    const Spatial& index, const Shortlists& lists, const DistinctRows& distinct, std::size_t m,
    Runner& runner, const std::function<void(Id point, std::span<const Neighbour>)>& also = {}) {
    Buffer<double> core(index.size());
    const auto copies = [&](Id point) {
        return distinct.has_repeats() ? distinct.copies[point] : 1;
    };
    const auto count_out = [&](std::size_t p, std::span<const Neighbour> closest) {
        std::size_t others = copies(index.order()[p]) - 1;
        core[p] = 0;
        for (std::size_t i = 0; others < m; ++i) {
            others += copies(closest[i].row);
            core[p] = closest[i].key;
        }
        if (also) also(index.order()[p], closest);
    };
    for_each_neighbourhood(index, lists, std::min(m, index.size() - 1), runner, count_out);
    return core;
}

}  // namespace spanwood::detail
