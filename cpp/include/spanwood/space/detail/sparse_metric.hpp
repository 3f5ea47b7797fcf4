// Distances between sparse rows, from their stored values alone.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "spanwood/space/detail/held_rows.hpp"
#include "spanwood/space/detail/metric_rows.hpp"

namespace spanwood::detail {

// Calls use(a's value, b's value) for each column that either row stores, in order.
template <class Use>
void for_each_column_of_either(const SparseRow& a, const SparseRow& b, const Use& use) {
    const std::size_t in_a = a.values.size(), in_b = b.values.size();
    for (std::size_t i = 0, j = 0; i < in_a || j < in_b;) {
        const bool from_a = j == in_b || (i < in_a && a.columns[i] <= b.columns[j]);
        const bool from_b = i == in_a || (j < in_b && b.columns[j] <= a.columns[i]);
        const double x = from_a ? a.values[i++] : 0;
        use(x, from_b ? b.values[j++] : 0);
    }
}

// For the metrics that MetricRows cannot read in place. As in an Embedding, rows first become
// coordinates, but zeros stay zeros: a shift that all rows share changes no distance.
class SparseMetric {
  public:
    // A row's coordinates are `rest` in the columns that it does not store.
    struct Row : SparseRow {
        double rest = 0;
    };

    // Scales that come from the data come from these rows.
    SparseMetric(RowsView data, Metric metric) : metric_(std::move(metric)), cols_(data.cols()) {
        static_cast<void>(Embedding(metric_));  // checks the parameters
        require(!is(Metric::mahalanobis) && !is(Metric::haversine),
                "this metric mixes all columns, so it needs dense rows; use X.toarray()");
        require(!metric_.packed, "packed bits must be dense rows; use X.toarray()");
        if (is(Metric::manhattan)) power_ = 1;
        if (is(Metric::chebyshev)) power_ = infinity;
        if (is(Metric::minkowski)) power_ = metric_.p;
        require_stored_in_range(data);
        const HeldRows first =
            listed_rows(data, first_numbers(rows_for_scales(metric_, data.rows())));
        if (is(Metric::standardised)) {
            factors_ = metric_.variances.empty() ? variances_of(first.view) : metric_.variances;
            require_column_weights(factors_, cols_, "the variances");
            require(std::ranges::min(factors_) > 0, "the variances must be above 0");
            for (double& factor : factors_) factor = 1 / std::sqrt(factor);
        } else if (is(Metric::chi_square)) {
            factors_ = column_sums(first.view, [](std::size_t, double x) { return x; });
            const double total = std::accumulate(factors_.begin(), factors_.end(), 0.0);
            for (double& factor : factors_) factor = factor > 0 ? std::sqrt(total / factor) : 0;
        } else if (!metric_.weights.empty()) {
            require(!is(Metric::binary) && !is(Metric::cosine) && !is(Metric::correlation),
                    "this metric takes no weights");
            require_column_weights(factors_ = metric_.weights, cols_, "the weights");
            for (double& factor : factors_) factor = factor > 0 ? std::pow(factor, 1 / power_) : 0;
        }
    }

    // Checks the rows, which may be dense.
    [[nodiscard]] std::vector<Row> coordinates(RowsView data, Runner& runner) const {
        require(data.cols() == cols_, "the queries have ", data.cols(),
                " columns, but the points have ", cols_);
        static_cast<void>(MetricRows(data, {}, runner));  // refuses NaN and infinity
        std::vector<Row> rows(data.rows());
        runner.for_each(rows.size(), grain_for(16 + 8 * data.start(1)), [&](std::size_t i) {
            RowReader(data, nullptr, 1).read(i, rows[i]);
            transform(rows[i], i);
        });
        return rows;
    }

    [[nodiscard]] double operator()(const Row& a, const Row& b) const {
        const double found = is(Metric::binary)        ? binary(a, b)
                             : is(Metric::correlation) ? correlation(a, b)
                                                       : norm_of_gaps(a, b);
        require(found < infinity, "overflow: a distance exceeds 1.8e308; rescale the data");
        return found;
    }

    [[nodiscard]] bool is(Metric::Kind kind) const { return metric_.kind == kind; }
    [[nodiscard]] std::size_t cols() const { return cols_; }
    [[nodiscard]] double power() const { return power_; }

    // A binary distance, from the numbers of columns in which both rows hold 1, and only one does.
    [[nodiscard]] double of_counts(double ones, double mismatches) const {
        const double zeros = static_cast<double>(cols_) - ones - mismatches;
        const double against = metric_.lambda * mismatches;
        return mismatches == 0 ? 0 : against / (ones + metric_.delta * zeros + against);
    }

