// Symmetric matrices with a row for each column of a table. Plain loops round alike on every
// processor.
#pragma once

#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include "spanwood/core/execution.hpp"

namespace spanwood::detail {

using Columns = std::vector<std::vector<double>>;

inline double mean_product(const std::vector<double>& a, const std::vector<double>& b) {
    // Four sums at once are several times as fast.
    double sums[4] = {};
    std::size_t i = 0;
    for (; i + 4 <= a.size(); i += 4) {
        for (std::size_t lane = 0; lane < 4; ++lane) sums[lane] += a[i + lane] * b[i + lane];
    }
    for (; i < a.size(); ++i) sums[0] += a[i] * b[i];
    return (sums[0] + sums[1] + sums[2] + sums[3]) / static_cast<double>(a.size());
}

class SmallMatrix {
  public:
    explicit SmallMatrix(std::size_t d = 0) : d_(d), cells_(d * d) {}

    // The mean products of the columns.
    SmallMatrix(const Columns& columns, Runner& runner) : d_(columns.size()), cells_(d_ * d_) {
        runner.for_each(
            d_, grain_for(d_ == 0 ? 1 : d_ * columns[0].size() / 8), [&](std::size_t a) {
                for (std::size_t b = 0; b <= a; ++b)
                    (*this)(a, b) = (*this)(b, a) = mean_product(columns[a], columns[b]);
            });
    }

    [[nodiscard]] std::size_t size() const { return d_; }
    double& operator()(std::size_t a, std::size_t b) { return cells_[a * d_ + b]; }
    double operator()(std::size_t a, std::size_t b) const { return cells_[a * d_ + b]; }

    // Overwrites the lower half with its Cholesky factor. Entry (j, j) is then the deviation that
    // is left in column j, given those before it.
    void factor() {
        for (std::size_t i = 0; i < d_; ++i) {
            const double* row = &cells_[i * d_];
            for (std::size_t j = 0; j <= i; ++j) {
                const double rest = row[j] - std::inner_product(row, row + j, &cells_[j * d_], 0.0);
                (*this)(i, j) = i == j ? std::sqrt(rest) : rest / (*this)(j, j);
            }
        }
    }

    // After factor(): takes the correlation out of `x`, which then has unit variances.
    void whiten(std::span<double> x) const {
        for (std::size_t a = 0; a < d_; ++a) {
            const double* row = &cells_[a * d_];
            x[a] = (x[a] - std::inner_product(row, row + a, x.begin(), 0.0)) / row[a];
        }
    }

    // Goodnight's sweep. Among the swept columns, the matrix holds minus the inverse of theirs; and
    // (a, b), for a swept a and another b, is a's coefficient in the regression of b on them. To
    // `undo` takes a swept column out again.
    void sweep(std::size_t j, bool undo = false) {
        const double pivot = (*this)(j, j), sign = undo ? -1 : 1;
        for (std::size_t a = 0; a < d_; ++a) {
            if (a == j) continue;
            const double share = (*this)(a, j) / pivot;
            for (std::size_t b = 0; b < d_; ++b)
                (*this)(a, b) -= b == j ? 0 : share * (*this)(j, b);
        }
        for (std::size_t a = 0; a < d_; ++a)
            (*this)(a, j) = (*this)(j, a) = sign * (*this)(j, a) / pivot;
        (*this)(j, j) = -1 / pivot;
    }

  private:
    std::size_t d_;
    std::vector<double> cells_;
};

}  // namespace spanwood::detail
