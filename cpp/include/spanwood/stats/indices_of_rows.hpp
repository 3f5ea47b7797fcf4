// The silhouette, DBCV and the mean distance of training rows of any kind but a graph.
#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "spanwood/neighbours/training_rows.hpp"
#include "spanwood/stats/dbcv.hpp"
#include "spanwood/stats/silhouette.hpp"
#include "spanwood/stats/statistics.hpp"

namespace spanwood {
namespace detail {

// All rows but the outliers that have no distances, which a method may have gone on without.
struct ScoredRows {
    std::vector<Index> numbers, labels;

    ScoredRows(const TrainingRows& rows, std::span<const Index> all_labels) {
        rows_by_cluster(all_labels, rows.size());
        std::vector<Index> left_out = rows.kind().unusable(true).rows;
        std::erase_if(left_out, [&](Index row) { return all_labels[row] != outlier; });
        numbers = numbers_without(rows.size(), left_out);
        for (const Index row : numbers) labels.push_back(all_labels[row]);
    }
};

inline SetDistances set_distances(const PairDistances& pairs) {
    const auto to = [&pairs](std::span<const Id> rows) -> DistancesToSet {
        return [&pairs, rows](Id from, double* out) { pairs(from, rows, out); };
    };
    return {to, pairs.cost};
}

[[noreturn]] inline void refuse_graph() {
    refuse(
        "this index needs the distances between all rows, which a sparse graph lacks; pass the "
        "rows that the graph was made from, and their metric, such as metric='euclidean'");
}

// A `dimension` of 0 leaves the core distances out.
inline Dbcv dbcv_of_rows(const TrainingRows& rows, std::span<const Index> labels,
                         std::size_t dimension, const Execution& execution) {
    const ScoredRows scored(rows, labels);
    Runner runner(execution);
    const auto of = [&](const SetDistances& distances) {
        return dbcv_of(distances, scored.labels, scored.labels.size(), dimension, runner);
    };
    Dbcv found = visit_whole(
        rows.subset(scored.numbers), execution,
        [&](const auto& table) { return of(set_distances(table, runner)); },
        [&]<class T>(const MatrixView<T>& data) {
            Embedding embedding(rows.kind().metric);
            const Points points = embedding.embed(data, runner);
            return of(set_distances(points, embedding));
        },
        [&](const PairDistances& pairs) { return of(set_distances(pairs)); },
        [](const GraphView&) -> Dbcv { refuse_graph(); });
    found.score *= static_cast<double>(scored.labels.size()) / static_cast<double>(rows.size());
    return found;
}

}  // namespace detail

/// An outlier may be a row that has no distances, such as one that holds NaN.
inline Silhouette silhouette(const TrainingRows& rows, std::span<const Index> labels,
                             const Execution& execution = {}) {
    using namespace detail;
    const ScoredRows scored(rows, labels);
    const Silhouette found = visit_whole(
        rows.subset(scored.numbers), execution,
        [&](const auto& table) { return silhouette(table, scored.labels, execution); },
        [&]<class T>(const MatrixView<T>& points) {
            return silhouette(points, scored.labels, {rows.kind().metric, execution});
        },
        [&](const PairDistances& pairs) {
            Runner runner(execution);
            const ClusterRows clusters = rows_by_cluster(scored.labels, pairs.n_rows);
            const SetDistances distances = set_distances(pairs);
            return silhouette_of(clusters, scored.labels, strip_length(pairs.cost),
                                 plain_sums(clusters, distances), runner);
        },
        [](const GraphView&) -> Silhouette { refuse_graph(); });
    Silhouette all{found.score, std::vector(rows.size(), std::numeric_limits<double>::quiet_NaN())};
    for (std::size_t i = 0; i < found.rows.size(); ++i) all.rows[scored.numbers[i]] = found.rows[i];
    return all;
}

/// The same holds here. A `dimension` of 0 is the number of columns, so distances need another.
inline Dbcv dbcv(const TrainingRows& rows, std::span<const Index> labels, std::size_t dimension = 0,
                 const Execution& execution = {}) {
    using namespace detail;
    const RowKind& kind = rows.kind();
    if (kind.is_graph) refuse_graph();
    require(dimension > 0 || kind.has_coordinates(),
            "with precomputed distances, DBCV needs the dimension of the data");
    return dbcv_of_rows(rows, labels, dimension > 0 ? dimension : kind.n_columns, execution);
}

/// R, as mean_distance() gives it; or with a `sample` its estimate, as sampled_mean_distance()
/// does. The line and a table of distances cost little, and are always exact.
inline double mean_distance(const TrainingRows& rows, std::span<const Index> sample = {},
                            const Execution& execution = {}) {
    using namespace detail;
    const auto over = [&](std::span<const Index> listed, std::size_t cost, const auto& distance) {
        const double share =
            share_of_pairs(1, 1, listed.size()) * unbiasing_of(listed, rows.size());
        std::vector<double> parts(listed.size());
        Runner runner(execution);
        runner.for_each(listed.size(), grain_for(cost * listed.size()), [&](std::size_t i) {
            for (const Index other : listed.subspan(i + 1))
                parts[i] += share * distance(listed[i], other);
        });
        return finite_sum(parts);
    };
    const std::vector<Index> all = first_numbers(rows.size());
    if (all.size() == 1) return 0;
    return visit_whole(
        rows, execution,
        [&](const auto& table) {
            Runner runner(execution);
            require_distances(table, runner, true);
            return over(all, lookup_cost, table);
        },
        [&]<class T>(const MatrixView<T>& points) {
            const DistanceOptions options{rows.kind().metric, execution};
            return sample.empty() || points.cols == 1
                       ? mean_distance(points, options)
                       : sampled_mean_distance(points, sample, options);
        },
        [&](const PairDistances& pairs) {
            return over(sample.empty() ? all : sample, pairs.cost, pairs.between);
        },
        [](const GraphView&) -> double { refuse_graph(); });
}

}  // namespace spanwood
