// What the two spatial indexes, KdIndex and BlockedIndex, have in common.
//
// An index knows its points by position, and offers:
//   size(), order()        the number of points, and the row at each position
//   cols(), read(a, out)   the points themselves
//   key(a, b)              the exact key between two positions
//   keys(a, others, out)   the same for several
//   shortlists(width)      see below
//   search_foreign(queries, component, seeker)
//                          shows a seeker the points near each query that lie in other components
//   search_near(queries, seeker)
//                          shows a seeker the points near each row of a table
//
// A seeker has limit(query), the largest key that still interests it (negative for none), and
// visit(query, position, key). It sees every point within its final limit, and maybe others.
// search_near() also needs its k() and restart(query, limit), as NearestSeeker has them.
// One query is only ever handled by one thread.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "spanwood/core/detail/buffer.hpp"
#include "spanwood/core/index.hpp"

namespace spanwood::detail {

// Longer lists prove more neighbours, but cost memory, and time for every candidate.
inline constexpr std::size_t max_shortlist = 64;

// A width that proves most points' k nearest neighbours and settles most Borůvka rounds. It sees
// past the 2d tied neighbours of a grid point.
inline std::size_t shortlist_width(std::size_t cols, std::size_t k) {
    const std::size_t plain = cols == 4 || cols == 5 ? 2 * cols : 6;
    return k + plain <= max_shortlist ? k + plain : 1;
}

// For each point, some near neighbours and a floor: a key that no unlisted point is below. That is
// much cheaper to find than the exact nearest neighbours, and usually proves what they are.
struct Shortlists {
    std::size_t width;
    Buffer<Id> neighbours;  // short lists end with no_id
    Buffer<double> floor;

    Shortlists(std::size_t n_points, std::size_t list_width)
        : width(list_width), neighbours(n_points * list_width), floor(n_points) {}

    Id* slots(std::size_t point) { return neighbours.data() + point * width; }
    [[nodiscard]] std::span<const Id> of(std::size_t point) const {
        const Id* first = neighbours.data() + point * width;
        return {first,
                first[width - 1] != no_id ? first + width : std::find(first, first + width, no_id)};
    }
};

// Adds an item to `count` sorted ones. Shortlists come nearly sorted, so it seldom moves.
template <class T>
void insert_in_order(T* items, std::size_t count, const T& item) {
    for (; count > 0 && item < items[count - 1]; --count) items[count] = items[count - 1];
    items[count] = item;
}

}  // namespace spanwood::detail
