// CUBT's dissimilarity between groups of points (Fraiman, Ghattas and Svarc, section 2.2.1).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/kd_index.hpp"
#include "spanwood/neighbours/detail/neighbourhoods.hpp"
#include "spanwood/space/detail/distinct.hpp"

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

    // The `count` smallest keys to the nearest point of this group, with infinity beyond `limit`.
    std::vector<double> least_keys(MatrixView<double> from, std::size_t count, double limit,
                                   Runner& runner) const {
        std::vector<double> keys(from.rows);
        const auto note = [&](std::size_t i, std::span<Neighbour> closest) {
            keys[i] = closest[0].row == no_id ? infinity : closest[0].key;
        };
        for_each_nearest(KdIndex(tree_, Gauge<SumOfSquares>{{}, from.cols}), from, 1, runner, note,
                         limit);
        std::nth_element(keys.begin(), keys.begin() + (count - 1), keys.end());
        keys.resize(count);
        std::ranges::sort(keys);
        return keys;
    }

    // Only the nearest share counts, so a sample sets a limit that spares the search for the rest.
    double mean_of_nearest(const PointGroup& to, double delta, Runner& runner) const {
        // A larger sample sets a tighter limit, and more slack a safer one; both cost searches.
        constexpr std::size_t sample_size = 128;
        constexpr double slack = 0.1;
        const auto count = std::max<std::size_t>(
            1, static_cast<std::size_t>(delta * static_cast<double>(points_.rows) + 1e-9));
        double limit = infinity;
        const bool sample_pays = points_.rows > 4 * sample_size && delta < 0.5;
        if (sample_pays) {
            std::vector<Id> sample(sample_size);
            for (std::size_t i = 0; i < sample_size; ++i)
                sample[i] = static_cast<Id>(i * points_.rows / sample_size);
            limit = to.least_keys(select_rows(points_.view(), sample).view(),
                                  static_cast<std::size_t>((delta + slack) * sample_size), infinity,
                                  runner)
                        .back();
        }
        std::vector<double> keys = to.least_keys(points_.view(), count, limit, runner);
        if (keys.back() == infinity) keys = to.least_keys(points_.view(), count, infinity, runner);
        double total = 0;
        for (const double key : keys) total += std::sqrt(key);
        return total / static_cast<double>(count);
    }

    std::vector<Id> rows_;
    Points points_;
    KdTree tree_;
};

}  // namespace spanwood::detail
