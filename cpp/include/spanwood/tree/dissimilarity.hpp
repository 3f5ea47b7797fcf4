// CUBT's dissimilarity between groups of points (Fraiman, Ghattas and Svarc, section 2.2.1).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/space/distinct.hpp"
#include "spanwood/space/kd_index.hpp"
#include "spanwood/space/neighbourhoods.hpp"

namespace spanwood::detail {

// Rows with a k-d tree of their own, so that no table of distances is ever held.
class PointGroup {
  public:
    PointGroup(MatrixView<double> all, std::vector<Id> rows, Runner& runner)
        : rows_(std::move(rows)),
          points_(select_rows(all, rows_)),
          tree_(distinct_tree(points_, runner)) {}

    [[nodiscard]] PointGroup united(const PointGroup& other, MatrixView<double> all,
                                    Runner& runner) const {
        std::vector<Id> rows = rows_;
        rows.insert(rows.end(), other.rows_.begin(), other.rows_.end());
        return {all, std::move(rows), runner};
    }

    // The larger of two means: of the smallest share `delta` of nearest distances, either way.
    [[nodiscard]] double dissimilarity(const PointGroup& other, double delta,
                                       Runner& runner) const {
        return std::max(mean_of_nearest(other, delta, runner),
                        other.mean_of_nearest(*this, delta, runner));
    }

    // A cheap floor under the dissimilarity: the gap between the groups' boxes.
    [[nodiscard]] double gap(const PointGroup& other) const {
        const std::size_t d = points_.cols;
        const double* a = tree_.box(tree_.root());
        const double* b = other.tree_.box(other.tree_.root());
        double key = 0;
        for (std::size_t j = 0; j < d; ++j)
            key = SumOfSquares::fold(key, std::max({0.0, a[j] - b[d + j], b[j] - a[d + j]}));
        return std::sqrt(key) * (1 - 1e-9);
    }

  private:
    static KdTree distinct_tree(Points points, Runner& runner) {
        keep_distinct(points, runner);
        return {points.view(), runner};
    }

    double mean_of_nearest(const PointGroup& to, double delta, Runner& runner) const {
        std::vector<double> distances(points_.rows);
        for_each_nearest(KdIndex(to.tree_, Gauge<SumOfSquares>{{}, points_.cols}), points_.view(),
                         1, runner, [&](std::size_t i, std::span<Neighbour> near) {
                             distances[i] = std::sqrt(near[0].key);
                         });
        const auto count = std::max<std::size_t>(
            1, static_cast<std::size_t>(delta * static_cast<double>(points_.rows) + 1e-9));
        std::partial_sort(distances.begin(), distances.begin() + count, distances.end());
        return std::accumulate(distances.begin(), distances.begin() + count, 0.0) /
               static_cast<double>(count);
    }

    std::vector<Id> rows_;
    Points points_;
    KdTree tree_;
};

}  // namespace spanwood::detail
