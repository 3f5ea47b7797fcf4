// Divisive clustering by repeated adaptive 2-means (Sofyan, section 2.2.2).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/centroid/k_means.hpp"
#include "spanwood/hierarchy/dendrogram.hpp"

namespace spanwood {

struct DivisiveOptions {
    Index n_clusters = 2;
    Index n_starts = 10;  ///< for each split
    std::uint64_t seed = 0;
    std::span<const double> masses{};
    Execution execution{};
};

/// Split s divides cluster `parents[s]`. Its rows that are nearer to the second of its two centres,
/// under its column weights, become cluster s + 1.
struct Divisions {
    std::vector<Index> parents;
    std::vector<double> centres;         ///< two rows a split
    std::vector<double> column_weights;  ///< one row a split
};

struct Divisive {
    std::vector<Index> labels;
    Divisions divisions;
    /// Over all rows, with each final cluster merged at height 0. A split stands at the sum of
    /// squares of the cluster that it divides, in columns of unit variance.
    Dendrogram dendrogram;
};

namespace detail {

// The rows of each cluster, as splits are applied one by one.
class Dividing {
  public:
    template <class T>
    explicit Dividing(MatrixView<T> data) {
        require_table(data);
        require_memory(24.0 * data.rows * (data.cols + 4), "Divisive clustering",
                       "Use fewer rows or columns.");
        members.emplace_back(data.rows);
        points_ = Points(data.rows, data.cols);
        for (std::size_t i = 0; i < data.rows; ++i) require_finite_row(data, i);
        std::copy_n(data.data, points_.values.size(), points_.values.begin());
        std::iota(members[0].begin(), members[0].end(), 0);
    }

    [[nodiscard]] Points points_of(std::size_t cluster) const {
        return select_rows(points_.view(), members[cluster]);
    }

    void split(std::size_t cluster, std::span<const Index> side) {
        const std::vector<Id> rows = std::exchange(members[cluster], {});
        members.emplace_back();
        for (std::size_t i = 0; i < rows.size(); ++i)
            (side[i] == 0 ? members[cluster] : members.back()).push_back(rows[i]);
    }

    [[nodiscard]] std::vector<Index> labels() const {
        std::vector<Index> result(points_.rows);
        for (std::size_t c = 0; c < members.size(); ++c) {
            for (const Id row : members[c]) result[row] = static_cast<Index>(c);
        }
        return result;
    }

    [[nodiscard]] Dendrogram dendrogram(std::span<const Index> parents,
                                        std::span<const double> heights) const {
        UnionFind sets(points_.rows);
        MergeList merges(points_.rows);
        for (const std::vector<Id>& rows : members) {
            for (const Id row : std::span(rows).subspan(1))
                merges.add(sets, sets.find(rows[0]), row, 0);
        }
        for (std::size_t s = parents.size(); s-- > 0;)
            merges.add(sets, sets.find(members[parents[s]][0]), sets.find(members[s + 1][0]),
                       heights[s]);
        return merges.finish();
    }

    std::vector<std::vector<Id>> members;

  private:
    Points points_;
};

}  // namespace detail

/// Always splits the cluster with the largest sum of squares, in columns of unit variance.
template <class T>
Divisive divisive_clustering(MatrixView<T> data, const DivisiveOptions& options = {}) {
    using namespace detail;
    Dividing state(data);
    require_cluster_count(options.n_clusters, data.rows);
    require_weights(options.masses, data.rows);
    const auto fit = [&](std::size_t cluster, Index k) {
        std::vector<double> masses;
        for (const Id row : state.members[cluster])
            masses.push_back(options.masses.empty() ? 1 : options.masses[row]);
        return adaptive_k_means(state.points_of(cluster).view(),
                                {.n_clusters = k,
                                 .n_starts = k == 1 ? 1 : options.n_starts,
                                 .seed = options.seed,
                                 .masses = masses,
                                 .execution = options.execution});
    };
    const std::vector<double> unit = fit(0, 1).column_weights;
    const auto squares_of = [&](std::size_t cluster) {
        const KMeans one = fit(cluster, 1);
        return one.masses[0] *
               std::inner_product(unit.begin(), unit.end(), one.variances.begin(), 0.0);
    };
    Divisions divisions;
    std::vector<double> heights;
    for (std::vector<double> squares{squares_of(0)}; std::ssize(squares) < options.n_clusters;) {
        std::size_t widest = 0;
        for (std::size_t c = 1; c < squares.size(); ++c)
            widest = squares[c] * clearly_nearer > squares[widest] ? c : widest;
        require(squares[widest] > 0, "n_clusters=", options.n_clusters, ", but the data have only ",
                squares.size(), " distinct points");
        const KMeans halves = fit(widest, 2);
        require(std::ranges::min(halves.masses) > 0, "cluster ", widest,
                " cannot be split at this precision");
        divisions.parents.push_back(static_cast<Index>(widest));
        divisions.centres.insert(divisions.centres.end(), halves.centres.begin(),
                                 halves.centres.end());
        divisions.column_weights.insert(divisions.column_weights.end(),
                                        halves.column_weights.begin(), halves.column_weights.end());
        heights.push_back(std::min(squares[widest], heights.empty() ? infinity : heights.back()));
        state.split(widest, halves.labels);
        squares[widest] = squares_of(widest);
        squares.push_back(squares_of(squares.size()));
    }
    Dendrogram dendrogram = state.dendrogram(divisions.parents, heights);
    return {state.labels(), std::move(divisions), std::move(dendrogram)};
}

/// The cluster of each row, by following the splits.
template <class T>
std::vector<Index> apply_divisions(MatrixView<T> data, const Divisions& divisions,
                                   const Execution& execution = {},
                                   double tie_tolerance = detail::usual_tie_tolerance) {
    using namespace detail;
    Dividing state(data);
    const std::size_t d = data.cols;
    require(divisions.centres.size() == 2 * d * divisions.parents.size() &&
                divisions.column_weights.size() == d * divisions.parents.size(),
            "the divisions do not match ", d, " columns");
    for (std::size_t s = 0; s < divisions.parents.size(); ++s) {
        const auto parent = static_cast<std::size_t>(divisions.parents[s]);
        require(parent <= s, "split ", s, " divides a cluster that does not exist yet");
        const Points rows = state.points_of(parent);
        state.split(parent,
                    rows.rows == 0
                        ? std::vector<Index>{}
                        : assign_to_centres(rows.view(),
                                            std::span(divisions.centres).subspan(2 * d * s, 2 * d),
                                            std::span(divisions.column_weights).subspan(d * s, d),
                                            execution, tie_tolerance));
    }
    return state.labels();
}

}  // namespace spanwood
