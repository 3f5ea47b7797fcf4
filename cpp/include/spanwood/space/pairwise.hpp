// All distances between points.
#pragma once

#include <cstddef>
#include <vector>

#include "spanwood/space/distance_matrix.hpp"
#include "spanwood/space/embedding.hpp"

namespace spanwood {
namespace detail {

// Calls use(i, first, keys, count) with the keys from row i to a run of later rows.
template <class Use>
void for_each_later_keys(const Points& points, const AnyNorm& norm, Runner& runner,
                         const Use& use) {
    const PointBlocks blocks(points.view());
    // Several rows share each run of blocks while it is in cache.
    const std::size_t run = std::max<std::size_t>(1, 128 / points.cols);
    const std::size_t grain = std::max<std::size_t>(16, grain_for(points.rows * points.cols));
    runner.parallel_for(points.rows, grain, [&](std::size_t begin, std::size_t end) {
        Buffer<double> keys(run * pack_size);
        for (std::size_t b = begin / pack_size; b < blocks.n_blocks(); b += run) {
            const std::size_t n_blocks = std::min(run, blocks.n_blocks() - b);
            const std::size_t stop = std::min(points.rows, (b + n_blocks) * pack_size);
            for (std::size_t i = begin; i < std::min(end, stop - 1); ++i) {
                with_gauge(norm, points.cols, [&](auto gauge) {
                    with_simd([&](auto level) {
                        keys_to_blocks(level, gauge, points.row(i), blocks.block(b), n_blocks,
                                       keys.data());
                    });
                });
                const std::size_t first = std::max(i + 1, b * pack_size);
                use(i, first, keys.data() + (first - b * pack_size), stop - first);
            }
        }
    });
}

}  // namespace detail

/// The distances between all rows, in SciPy's condensed order.
template <class T>
std::vector<double> pairwise_distances(MatrixView<T> data, const DistanceOptions& options = {}) {
    using namespace detail;
    Runner runner(options.execution);
    Embedding embedding(options.metric);
    const Points points = embedding.embed(data, runner);
    const std::size_t n = points.rows;
    require_memory(8.0 * pair_count(n), sentence("The table of distances between ", n, " points"),
                   "Spanning trees and single linkage work on the points, without that table.");
    std::vector<double> distances(pair_count(n));
    runner.stage("computing distances");
    for_each_later_keys(points, embedding.norm(), runner,
                        [&](auto i, auto first, const double* keys, auto count) {
                            double* out = &distances[condensed_index(n, i, first)];
                            for (std::size_t k = 0; k < count; ++k)
                                out[k] = embedding.distance(keys[k]);
                        });
    return distances;
}

}  // namespace spanwood
