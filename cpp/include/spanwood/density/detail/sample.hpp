// The rows of a density estimate as distinct, weighted points, measured in bandwidths.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/space/detail/distinct.hpp"

namespace spanwood::detail {

// Checked weights, scaled so that their sum cannot overflow.
class RowWeights {
  public:
    RowWeights(std::span<const double> weights, std::size_t rows) : weights_(weights) {
        require_weights(weights, rows);
        heaviest_ = std::ranges::max_element(weights) - weights.begin();
    }

    double operator[](std::size_t i) const {
        return weights_.empty() ? 1 : weights_[i] / weights_[heaviest_];
    }
    [[nodiscard]] std::size_t heaviest() const { return heaviest_; }
    // What a weight of 1 has become.
    [[nodiscard]] double unit() const { return weights_.empty() ? 1 : 1 / weights_[heaviest_]; }

  private:
    std::span<const double> weights_;
    std::size_t heaviest_ = 0;
};

// A sum of weights from which any one can be taken without cancellation.
class Mass {
  public:
    void add(double weight) {
        rest_ += std::min(weight, largest_);
        largest_ = std::max(weight, largest_);
    }
    [[nodiscard]] double total() const { return largest_ + rest_; }
    [[nodiscard]] double without(double weight) const { return (largest_ - weight) + rest_; }

  private:
    double largest_ = 0;
    double rest_ = 0;
};

// Dividing by a bandwidth before taking differences would round them. Columns are therefore scaled
// by a power of two, which is exact, and the rest of the bandwidth is applied to each difference.
struct BandwidthUnits {
    std::vector<double> scales;
    std::vector<double> widths;   // the scaled bandwidths, in [1, 2)
    std::vector<double> factors;  // 1 / width^2
    bool uniform = true;          // all widths are equal

    BandwidthUnits(std::span<const double> bandwidth, std::size_t cols) {
        require(bandwidth.size() == cols, "bandwidth must have one value for each of the ", cols,
                " columns, got ", bandwidth.size());
        for (std::size_t j = 0; j < cols; ++j) {
            require(bandwidth[j] > 0 && std::isnormal(bandwidth[j]),
                    "bandwidth must be positive and finite, got ", bandwidth[j], " for column ",
                    column_number(j));
            scales.push_back(std::ldexp(1.0, -std::ilogb(bandwidth[j])));
            widths.push_back(bandwidth[j] * scales[j]);
            factors.push_back(1 / (widths[j] * widths[j]));
            uniform = uniform && widths[j] == widths[0];
        }
    }

    template <class T>
    [[nodiscard]] Points scaled(MatrixView<T> table, Runner& runner) const {
        require_memory(table.rows * (64.0 + 32.0 * table.cols), "Kernel density",
                       "Use fewer rows or columns.");
        require_table(table);
        require(table.cols == scales.size(), "expected ", scales.size(), " columns, got ",
                table.cols);
        Points points(table.rows, table.cols);
        runner.for_each(table.rows, grain_for(table.cols), [&](std::size_t i) {
            require_finite_row(table, i);
            for (std::size_t j = 0; j < table.cols; ++j) {
                points.row(i)[j] = table(i, j) * scales[j];
                require(std::abs(points.row(i)[j]) < 1e300, "overflow: the value at row ", i,
                        ", column ", column_number(j), " is too large for the bandwidth");
            }
        });
        return points;
    }
};

struct DensitySample {
    BandwidthUnits units;
    RowWeights row_weights;
    Points points;
    DistinctRows distinct;
    Buffer<Mass> masses;  // of the rows at each point
    Mass mass;            // of all rows
    bool unit_weights;    // spares a cache miss for each point

    template <class T>
    DensitySample(MatrixView<T> table, std::span<const double> bandwidth,
                  std::span<const double> weights, Runner& runner)
        : units(bandwidth, table.cols),
          row_weights(weights, table.rows),
          points(units.scaled(table, runner)),
          distinct(keep_distinct(points, runner)),
          masses(points.rows),
          unit_weights(weights.empty() && !distinct.has_repeats()) {
        for (std::size_t i = 0; i < table.rows; ++i) {
            masses[distinct.point_of_row[i]].add(row_weights[i]);
            mass.add(row_weights[i]);
        }
    }

    [[nodiscard]] double weight(std::size_t point) const {
        return unit_weights ? 1 : masses[point].total();
    }
};

// Wanted for each query: the log of the sum of weight * kernel, for a kernel whose peak is 1.
struct KernelSums {
    MatrixView<double> queries;
    bool skip_own;        // the queries are the sample's points, and each leaves itself out
    Buffer<double> logs;  // NaN until answered
    Buffer<Id> pending;   // the queries that have no answer yet
};

}  // namespace spanwood::detail
