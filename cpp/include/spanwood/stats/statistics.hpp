// Summaries of the single-link distances between all pairs of points (Tabakis, 3.3 and 4.3).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include "spanwood/mst/spanning_tree.hpp"
#include "spanwood/space/pairwise.hpp"

namespace spanwood {
namespace detail {

// The share of the n x n ordered pairs that have one end among `a` points and one among `b` others.
inline double share_of_pairs(std::size_t a, std::size_t b, std::size_t n) {
    const auto all = static_cast<double>(n);
    return 2 * (static_cast<double>(a) / all) * (static_cast<double>(b) / all);
}

// The mean of |x - y| within a column: a spacing counts for every pair that straddles it.
template <class T>
double mean_difference(MatrixView<T> data, std::size_t column) {
    std::vector<double> values(data.rows);
    for (std::size_t i = 0; i < data.rows; ++i) values[i] = data(i, column);
    std::ranges::sort(values);
    double mean = 0;
    for (std::size_t i = 1; i < data.rows; ++i) {
        mean += (values[i] - values[i - 1]) * share_of_pairs(i, data.rows - i, data.rows);
    }
    return mean;
}

// What each row's distances to the later rows add to the mean.
inline std::vector<double> shares_of_mean_distance(const Points& points, const Embedding& embedding,
                                                   Runner& runner) {
    const double share = share_of_pairs(1, 1, points.rows);
    std::vector<double> parts(points.rows);
    runner.stage("averaging distances");
    for_each_later_distances(points, embedding, runner,
                             [&](std::size_t i, std::size_t, std::span<const double> distances) {
                                 double sum = 0;
                                 for (const double distance : distances) sum += share * distance;
                                 parts[i] += sum;
                             });
    return parts;
}

inline double finite_sum(std::span<const double> parts) {
    const double sum = std::accumulate(parts.begin(), parts.end(), 0.0);
    require(std::isfinite(sum), "the distances overflow; rescale the data");
    return sum;
}

// The zero diagonal is a larger share of a sample's table than of the whole.
inline double unbiasing_of(std::span<const Index> sample, std::size_t n_rows) {
    require(sample.size() >= 2, "the sample needs at least 2 rows");
    for (const Index row : sample)
        require(static_cast<std::size_t>(row) < n_rows, "the sample names row ", row, " of ",
                n_rows);
    return (1 - 1 / static_cast<double>(n_rows)) / (1 - 1 / static_cast<double>(sample.size()));
}

// Identical points have a ratio of 1 by definition, and rounding must not carry any past it.
inline double ratio_of_means(double single_link, double plain) {
    return plain == 0 ? 1 : std::min(1.0, single_link / plain);
}

}  // namespace detail

/// M, the largest single-link distance. It is 0 for one point.
inline double longest_edge(SpanningTreeView tree) {
    detail::TreeSweep sweep(tree);
    for (std::size_t e = 0; e < tree.edges.size(); ++e) sweep.merge(e);
    return tree.lengths.empty() ? 0 : tree.lengths.back();
}

/// D, the mean single-link distance over all n x n ordered pairs, the diagonal included.
inline double mean_single_link_distance(SpanningTreeView tree) {
    detail::TreeSweep sweep(tree);
    double mean = 0;
    for (std::size_t e = 0; e < tree.edges.size(); ++e) {
        const auto [a, b] = sweep.roots(e);
        mean +=
            tree.lengths[e] * detail::share_of_pairs(sweep.sets.size_of_root(a),
                                                     sweep.sets.size_of_root(b), tree.n_points());
        sweep.sets.join_roots(a, b);
    }
    return mean;
}

/// R, the mean distance over all n x n ordered pairs. It takes O(n log n) time on the line and for
/// the Manhattan metric, else O(n^2). No table of distances is stored.
template <class T>
double mean_distance(MatrixView<T> data, const DistanceOptions& options = {}) {
    using namespace detail;
    require_table(data);
    Runner runner(options.execution);
    const Metric::Kind kind = options.metric.kind;
    const bool on_line = data.cols == 1 && (kind == Metric::euclidean || kind == Metric::chebyshev);
    std::vector<double> parts;
    if ((on_line || kind == Metric::manhattan) && options.metric.weights.empty()) {
        for (std::size_t i = 0; i < data.rows; ++i) require_finite_row(data, i);
        parts.resize(data.cols);
        runner.stage("averaging distances");
        runner.for_each(data.cols, grain_for(16 * data.rows),
                        [&](std::size_t j) { parts[j] = mean_difference(data, j); });
    } else {
        Embedding embedding(options.metric);
        const Points points = embedding.embed(data, runner);
        parts = shares_of_mean_distance(points, embedding, runner);
    }
    return finite_sum(parts);
}

/// An estimate of R from the rows in `sample`, without bias if they were drawn at random without
/// replacement. Whatever scales the metric takes from the data come from all rows.
template <class T>
double sampled_mean_distance(MatrixView<T> data, std::span<const Index> sample,
                             const DistanceOptions& options = {}) {
    using namespace detail;
    require_table(data);
    const double unbiasing = unbiasing_of(sample, data.rows);
    Runner runner(options.execution);
    Embedding embedding(options.metric);
    if (embedding.is_fitted()) {
        const Points all = embedding.embed(data, runner);
        const Points drawn = select_rows(all.view(), std::vector<Id>(sample.begin(), sample.end()));
        return unbiasing * finite_sum(shares_of_mean_distance(drawn, embedding, runner));
    }
    Points drawn(sample.size(), data.cols);
    for (std::size_t i = 0; i < sample.size(); ++i)
        std::copy_n(data.row(sample[i]), data.cols, drawn.row(i));
    return unbiasing * mean_distance(drawn.view(), options);
}

/// D / R, from 0 to 1. `tree` is the tree of `data` under the same metric, without smoothing.
template <class T>
double cluster_ratio(MatrixView<T> data, SpanningTreeView tree,
                     const DistanceOptions& options = {}) {
    detail::require(tree.n_points() == data.rows, "the tree has ", tree.n_points(),
                    " points, but the data have ", data.rows, " rows");
    const double single_link = mean_single_link_distance(tree);
    return detail::ratio_of_means(single_link, mean_distance(data, options));
}

}  // namespace spanwood
