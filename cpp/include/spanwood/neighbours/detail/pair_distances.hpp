// Distances that are worked out as they are needed, as those between sparse rows are.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "spanwood/neighbours/detail/neighbourhoods.hpp"

namespace spanwood::detail {

inline constexpr std::size_t lookup_cost = 16;  // of a given distance: most miss the cache

struct PairDistances {
    std::size_t n_rows = 0;
    std::size_t cost = 1;  // the rough number of operations in one
    std::function<double(Id, Id)> between{};
    // If it is there: lower bounds from one row to all, for far less than their distances cost.
    std::function<void(Id from, Buffer<double>& out)> bounds{};
    std::span<const Id> first_copy{};  // with the bounds: the first row that equals each

    void operator()(Id from, std::span<const Id> others, double* out) const {
        for (const Id other : others) *out++ = between(from, other);
    }
};

// The k rows of least exact(row), which is asked only where the row's lower bound leaves it a
// chance. An infinite bound leaves a row out, and at least k must be finite. It spoils the bounds.
template <class Exact>
std::vector<Neighbour> nearest_by_bounds(Buffer<double>& bounds, std::size_t k,
                                         const Exact& exact) {
    std::vector<Neighbour> heap(k, {infinity, no_id, no_id});
    if (k == 0) return heap;
    const auto beats_last = [&](double key, Id row) { return Neighbour{key, row, row} < heap[0]; };
    const auto offer = [&](double key, Id row) {
        if (!beats_last(key, row)) return;
        std::pop_heap(heap.begin(), heap.end());
        heap.back() = {key, row, row};
        std::push_heap(heap.begin(), heap.end());
    };
    // The rows with the least bounds go first, which leaves few others within the limit.
    for (Id row = 0; row < bounds.size(); ++row) {
        if (bounds[row] < heap[0].key) offer(bounds[row], row);
    }
    for (Neighbour& first : heap) {
        first.key = exact(first.row);
        bounds[first.row] = infinity;
    }
    std::make_heap(heap.begin(), heap.end());
    for (Id row = 0; row < bounds.size(); ++row) {
        if (bounds[row] <= heap[0].key && beats_last(bounds[row], row)) offer(exact(row), row);
    }
    std::sort_heap(heap.begin(), heap.end());
    return heap;
}

// Calls search(i, bounds) for each query, with room for a bound on every row.
template <class Search>
void for_each_bounded_query(std::size_t n_queries, std::size_t n_rows, Runner& runner,
                            const Search& search) {
    constexpr std::size_t queries_per_task = 32;  // which share that room
    runner.parallel_for(n_queries, queries_per_task, [&](std::size_t begin, std::size_t end) {
        Buffer<double> bounds(n_rows);
        for (std::size_t i = begin; i < end; ++i, runner.poll()) search(i, bounds);
    });
}

}  // namespace spanwood::detail
