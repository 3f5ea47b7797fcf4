// Agglomerative clustering, with SciPy's conventions.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/dendrogram.hpp"
#include "spanwood/hierarchy/detail/centroid_clusters.hpp"
#include "spanwood/hierarchy/detail/matrix_clusters.hpp"
#include "spanwood/mst/minimum_spanning_tree.hpp"
#include "spanwood/space/detail/distinct.hpp"
#include "spanwood/space/pairwise.hpp"

namespace spanwood {

enum class Linkage : std::uint8_t {
    single,
    complete,
    average,
    weighted,
    centroid,
    median,
    ward,
    flexible
};

struct LinkageOptions {
    Linkage method = Linkage::single;
    Metric metric{};
    double beta = -0.15;               ///< for flexible linkage: from -1 up to 1
    std::span<const double> masses{};  ///< for Ward and centroid linkage on points; above 0
    Execution execution{};
};

namespace detail {

inline bool uses_centres(Linkage method) {
    return method == Linkage::ward || method == Linkage::centroid || method == Linkage::median;
}

template <class Height>
Dendrogram dendrogram_of(std::span<const Step> steps, const Height& height_of_cost) {
    UnionFind sets(steps.size() + 1);
    MergeList merges(steps.size() + 1);
    for (const Step& step : steps)
        merges.add(sets, sets.find(step.a), sets.find(step.b), height_of_cost(step.cost));
    return merges.finish();
}

// Ward, centroid and median work on squared distances. Flexible linkage never brings a cluster
// nearer if beta is negative, but its result depends on the order of merges, so it cannot chain.
inline std::vector<Step> matrix_steps(std::span<double> table, std::size_t n, Linkage method,
                                      double beta, Runner& runner) {
    const auto chained = [&](auto update) {
        MatrixClusters clusters(table, n, update, runner);
        return clusters.merge_in_any_order(runner);
    };
    const auto greedy = [&](auto update) {
        MatrixClusters clusters(table, n, update, runner);
        return merge_closest_first(clusters, runner);
    };
    runner.stage("merging clusters", n - 1);
    switch (method) {
        case Linkage::complete:
            return chained([](const Triangle& t) { return std::max(t.ac, t.bc); });
        case Linkage::weighted:
            return chained([](const Triangle& t) { return t.ac / 2 + t.bc / 2; });
        case Linkage::average:
            return chained([](const Triangle& t) {
                return t.ac + t.size_b / (t.size_a + t.size_b) * (t.bc - t.ac);
            });
        case Linkage::ward:
            return chained([](const Triangle& t) {
                return ((t.size_a + t.size_c) * t.ac + (t.size_b + t.size_c) * t.bc -
                        t.size_c * t.ab) /
                       (t.size_a + t.size_b + t.size_c);
            });
        case Linkage::flexible:
            return greedy([beta](const Triangle& t) {
                return t.ab + (1 - beta) * (t.ac / 2 + t.bc / 2 - t.ab);
            });
        default:
            return greedy([method](const Triangle& t) {
                const double share =
                    method == Linkage::median ? 0.5 : t.size_b / (t.size_a + t.size_b);
                return t.ac + share * (t.bc - t.ac) - share * (1 - share) * t.ab;
            });
    }
}

inline void require_beta(double beta) {
    require(beta >= -1 && beta < 1, "beta must be at least -1 and below 1, got ", beta);
}

inline Buffer<double> table_for(std::size_t n, const LinkageOptions& options) {
    require_beta(options.beta);
    require(options.masses.empty(), "masses apply to ward and centroid linkage on points only");
    require_memory(8.0 * pair_count(n),
                   sentence("This linkage keeps all distances between ", n, " points, and so"),
                   "Single, ward, centroid and median linkage on points need no such table.");
    return Buffer<double>(pair_count(n));
}

inline Dendrogram linkage_of_table(std::span<double> table, std::size_t n,
                                   const LinkageOptions& options, Runner& runner) {
    if (!uses_centres(options.method))
        return dendrogram_of(matrix_steps(table, n, options.method, options.beta, runner),
                             std::identity{});
    const double scale = scale_towards(largest_magnitude(table.data(), table.size()), 470);
    runner.for_each(table.size(), grain_for(1),
                    [&](std::size_t i) { table[i] = (table[i] * scale) * (table[i] * scale); });
    return dendrogram_of(matrix_steps(table, n, options.method, options.beta, runner),
                         [&](double cost) { return std::sqrt(cost) / scale; });
}

// Moves the points near the origin, where means of them keep their digits.
inline void prepare_centres(Points& points, const Embedding& embedding) {
    require(embedding.is_euclidean(),
            "ward, centroid and median linkage need the euclidean metric, or one that rescales it: "
            "seuclidean, mahalanobis or chisquare");
    const std::vector<double> offsets = exact_offsets(points.view());
    for (std::size_t i = 0; i < points.rows; ++i) {
        for (std::size_t j = 0; j < points.cols; ++j) points.row(i)[j] -= offsets[j];
    }
}

inline Dendrogram linkage_of_centres(Points points, const Embedding& embedding,
                                     const LinkageOptions& options, Runner& runner) {
    const std::size_t n = points.rows;
    prepare_centres(points, embedding);
    require_weights(options.masses, n);
    for (const double mass : options.masses) require(mass > 0, "masses must be above 0");
    const double heaviest = options.masses.empty() ? 1 : std::ranges::max(options.masses);
    const DistinctRows distinct = keep_distinct(points, runner);
    std::vector<double> masses(points.rows);
    std::vector<Step> steps;
    for (Id row = 0; row < n; ++row) {
        const Id point = distinct.point_of_row[row];
        masses[point] += options.masses.empty() ? 1 : options.masses[row] / heaviest;
        if (distinct.first_row[point] != row) steps.push_back({distinct.first_row[point], row, 0});
    }
    const bool ward = options.method == Linkage::ward;
    runner.stage("merging clusters", points.rows - 1);
    const std::size_t search_cost = 128 * points.cols;  // a search reads about so many centres
    CentroidClusters clusters(points, masses, {ward, options.method != Linkage::median}, runner);
    for (const Step& step :
         ward ? in_order_of_cost(merge_along_chains(
                    clusters, runner, merge_mutual_pairs(clusters, search_cost, runner)))
              : merge_closest_first(clusters, runner,
                                    nearest_of_each(clusters, search_cost, runner))) {
        steps.push_back({distinct.first_row[clusters.point_of(step.a)],
                         distinct.first_row[clusters.point_of(step.b)], step.cost});
    }
    return dendrogram_of(steps, [&](double cost) {
        return embedding.distance(cost) * (ward ? std::sqrt(heaviest) : 1);
    });
}

}  // namespace detail

/// The hierarchy of the rows. Single, Ward, centroid and median linkage need O(n) memory; the
/// others keep all distances. Centroid and median heights may fall.
template <class T>
Dendrogram linkage(MatrixView<T> data, const LinkageOptions& options = {}) {
    using namespace detail;
    if (options.method == Linkage::single)
        return single_linkage(minimum_spanning_tree(
            data, {.metric = options.metric, .execution = options.execution}));
    Runner runner(options.execution);
    Embedding embedding(options.metric);
    Points points = embedding.embed(data, runner);
    if (uses_centres(options.method))
        return linkage_of_centres(std::move(points), embedding, options, runner);
    Buffer<double> table = table_for(points.rows, options);
    fill_distances(points, embedding, table.data(), runner);
    return linkage_of_table(table, points.rows, options, runner);
}

/// The same from precomputed distances, which Ward, centroid and median take to be Euclidean.
template <class T>
Dendrogram linkage(const DistanceMatrixView<T>& distances, const LinkageOptions& options = {}) {
    using namespace detail;
    if (options.method == Linkage::single)
        return single_linkage(minimum_spanning_tree(distances, {.execution = options.execution}));
    Runner runner(options.execution);
    const std::size_t n = distances.size();
    Buffer<double> table = table_for(n, options);
    require_distances(distances, runner, true);
    runner.for_each(n, grain_for(n), [&](std::size_t i) {
        for (std::size_t j = i + 1; j < n; ++j) table[condensed_index(n, i, j)] = distances(i, j);
    });
    return linkage_of_table(table, n, options, runner);
}

}  // namespace spanwood
