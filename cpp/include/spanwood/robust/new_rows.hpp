// RobustLinkage's labels and outlier scores for rows that it has not seen.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/neighbours/labelling.hpp"
#include "spanwood/robust/robust_cut.hpp"

namespace spanwood {

struct NewRows {
    /// For each new row, a training row whose label it takes; `outlier` if it is one.
    std::vector<Index> label_rows;
    std::vector<double> outlier_scores;  ///< on the scale of the training rows'
};

/// What place_new_rows() needs of a RobustClusters.
struct ClustersView {
    std::span<const Index> nearest_clusters;
    std::span<const double> outlier_scores;
    std::span<const OutlierScale> scales;
    std::vector<Index> typical_rows;  ///< one for each cluster
    /// If clusters were edited, each row's place among the typical rows. Scales go by the others.
    std::span<const Index> edited_places{};

    [[nodiscard]] std::size_t place_of(std::size_t row) const {
        const auto place = static_cast<std::size_t>(
            (edited_places.empty() ? nearest_clusters : edited_places)[row]);
        detail::require(place < typical_rows.size(), "row ", row, " is in no cluster");
        return place;
    }

    static ClustersView of(const RobustClusters& clusters) {
        ClustersView view{clusters.nearest_clusters, clusters.outlier_scores, clusters.scales, {}};
        for (const auto& rows : clusters.exemplars) view.typical_rows.push_back(rows.at(0));
        return view;
    }
};

/// `nearest` and `radii` are each new row's first and `n_neighbours`-th neighbour among the
/// hierarchy's `distinct_rows`, with `nearest` numbered as the training rows are. A new row that
/// equals a training row gets that row's label and score.
inline NewRows place_new_rows(const ClustersView& clusters, const NearestPoints& nearest,
                              std::span<const double> radii, bool assign_outliers = true) {
    using namespace detail;
    const std::size_t n = clusters.nearest_clusters.size();
    require(clusters.outlier_scores.size() == n &&
                (clusters.edited_places.empty() || clusters.edited_places.size() == n),
            "the clusters' members do not fit together");
    require(radii.size() == nearest.rows.size(), "each new row needs one radius");
    NewRows placed{rows_within_reach(nearest, n, std::span(&infinity, 1)),
                   std::vector<double>(radii.size(), infinity)};
    for (std::size_t i = 0; i < radii.size(); ++i) {
        Index& row = placed.label_rows[i];
        if (row == outlier) continue;
        const auto cluster = static_cast<std::size_t>(clusters.nearest_clusters[row]);
        require(cluster < clusters.scales.size(), "row ", row, " is in no cluster");
        // Wide enough for a squared distance between rows that differ only by rounding.
        constexpr double same_row = 1e-9;
        if (nearest.distances[i] <= same_row * radii[i]) {
            placed.outlier_scores[i] = clusters.outlier_scores[row];
            continue;
        }
        placed.outlier_scores[i] = clusters.scales[cluster].score(radii[i]);
        if (assign_outliers) continue;
        if (clusters.outlier_scores[row] > 1) row = clusters.typical_rows[clusters.place_of(row)];
        if (placed.outlier_scores[i] > 1) row = outlier;
    }
    return placed;
}

}  // namespace spanwood