  private:
    template <class Term>
    static std::vector<double> column_sums(RowsView data, const Term& term) {
        std::vector<double> sums(data.cols());
        for (std::size_t i = 0; i < data.rows(); ++i)
            for_each_stored(data, i, [&](std::size_t j, double x) { sums[j] += term(j, x); });
        return sums;
    }

    static std::vector<double> variances_of(RowsView data) {
        const auto n = static_cast<double>(data.rows());
        const auto means = column_sums(data, [&](std::size_t, double x) { return x / n; });
        const auto stored = column_sums(data, [](std::size_t, double) { return 1; });
        auto variances =
            column_sums(data, [&](std::size_t j, double x) { return std::pow(x - means[j], 2); });
        for (std::size_t j = 0; j < variances.size(); ++j) {
            variances[j] = (variances[j] + (n - stored[j]) * means[j] * means[j]) / (n - 1);
            require(variances[j] > 1e-28 * means[j] * means[j], "column ", column_number(j),
                    " is constant over n_samples=", data.rows(), ", so it cannot be standardised");
        }
        return variances;
    }

    void transform(Row& row, std::size_t i) const {
        std::vector<double>& x = row.values;
        for (std::size_t at = 0; at < x.size(); ++at) {
            const auto column = column_number(row.columns[at]);
            require(!is(Metric::binary) || x[at] == 1, "this metric takes 0 and 1 only, but row ",
                    row_number(i), ", column ", column, " holds ", x[at]);
            require(!is(Metric::chi_square) || x[at] > 0, "counts must not be negative, but row ",
                    row_number(i), ", column ", column, " holds ", x[at]);
        }
        if (is(Metric::chi_square)) to_profile(x.data(), x.size(), i);
        if (is(Metric::correlation)) centre(row, i);
        for (std::size_t at = 0; at < x.size() && !factors_.empty(); ++at)
            x[at] *= factors_[row.columns[at]];
        // Rows that differ only in columns without weight become equal.
        std::size_t n_kept = 0;
        for (std::size_t at = 0; at < x.size(); ++at) {
            if (x[at] == 0) continue;
            row.columns[n_kept] = row.columns[at];
            x[n_kept++] = x[at];
        }
        row.columns.resize(n_kept);
        x.resize(n_kept);
    }

    // To unit deviations. The stored values are kept as their excess over `rest`.
    void centre(Row& row, std::size_t i) const {
        std::vector<double>& x = row.values;
        const double largest = largest_magnitude(x.data(), x.size());
        for (double& value : x) value /= largest;
        const double mean = std::accumulate(x.begin(), x.end(), 0.0) / static_cast<double>(cols_);
        double squares = static_cast<double>(cols_ - x.size()) * mean * mean;
        for (const double value : x) squares += (value - mean) * (value - mean);
        require(squares > 0, "row ", row_number(i),
                " is constant, so its correlation is undefined");
        for (double& value : x) value /= std::sqrt(squares);
        row.rest = -mean / std::sqrt(squares);
    }

    [[nodiscard]] double correlation(const Row& a, const Row& b) const {
        const double shift = a.rest - b.rest;
        double squares = 0;
        auto unstored = static_cast<double>(cols_);
        for_each_column_of_either(a, b, [&](double x, double y) {
            squares += (x - y + shift) * (x - y + shift);
            --unstored;
        });
        return std::min(2.0, (squares + unstored * shift * shift) / 2);
    }

    [[nodiscard]] double binary(const Row& a, const Row& b) const {
        double ones = 0, mismatches = 0;
        for_each_column_of_either(a, b,
                                  [&](double x, double y) { ++(x == y ? ones : mismatches); });
        return of_counts(ones, mismatches);
    }

    // Dividing by the largest difference keeps any power of them in range.
    [[nodiscard]] double norm_of_gaps(const Row& a, const Row& b) const {
        double largest = 0, total = 0;
        for_each_column_of_either(a, b, [&](double x, double y) {
            largest = std::max(largest, std::abs(x - y));
            total += std::abs(x - y);
        });
        if (power_ == 1 || largest == 0) return total;
        if (power_ == infinity) return largest;
        total = 0;
        for_each_column_of_either(a, b, [&](double x, double y) {
            const double share = std::abs(x - y) / largest;
            total += power_ == 2 ? share * share : std::pow(share, power_);
        });
        if (is(Metric::squared_euclidean)) return largest * largest * total;
        return largest * std::pow(total, 1 / power_);
    }

    Metric metric_;
    std::size_t cols_;
    double power_ = 2;
    std::vector<double> factors_;  // by column, or none
};

}  // namespace spanwood::detail
