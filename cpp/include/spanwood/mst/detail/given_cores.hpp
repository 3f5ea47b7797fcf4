// The smoothed tree of some rows, whose core distances were found among more rows than these.
#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/mst/detail/indexed_tree.hpp"
#include "spanwood/mst/detail/prim.hpp"
#include "spanwood/space/detail/embedding.hpp"

namespace spanwood::detail {

// boruvka_edges(), with a core key for each row. Equal rows must have equal ones.
SPANWOOD_DETAIL_ONCE Buffer<Edge> boruvka_edges_with_cores(Points points, const AnyNorm& norm,
                                                           std::span<const double> core_of_row,
                                                           Runner& runner);

// A key that gives this distance, and is at most `most`. Where several do, the one with the fewest
// digits, which for whole-numbered data is the true one.
inline double key_of_distance(const Embedding& embedding, double distance, double most) {
    const auto count_where = [&](const auto& holds) {
        std::uint64_t low = 0, high = std::bit_cast<std::uint64_t>(most) + 1;
        while (low < high) {
            const std::uint64_t middle = low + (high - low) / 2;
            if (holds(embedding.distance(std::bit_cast<double>(middle)))) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    };
    const std::uint64_t first = count_where([&](double found) { return found < distance; });
    if (first == 0) return 0;
    const std::uint64_t last = count_where([&](double found) { return found <= distance; }) - 1;
    if (last < first) return std::bit_cast<double>(last);
    return std::bit_cast<double>(last & ~(std::bit_floor((first - 1) ^ last) - 1));
}

// The key across the box that holds all rows.
inline double widest_key(const RowReader& rows, const AnyNorm& norm, Runner& runner) {
    Points box(3, rows.cols());
    double *const low = box.row(0), *const high = box.row(1), *const row = box.row(2);
    rows.read(0, low);
    rows.read(0, high);
    for (std::size_t i = 1; i < rows.rows(); ++i) {
        if (i % grain_for(box.cols) == 0) runner.poll();
        rows.read(i, row);
        for (std::size_t j = 0; j < box.cols; ++j) {
            low[j] = std::min(low[j], row[j]);
            high[j] = std::max(high[j], row[j]);
        }
    }
    return with_gauge(norm, box.cols, [&](auto gauge) { return gauge.key(low, high); });
}

// Under a norm.
inline std::vector<double> keys_of_cores(const RowReader& rows, const Embedding& embedding,
                                         std::span<const double> cores, Runner& runner) {
    const double most = widest_key(rows, embedding.norm(), runner);
    std::vector<double> keys(cores.size());
    const double diameter = embedding.distance(most);
    runner.for_each(keys.size(), grain_for(1024), [&](std::size_t i) {
        // Past the diameter only the order of the cores matters, and some metrics have no such key.
        keys[i] = cores[i] > diameter && diameter > 0 ? most * (1 + std::log(cores[i] / diameter))
                                                      : key_of_distance(embedding, cores[i], most);
    });
    return keys;
}

// The tree's edges, each with its length before smoothing.
template <class T>
SpanningTree tree_with_cores(MatrixView<T> data, const Metric& metric,
                             std::span<const double> cores, Runner& runner) {
    require(cores.size() == data.rows, "there are ", cores.size(), " core distances for ",
            data.rows, " rows");
    Embedding embedding(metric);
    Points points = embedding.embed(data, runner);
    const auto without_smoothing = [&](Buffer<Edge> edges, const auto& length_of_key) {
        for (Edge& edge : edges) edge.key = edge.plain;
        return sorted_tree(std::move(edges), length_of_key, runner);
    };
    if (!embedding.has_norm()) {
        const auto distances = [&](Id from, std::span<const Id> others, double* out) {
            embedding.keys(points.row(from), points.view(), others, out);
            embedding.to_distances({out, others.size()});
        };
        return without_smoothing(
            prim_with_cores(distances, embedding.cost(points.cols), cores, runner),
            std::identity{});
    }
    const std::vector<double> keys = keys_of_cores(points.view(), embedding, cores, runner);
    return without_smoothing(
        boruvka_edges_with_cores(std::move(points), embedding.norm(), keys, runner),
        [&](double key) { return embedding.distance(key); });
}

}  // namespace spanwood::detail
