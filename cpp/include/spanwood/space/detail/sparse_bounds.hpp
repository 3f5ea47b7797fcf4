// Lower bounds on the distances from one sparse row to many, from the columns that they share.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "spanwood/space/detail/column_users.hpp"
#include "spanwood/space/detail/sparse_metric.hpp"

namespace spanwood::detail {

// Two rows that share no column are as far apart as their sizes say, and each shared column
// corrects that. Rounding is allowed for, so no bound is above what the metric gives.
class SparseBounds {
  public:
    using Row = SparseMetric::Row;

    // Both must outlive this.
    SparseBounds(const SparseMetric& metric, std::span<const Row> rows, Runner& runner)
        : metric_(&metric),
          rows_(rows),
          users_(
              rows.size(), metric.cols(), [&](Id i) -> const SparseRow& { return rows[i]; },
              runner),
          power_(metric.power()),
          slack_((static_cast<double>(metric.cols()) + 8) * std::max(1.0, power_) * 0x1p-48) {
        for (const Row& row : rows) unit_ = std::max(unit_, largest_of(row));
        for (const Row& row : rows) sizes_.push_back(size_of(row));
    }

    void operator()(const Row& query, Buffer<double>& out) const {
        std::ranges::fill(out, 0);
        const double size = size_of(query);
        if (metric_->is(Metric::binary)) return of_binary(query, size, out);
        if (metric_->is(Metric::correlation)) return of_correlation(query, out);
        if (power_ == infinity) return of_largest_gap(query, size, out);
        if (power_ == 1)
            return of_sum(query, size, out, [](double x) { return std::abs(x); }, std::identity{});
        if (power_ == 2) {
            return of_sum(
                query, size, out, [](double x) { return x * x; },
                [](double sum) { return std::sqrt(sum); });
        }
        of_sum(
            query, size, out, [&](double x) { return std::pow(std::abs(x), power_); },
            [&](double sum) { return std::pow(sum, 1 / power_); });
    }

  private:
    static double largest_of(const Row& row) {
        return largest_magnitude(row.values.data(), row.values.size());
    }

    [[nodiscard]] double size_of(const Row& row) const {
        if (metric_->is(Metric::binary)) return static_cast<double>(row.values.size());
        if (power_ == infinity) return largest_of(row);
        double sum = 0;
        for (const double x : row.values) sum += std::pow(std::abs(x) / unit_, power_);
        return sum;
    }

    // These are the distances themselves.
    void of_binary(const Row& query, double size, Buffer<double>& out) const {
        users_.for_each_shared(query, [&](Id row, double, double) { ++out[row]; });
        for (std::size_t row = 0; row < out.size(); ++row)
            out[row] = metric_->of_counts(out[row], size + sizes_[row] - 2 * out[row]);
    }

    void of_correlation(const Row& query, Buffer<double>& out) const {
        users_.for_each_shared(query, [&](Id row, double x, double y) { out[row] += x * y; });
        const auto cols = static_cast<double>(metric_->cols());
        for (std::size_t row = 0; row < out.size(); ++row) {
            const double rest = rows_[row].rest;
            const double squares = 2 + cols * (query.rest * query.rest + rest * rest);
            out[row] = std::max(0.0, 1 - out[row] + cols * query.rest * rest - slack_ * squares);
        }
    }

    // A row's largest value is a gap, unless the other row stores that column too.
    void of_largest_gap(const Row& query, double size, Buffer<double>& out) const {
        for (std::size_t row = 0; row < out.size(); ++row) out[row] = std::max(size, sizes_[row]);
        users_.for_each_shared(query, [&](Id row, double x, double y) {
            if (std::max(std::abs(x), std::abs(y)) == out[row]) out[row] = std::abs(x - y);
        });
    }

    template <class Term, class Root>
    void of_sum(const Row& query, double size, Buffer<double>& out, const Term& term,
                const Root& root) const {
        if (!(size < 0x1p1000)) return;
        const double scale = 1 / unit_;
        users_.for_each_shared(query, [&](Id row, double x, double y) {
            out[row] += term(x * scale) + term(y * scale) - term(x * scale - y * scale);
        });
        const bool squared = metric_->is(Metric::squared_euclidean);
        for (std::size_t row = 0; row < out.size(); ++row) {
            const double sum = (size + sizes_[row]) * (1 - slack_) - out[row] - 0x1p-1000;
            const double length = root(std::max(0.0, sum)) * unit_;
            out[row] = std::min(squared ? length * length : length, 0x1p1000);
        }
    }

    const SparseMetric* metric_;
    std::span<const Row> rows_;
    ColumnUsers users_;
    double power_, slack_;
    double unit_ = 0x1p-1000;  // the largest value, which keeps any power of the others in range
    std::vector<double> sizes_;
};

}  // namespace spanwood::detail
