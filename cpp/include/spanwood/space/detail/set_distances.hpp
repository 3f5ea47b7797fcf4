// Distances from one row to each row of a set.
#pragma once

#include <cstddef>
#include <functional>
#include <span>

#include "spanwood/space/detail/embedding.hpp"
#include "spanwood/space/distance_matrix.hpp"

namespace spanwood::detail {

constexpr std::size_t whole_packs(std::size_t count) {
    return ceil_div(count, pack_size) * pack_size;
}

// Writes the distances from one row to each row of a set. `out` has room for whole packs.
using DistancesToSet = std::function<void(Id from, double* out)>;

struct SetDistances {
    // The rows must outlive the result.
    std::function<DistancesToSet(std::span<const Id> rows)> to;
    std::size_t cost = 1;  // the rough number of operations in one distance
};

inline SetDistances set_distances(const Points& points, const Embedding& embedding) {
    const auto to = [&](std::span<const Id> rows) -> DistancesToSet {
        if (!embedding.has_norm()) {
            return [&, rows](Id from, double* out) {
                embedding.keys(points.row(from), points.view(), rows, out);
                embedding.to_distances({out, rows.size()});
            };
        }
        return
            [&, norm = embedding.norm(),
             blocks = PointBlocks(select_rows(points.view(), rows).view())](Id from, double* out) {
                with_gauge(norm, points.cols, [&](auto gauge) {
                    with_simd([&](auto level) {
                        keys_to_blocks(level, gauge, points.row(from), blocks.block(0),
                                       blocks.n_blocks(), out);
                    });
                });
                embedding.to_distances({out, blocks.rows()});
            };
    };
    return {to, embedding.cost(points.cols)};
}

template <class T>
SetDistances set_distances(const DistanceMatrixView<T>& distances, Runner& runner) {
    require_distances(distances, runner, true);
    return {[&](std::span<const Id> rows) -> DistancesToSet {
        return [&, rows](Id from, double* out) {
            for (const Id row : rows) *out++ = row == from ? 0 : distances(from, row);
        };
    }};
}

}  // namespace spanwood::detail
