// The grid that rounded rows lie on.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/density/detail/sample.hpp"
#include "spanwood/density/kernel.hpp"

namespace spanwood::detail {

// The values origin + k * step, for whole k. A constant column has a step of 0.
struct Ruler {
    double origin = 0;
    double step = 0;

    [[nodiscard]] double place(double x) const { return (x - origin) / step; }
    [[nodiscard]] double at(double place) const { return origin + place * step; }
};

// The ruler that nearly all of a column's rows lie on; its step is NaN if there is none. `column`
// holds values, and the number of rows that have each.
inline Ruler ruler_of(std::vector<std::pair<double, double>> column) {
    constexpr double tolerance = 0.01;   // of a step: enough for values in single precision
    constexpr double least_share = 0.9;  // the rest may be values that were not rounded
    std::ranges::sort(column);
    if (column.front().first == column.back().first) return {column.front().first, 0};
    std::vector<double> gaps;  // between the values that repeat
    double previous = NAN, rows = 0, total = 0;
    std::pair<double, double> commonest{0, 0};
    for (std::size_t i = 0; i < column.size(); ++i) {
        const double value = column[i].first;
        rows += column[i].second;
        if (i + 1 < column.size() && column[i + 1].first == value) continue;
        if (rows > 1 && !std::isnan(previous)) gaps.push_back(value - previous);
        if (rows > 1) previous = value;
        commonest = std::max(commonest, {rows, value});
        total += std::exchange(rows, 0);
    }
    if (gaps.empty()) return {0, NAN};
    // Fine steps are often skipped, so the step is among the smaller gaps.
    std::ranges::sort(gaps);
    const double rough = gaps[gaps.size() / 4];
    std::erase_if(gaps, [&](double gap) { return std::abs(gap - rough) > tolerance * rough; });
    Ruler ruler{commonest.second, 0};
    for (const double gap : gaps) ruler.step += gap / static_cast<double>(gaps.size());
    double on_marks = 0;
    for (const auto& [value, count] : column) {
        if (std::abs(std::remainder(ruler.place(value), 1)) <= tolerance) on_marks += count;
    }
    return on_marks >= least_share * total ? ruler : Ruler{0, NAN};
}

class ValueGrid {
  public:
    template <class T>
    ValueGrid(MatrixView<T> points, const DensityOptions& options, Runner& runner) {
        require_memory(points.rows * (64.0 + 32.0 * points.cols), "Kernel density",
                       "Use fewer rows or columns.");
        rows_ = Points(points.rows, points.cols);
        std::copy_n(points.data, rows_.values.size(), rows_.values.begin());
        const auto count = [&](std::size_t i) {
            if (options.weights.empty()) return 1.0;
            return options.frequency_weights ? options.weights[i] : options.weights[i] > 0 ? 1 : 0;
        };
        const Buffer<Id> first = first_equal_rows(rows_.view(), runner);
        std::vector<double> copies(points.rows);
        for (std::size_t i = 0; i < points.rows; ++i) copies[first[i]] += count(i);
        if (std::ranges::max(copies) < 2) return;
        for (std::size_t j = 0; j < points.cols; ++j) {
            std::vector<std::pair<double, double>> column;
            for (std::size_t i = 0; i < points.rows; ++i) {
                if (copies[i] > 0) column.emplace_back(rows_.row(i)[j], copies[i]);
            }
            rulers_.push_back(ruler_of(std::move(column)));
            if (std::isnan(rulers_.back().step)) return;
            runner.poll();
        }
        found_ = true;
        snap(options.bounds);
    }

    // Whether some rows are equal, and every column is rounded.
    [[nodiscard]] bool found() const { return found_; }
    [[nodiscard]] double step(std::size_t j) const { return found_ ? rulers_[j].step : 0; }
    // Each row at its nearest grid point.
    [[nodiscard]] MatrixView<double> rows() const { return rows_.view(); }
    // The bounds, each moved to the middle of a step, so that mirror images lie on the grid too.
    [[nodiscard]] std::span<const double> bounds() const { return bounds_; }

    // The log of the sum over all grid points of a kernel, of peak 1, that stands on one of them.
    [[nodiscard]] double log_kernel_total(DensityKernel kernel,
                                          std::span<const double> bandwidth) const {
        std::vector<double> widths;  // in steps
        for (std::size_t j = 0; j < rulers_.size(); ++j) {
            if (step(j) > 0) widths.push_back(bandwidth[j] / step(j));
        }
        double log_total = -log_peak(kernel, widths);  // the integral
        if (kernel == DensityKernel::gaussian) {
            // Poisson's summation formula. From half a step up, later terms are below 1e-8.
            constexpr double rate = 2 * std::numbers::pi * std::numbers::pi;
            for (const double h : widths) log_total += std::log1p(2 * std::exp(-rate * h * h));
            return log_total;
        }
        constexpr double fine_enough = 1e4;  // grid points, for the integral to stand for the sum
        if (log_total > std::log(fine_enough)) return log_total;
        std::vector<double> terms{1};
        for (const double h : widths) {
            for (std::size_t t = 0, count = terms.size(); t < count; ++t) {
                for (int k = 1; k / h * (k / h) < terms[t]; ++k)
                    terms.insert(terms.end(), 2, terms[t] - k / h * (k / h));
            }
        }
        return std::log(std::accumulate(terms.begin(), terms.end(), 0.0));
    }

  private:
    void snap(std::span<const double> bounds) {
        bounds_.assign(bounds.begin(), bounds.end());
        for (std::size_t j = 0; j < rows_.cols; ++j) {
            const Ruler ruler = rulers_[j];
            if (ruler.step == 0 && !bounds.empty()) {
                bounds_[2 * j] = -infinity;
                bounds_[2 * j + 1] = infinity;
            }
            if (ruler.step == 0) continue;
            for (std::size_t i = 0; i < rows_.rows; ++i)
                rows_.row(i)[j] = ruler.at(std::round(ruler.place(rows_.row(i)[j])));
            if (bounds.empty()) continue;
            bounds_[2 * j] = ruler.at(std::round(ruler.place(bounds[2 * j])) - 0.5);
            bounds_[2 * j + 1] = ruler.at(std::round(ruler.place(bounds[2 * j + 1])) + 0.5);
        }
    }

    std::vector<Ruler> rulers_;
    Points rows_;
    std::vector<double> bounds_;
    bool found_ = false;
};

}  // namespace spanwood::detail
