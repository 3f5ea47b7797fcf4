// The silhouette and DBCV of training rows of any kind but a graph.
#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "spanwood/neighbours/training_rows.hpp"
#include "spanwood/stats/dbcv.hpp"
#include "spanwood/stats/silhouette.hpp"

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

}  // namespace spanwood
