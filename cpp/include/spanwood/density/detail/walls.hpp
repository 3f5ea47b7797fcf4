// Bounds as mirrors. What a kernel would spill over a wall comes back from the mirror image of its
// centre (Schuster 1985). Between two walls, images have images in turn.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/density/detail/sample.hpp"
#include "spanwood/density/kernel.hpp"

namespace spanwood::detail {

template <class T>
void require_within(MatrixView<T> points, std::span<const double> bounds) {
    if (bounds.empty()) return;
    require(bounds.size() == 2 * points.cols, "bounds must have a pair for each of the ",
            points.cols, " columns, but have ", bounds.size(), " values");
    for (std::size_t j = 0; j < points.cols; ++j) {
        require(bounds[2 * j] < bounds[2 * j + 1], "the bounds of column ", column_number(j),
                " must be a lower and then a higher number, got ", bounds[2 * j], " and ",
                bounds[2 * j + 1]);
    }
    for (std::size_t i = 0; i < points.rows; ++i) {
        require_finite_row(points, i);
        for (std::size_t j = 0; j < points.cols; ++j) {
            const double x = points(i, j), low = bounds[2 * j], high = bounds[2 * j + 1];
            require(low <= x && x <= high, "row ", i, ", column ", column_number(j), " lies ",
                    std::max(low - x, x - high), " outside its bounds, ", low, " and ", high);
        }
    }
}

// Coordinates are those of a DensitySample, and clearances and gaps are in bandwidths.
class Walls {
  public:
    Walls(std::span<const double> bounds, const BandwidthUnits& units, DensityKernel kernel)
        : widths_(units.widths),
          kernel_(kernel),
          low_(widths_.size(), -infinity),
          high_(widths_.size(), infinity) {
        for (std::size_t j = 0; 2 * j < bounds.size(); ++j) {
            low_[j] = bounds[2 * j] * units.scales[j];
            high_[j] = bounds[2 * j + 1] * units.scales[j];
            any_ = any_ || low_[j] > -infinity || high_[j] < infinity;
        }
    }

    [[nodiscard]] bool any() const { return any_; }

    // The distance from a point to the nearest wall; negative outside.
    [[nodiscard]] double clearance(const double* x) const {
        double least = infinity;
        for (std::size_t j = 0; j < widths_.size(); ++j)
            least = std::min(least, std::min(x[j] - low_[j], high_[j] - x[j]) / widths_[j]);
        return least;
    }

    // Calls visit(wall, outwards, depth) for the images of a value in column j, going out through
    // each wall until it returns false. The image lies at wall + outwards * depth.
    template <class Visit>
    void for_each_image(std::size_t j, double x, const Visit& visit) const {
        for (const bool below : {true, false}) {
            double ahead = below ? x - low_[j] : high_[j] - x;
            double behind = below ? high_[j] - x : x - low_[j];
            double passed = 0;
            while (passed + ahead < infinity &&
                   visit(below ? low_[j] : high_[j], below ? -1.0 : 1.0, passed + ahead)) {
                passed += high_[j] - low_[j];
                std::swap(ahead, behind);
            }
        }
    }

    // The log of the sum of the kernels, of peak 1, on x and on all its images.
    [[nodiscard]] double log_kernel(const double* query, const double* x) const {
        if (kernel_ == DensityKernel::epanechnikov) return std::log(epanechnikov(query, x));
        // The Gaussian is a product over the columns, so its images need not be combined.
        double exponent = 0;
        double product = 1;
        for (std::size_t j = 0; j < widths_.size(); ++j) {
            const double span = (high_[j] - low_[j]) / widths_[j];
            constexpr double flat_span = 0.35;  // in less, the sum is constant to 17 digits
            if (span < flat_span) {
                exponent += std::log(std::sqrt(2 * std::numbers::pi) / span);
                continue;
            }
            const double direct = squared_gap(j, query[j] - x[j]);
            constexpr double negligible = 80;  // exp(-40) is below the rounding of 1
            double images = 0;
            for_each_gap(j, query[j], x[j], direct + negligible,
                         [&](double gap) { images += std::exp((direct - gap) / 2); });
            exponent -= direct / 2;
            product *= 1 + images;
            if (product > 1e300) exponent += std::log(std::exchange(product, 1));
        }
        return exponent + std::log(product);
    }

    // The same at x itself.
    [[nodiscard]] double log_peak(const double* x) const { return any_ ? log_kernel(x, x) : 0; }

  private:
    [[nodiscard]] double squared_gap(std::size_t j, double difference) const {
        return difference / widths_[j] * (difference / widths_[j]);
    }

    // Calls use(squared gap) for the images of x that are nearer to the query than `limit`.
    template <class Use>
    void for_each_gap(std::size_t j, double query, double x, double limit, const Use& use) const {
        for_each_image(j, x, [&](double wall, double /*outwards*/, double depth) {
            const double gap = squared_gap(j, std::abs(query - wall) + depth);
            if (gap < limit) use(gap);
            return gap < limit;
        });
    }

    [[nodiscard]] double epanechnikov(const double* query, const double* x) const {
        double direct = 0;
        for (std::size_t j = 0; j < widths_.size(); ++j) direct += squared_gap(j, query[j] - x[j]);
        if (direct >= 1) return 0;
        std::vector<double> terms{1 - direct};
        for (std::size_t j = 0; j < widths_.size(); ++j) {
            const double own = squared_gap(j, query[j] - x[j]);
            for (std::size_t t = 0, count = terms.size(); t < count; ++t) {
                for_each_gap(j, query[j], x[j], terms[t] + own, [&](double gap) {
                    constexpr std::size_t most_terms = 1'000'000;  // each pair of rows has its own
                    require(terms.size() < most_terms,
                            "the Epanechnikov kernel reaches over a million mirror images in these "
                            "bounds; use the Gaussian kernel, a smaller bandwidth or fewer bounds");
                    terms.push_back(terms[t] + own - gap);
                });
            }
        }
        double total = 0;
        for (const double term : terms) total += term;
        return total;
    }

    std::vector<double> widths_;
    DensityKernel kernel_;
    std::vector<double> low_, high_;
    bool any_ = false;
};

}  // namespace spanwood::detail
