// Correspondence analysis of a table of counts.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "spanwood/centroid/detail/singular_vectors.hpp"
#include "spanwood/core/execution.hpp"
#include "spanwood/core/matrix_view.hpp"
#include "spanwood/space/detail/row_forms.hpp"

namespace spanwood {

/// Scores are principal coordinates, a row of n_axes for each row or column of the table. Euclidean
/// distances between them are the chi-square distances between profiles.
struct Correspondence {
    std::size_t n_axes = 0;        ///< one less than the table's shorter side
    std::vector<double> inertias;  ///< by axis, descending; they add up to chi-square / total count
    std::vector<double> row_scores, column_scores;
    std::vector<double> row_masses, column_masses;  ///< the margins, as shares
};

/// Each axis points towards the column that is farthest out on it.
inline Correspondence correspondence_analysis(MatrixView<double> counts,
                                              const Execution& execution = {}) {
    using namespace detail;
    Runner runner(execution);
    require_table(counts);
    require(counts.rows > 1 && counts.cols > 1,
            "a contingency table needs at least 2 rows and 2 columns");
    require_memory(48.0 * counts.rows * counts.cols, "Correspondence analysis",
                   "Use fewer rows or columns.");
    const std::size_t n_axes = std::min(counts.rows, counts.cols) - 1;
    Correspondence result{n_axes,
                          {},
                          std::vector<double>(counts.rows * n_axes),
                          std::vector<double>(counts.cols * n_axes),
                          std::vector<double>(counts.rows),
                          std::vector<double>(counts.cols)};
    std::vector<double>& r = result.row_masses;
    std::vector<double>& c = result.column_masses;
    double total = 0;
    for (std::size_t i = 0; i < counts.rows; ++i) {
        require_finite_row(counts, i);
        total += r[i] = total_count(counts.row(i), counts.cols, i);
        for (std::size_t j = 0; j < counts.cols; ++j) c[j] += counts(i, j);
    }
    require(total < infinity, "overflow: the counts exceed 1.8e308");
    for (std::size_t j = 0; j < counts.cols; ++j)
        require(c[j] > 0, "column ", column_number(j), " is all zeros, so it has no profile");
    for (auto* margin : {&r, &c}) {
        for (double& mass : *margin) mass /= total;
    }
    Eigen::MatrixXd residuals(counts.rows, counts.cols);
    for (Eigen::Index i = 0; i < residuals.rows(); ++i) {
        if (i % grain_for(counts.cols) == 0) runner.poll();
        for (Eigen::Index j = 0; j < residuals.cols(); ++j)
            residuals(i, j) =
                (counts(i, j) / total - r[i] * c[j]) / std::sqrt(r[i]) / std::sqrt(c[j]);
    }
    const SingularVectors svd = singular_vectors(std::move(residuals), runner);
    for (Eigen::Index axis = 0; axis < static_cast<Eigen::Index>(n_axes); ++axis) {
        const double value = svd.values[axis];
        const auto column_score = [&](Eigen::Index j) {
            return value * svd.right(j, axis) / std::sqrt(c[j]);
        };
        double farthest = 0;
        for (Eigen::Index j = 0; j < svd.right.rows(); ++j)
            farthest = std::abs(column_score(j)) > std::abs(farthest) ? column_score(j) : farthest;
        const double sign = farthest < 0 ? -1 : 1;
        runner.poll();
        result.inertias.push_back(value * value);
        for (Eigen::Index j = 0; j < svd.right.rows(); ++j)
            result.column_scores[j * n_axes + axis] = sign * column_score(j);
        for (Eigen::Index i = 0; i < svd.left.rows(); ++i)
            result.row_scores[i * n_axes + axis] =
                sign * value * svd.left(i, axis) / std::sqrt(r[i]);
    }
    return result;
}

namespace detail {

// The transition formula: on each axis, a profile lies at the mean of the other side's scores,
// stretched by 1 / sqrt(inertia). count(i, j) is new profile i's count for member j of that side.
template <class Count>
std::vector<double> place_profiles(std::size_t n_profiles, const Count& count,
                                   std::string_view kind, std::span<const double> scores,
                                   std::span<const double> masses, std::span<const double> inertias,
                                   const Execution& execution) {
    const std::size_t n_axes = inertias.size();
    require(scores.size() == masses.size() * n_axes,
            "the analysis needs a score on each axis for each row and column");
    require_memory(8.0 * n_profiles * n_axes, "The table of scores", "Place fewer at a time.");
    std::vector<double> placed(n_profiles * n_axes);
    Runner(execution).for_each(n_profiles, grain_for(scores.size()), [&](std::size_t i) {
        double total = 0;
        for (std::size_t j = 0; j < masses.size(); ++j) {
            require(count(i, j) >= 0 && count(i, j) < infinity,
                    "counts must be finite and not negative, but new ", kind, " ", i, " holds ",
                    count(i, j));
            total += count(i, j);
        }
        require(total > 0, "new ", kind, " ", i, " is all zeros, so it has no profile");
        require(total < infinity, "overflow: the counts exceed 1.8e308");
        double* place = &placed[i * n_axes];
        for (std::size_t j = 0; j < masses.size(); ++j) {
            const double excess = count(i, j) / total - masses[j];
            for (std::size_t axis = 0; axis < n_axes; ++axis)
                place[axis] += excess * scores[j * n_axes + axis];
        }
        // An axis that holds only rounding has no direction. Inertias are at most 1.
        constexpr double least_inertia = 1e-26;
        for (std::size_t axis = 0; axis < n_axes; ++axis)
            place[axis] =
                inertias[axis] > least_inertia ? place[axis] / std::sqrt(inertias[axis]) : 0;
    });
    return placed;
}

}  // namespace detail

/// The scores of further rows on the fitted axes, which they do not move. `counts` has the fitted
/// table's columns.
inline std::vector<double> transform_rows(const Correspondence& analysis, MatrixView<double> counts,
                                          const Execution& execution = {}) {
    detail::require_table(counts);
    detail::require(counts.cols == analysis.column_masses.size(),
                    "new rows need a count for each of the table's ", analysis.column_masses.size(),
                    " columns, got ", counts.cols);
    return detail::place_profiles(counts.rows, counts, "row", analysis.column_scores,
                                  analysis.column_masses, analysis.inertias, execution);
}

/// The same for further columns. `counts` has the fitted table's rows, and the result has a row for
/// each of its columns.
inline std::vector<double> transform_columns(const Correspondence& analysis,
                                             MatrixView<double> counts,
                                             const Execution& execution = {}) {
    detail::require_table(counts);
    detail::require(counts.rows == analysis.row_masses.size(),
                    "new columns need a count for each of the table's ", analysis.row_masses.size(),
                    " rows, got ", counts.rows);
    const auto transposed = [&](std::size_t j, std::size_t i) { return counts(i, j); };
    return detail::place_profiles(counts.cols, transposed, "column", analysis.row_scores,
                                  analysis.row_masses, analysis.inertias, execution);
}

}  // namespace spanwood
