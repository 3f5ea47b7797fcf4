// Turns a metric into a plain norm on new coordinates, and keys back into distances.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include "spanwood/core/detail/machine.hpp"
#include "spanwood/core/execution.hpp"
#include "spanwood/core/matrix_view.hpp"
#include "spanwood/space/detail/bit_counts.hpp"
#include "spanwood/space/detail/linear_map.hpp"
#include "spanwood/space/detail/norms.hpp"
#include "spanwood/space/detail/points.hpp"
#include "spanwood/space/detail/row_forms.hpp"
#include "spanwood/space/metric.hpp"

namespace spanwood::detail {

// The first table that it sees decides whatever the metric takes from the data.
class Embedding {
  public:
    explicit Embedding(Metric metric) : metric_(std::move(metric)) {
        require(metric_.p > 0, "p must be above 0, got ", metric_.p);
        require(metric_.delta >= 0 && metric_.delta < infinity && metric_.lambda > 0 &&
                    metric_.lambda < infinity,
                "a binary metric needs a finite delta of 0 or more, and a finite lambda above 0");
        require(!metric_.packed || is(Metric::binary), "only binary metrics take packed bits");
        if (is(Metric::minkowski) && metric_.p == 1) metric_.kind = Metric::manhattan;
        if (is(Metric::minkowski) && metric_.p == 2) metric_.kind = Metric::euclidean;
        if (is(Metric::minkowski) && metric_.p == infinity) metric_.kind = Metric::chebyshev;
    }

    // False for the two metrics that no index can search: use keys() on all pairs for those.
    [[nodiscard]] bool has_norm() const { return !is(Metric::minkowski) && !packs_bits(); }
    // Whether keys are the squares of distances in some Euclidean space.
    [[nodiscard]] bool keys_are_squares() const {
        return counts_mismatches() || (has_norm() && std::holds_alternative<SumOfSquares>(norm()));
    }
    // Whether distances are Euclidean in the new coordinates, so that means make sense there.
    [[nodiscard]] bool is_euclidean() const {
        return is(Metric::euclidean) || is(Metric::standardised) || is(Metric::mahalanobis) ||
               is(Metric::chi_square);
    }
    // Whether a row's coordinates depend on the other rows.
    [[nodiscard]] bool is_fitted() const {
        return !metric_.weights.empty() || (is_euclidean() && !is(Metric::euclidean));
    }

    // Whether coordinates are just multiples of the rows, so that zeros stay zeros.
    [[nodiscard]] bool reads_in_place() const {
        return metric_.weights.empty() &&
               (is(Metric::euclidean) || is(Metric::squared_euclidean) || is(Metric::cosine));
    }

    [[nodiscard]] AnyNorm norm() const {
        require(has_norm(),
                "this metric has no index to search, so it works only in pairwise_distances, "
                "linkage, and the prim algorithm");
        if (is(Metric::manhattan)) return SumOfGaps{};
        if (is(Metric::chebyshev)) return LargestGap{};
        return SumOfSquares{};
    }

    // Keys from one point to chosen rows, under any metric.
    void keys(const double* from, MatrixView<double> points, std::span<const Id> rows,
              double* out) const {
        if (has_norm())
            return with_gauge(norm(), points.cols,
                              [&](auto gauge) { gauge.keys(from, points, rows, out); });
        if (packs_bits()) return packed_keys(from, points, rows, out);
        for (const Id row : rows) *out++ = power_distance(from, points.row(row), points.cols);
    }
    // The rough number of operations in one key.
    [[nodiscard]] std::size_t cost(std::size_t cols) const {
        return 4 + cols * (is(Metric::minkowski) ? 32 : packs_bits() ? 4 : 1);
    }

    // Checks the rows and gives their coordinates, ready for keys.
    template <class T>
    Points embed(MatrixView<T> data, Runner& runner) {
        Points points = coordinates(data, runner);
        rescale({&points}, runner);
        return points;
    }

    // The two steps of embed(), for tables that must share one scale.
    template <class T>
    Points coordinates(MatrixView<T> data, Runner& runner) {
        require_table(data);
        if (metric_.packed) return repacked(data, runner);
        const bool on_sphere = is(Metric::haversine);
        require(!on_sphere || data.cols == 2,
                "haversine takes 2 columns, latitude and longitude, got ", data.cols);
        require_memory(8.0 * data.rows * data.cols, "A double-precision copy of the data",
                       "Use fewer rows or columns.");
        Points points(data.rows, on_sphere ? 3 : data.cols);
        runner.for_each(data.rows, grain_for(4 * data.cols), [&](std::size_t i) {
            require_finite_row(data, i);
            for (std::size_t j = 0; j < data.cols; ++j)
                points.row(i)[j] = data(i, j) + 0.0;  // -0 becomes 0
        });
        return transformed(std::move(points), runner);
    }

    // Moves the largest coordinate near 2^480, so that no sum of squares overflows and differences
    // 1e290 times smaller still square to normal numbers.
    void rescale(std::initializer_list<Points*> tables, Runner& runner) {
        if (packs_bits()) return;
        std::atomic<double> negated{0};
        for (const Points* table : tables) {
            runner.parallel_for(table->values.size(), grain_for(1), [&](auto begin, auto end) {
                atomic_min(negated, -largest_magnitude(&table->values[begin], end - begin));
            });
        }
        const double scale = choose_scale(-negated);
        for (Points* table : tables) {
            runner.for_each(table->values.size(), grain_for(1),
                            [values = table->values.data(), scale](auto i) { values[i] *= scale; });
        }
    }

    // The factor that rescale() applies, for a caller that applies it.
    double choose_scale(double largest) {
        const double scale = packs_bits() ? 1 : scale_towards(largest, 480);
        unscale_ = 1 / scale;
        all_zero_ = largest == 0;
        return scale;
    }
    [[nodiscard]] bool scale_holds(double largest) const {
        return largest == 0 || (!all_zero_ && largest / unscale_ <= 0x1p500);
    }

    // Puts further coordinates on the scale chosen earlier; false if they do not fit it.
    bool scale_alike(Points& points) const {
        if (!scale_holds(largest_magnitude(points.values.data(), points.values.size())))
            return false;
        for (double& value : points.values) value /= unscale_;
        return true;
    }

    [[nodiscard]] double distance(double key) const {
        const double length = unchecked_distance(key);
        require(length < infinity, "overflow: a distance exceeds 1.8e308; rescale the data");
        return length;
    }

    // Every key with a distance up to this one is below the result, which is within 1% of tight.
    [[nodiscard]] double key_beyond(double length) const {
        constexpr int spared_bits = 45;
        std::uint64_t within = 0;
        constexpr std::uint64_t end = std::bit_cast<std::uint64_t>(infinity) >> spared_bits;
        const auto key_at = [](std::uint64_t step) {
            return std::bit_cast<double>(step << spared_bits);
        };
        for (std::uint64_t step = std::bit_floor(end); step > 0; step /= 2) {
            if (within + step < end && unchecked_distance(key_at(within + step)) <= length)
                within += step;
        }
        return key_at(within + 1);
    }

    void to_distances(std::span<double> keys) const {
        // Scaling down cannot overflow, so the commonest case needs no check and can use vectors.
        if (is_euclidean() && unscale_ <= 1)
            return with_simd(
                [&](auto level) { scaled_roots(level, keys.data(), keys.size(), unscale_); });
        for (double& key : keys) key = distance(key);
    }

  private:
    [[nodiscard]] bool is(Metric::Kind kind) const { return metric_.kind == kind; }
    // With delta 1, a binary distance depends on the mismatches alone, which a sum of squares
    // counts. Their number is then the key.
    [[nodiscard]] bool counts_mismatches() const {
        return is(Metric::binary) && metric_.delta == 1;
    }
    [[nodiscard]] bool packs_bits() const {
        return is(Metric::binary) && (metric_.packed || !counts_mismatches());
    }

    template <class T>
    Points repacked(MatrixView<T> bytes, Runner& runner) {
        require(metric_.weights.empty(), "this metric takes no weights");
        cols_ = 8 * bytes.cols;
        Points points(bytes.rows, ceil_div(cols_, bits_per_value));
        runner.for_each(bytes.rows, grain_for(4 * cols_), [&](std::size_t i) {
            repack_bytes(bytes, i, counts_mismatches(), points.row(i));
        });
        return points;
    }

    void fit(MatrixView<double> data, Runner& runner) {
        cols_ = data.cols;
        if (is(Metric::chi_square)) {
            map_.factors = profile_factors(data);
        } else if (is(Metric::mahalanobis)) {
            map_ = metric_.inverse_covariance.empty()
                       ? whitening(data, runner)
                       : quadratic_form(metric_.inverse_covariance, exact_offsets(data),
                                        "the inverse covariance", runner);
        } else if (is(Metric::standardised) && metric_.variances.empty()) {
            map_ = standardising(data);
        } else if (is(Metric::standardised)) {
            require_column_weights(metric_.variances, cols_, "the variances");
            require(std::ranges::min(metric_.variances) > 0, "the variances must be above 0");
            map_ = {exact_offsets(data), metric_.variances, {}};
            for (double& factor : map_.factors) factor = 1 / std::sqrt(factor);
        } else if (!metric_.weights.empty()) {
            require_column_weights(metric_.weights, cols_, "the weights");
            map_ = {exact_offsets(data), metric_.weights, {}};
            for (double& factor : map_.factors)
                factor = factor > 0 ? std::pow(factor, 1 / power()) : 0;
        }
    }

    [[nodiscard]] double power() const {
        if (is(Metric::euclidean) || is(Metric::squared_euclidean)) return 2;
        if (is(Metric::manhattan)) return 1;
        if (is(Metric::chebyshev)) return infinity;
        require(is(Metric::minkowski), "this metric takes no weights");
        return metric_.p;
    }

    // One over the root of each column's share of all counts. An empty column counts for nothing.
    static std::vector<double> profile_factors(MatrixView<double> counts) {
        std::vector<double> factors(counts.cols);
        double total = 0;
        for (std::size_t i = 0; i < counts.rows; ++i) {
            total += total_count(counts.row(i), counts.cols, i);
            for (std::size_t j = 0; j < counts.cols; ++j) factors[j] += counts(i, j);
        }
        for (double& factor : factors) factor = factor > 0 ? std::sqrt(total / factor) : 0;
        return factors;
    }

    Points transformed(Points points, Runner& runner) {
        if (cols_ != points.cols)
            fit({points.row(0), rows_for_scales(metric_, points.rows), points.cols}, runner);
        Points packed(packs_bits() ? points.rows : 0, ceil_div(cols_, bits_per_value));
        const auto transform = [&](std::size_t i) {
            double* x = points.row(i);
            if (is(Metric::cosine)) to_unit_length(x, cols_, i);
            if (is(Metric::correlation)) to_unit_deviations(x, cols_, i);
            if (is(Metric::haversine)) to_unit_sphere(x, i);
            if (is(Metric::chi_square)) to_profile(x, cols_, i);
            if (is(Metric::binary)) require_bits(x, cols_, i);
            if (packs_bits())
                pack_bits([&](std::size_t j) { return static_cast<int>(x[j]); }, cols_,
                          packed.row(i));
            if (!is_fitted()) return;
            map_.apply(x);
            for (std::size_t j = 0; j < cols_; ++j)
                require(std::isfinite(x[j]), "overflow in row ", row_number(i),
                        " under this metric; rescale the data");
        };
        if (!is(Metric::euclidean) || is_fitted())
            runner.for_each(points.rows, grain_for(cols_ * (8 + map_.side())), transform);
        return packs_bits() ? std::move(packed) : std::move(points);
    }

    [[nodiscard]] double binary_distance(double shared_ones, double mismatches) const {
        const double shared_zeros = static_cast<double>(cols_) - shared_ones - mismatches;
        const double against = metric_.lambda * mismatches;
        return mismatches == 0 ? 0
                               : against / (shared_ones + metric_.delta * shared_zeros + against);
    }

    void packed_keys(const double* from, MatrixView<double> points, std::span<const Id> rows,
                     double* out) const {
        with_simd([&](auto level) {
            for (const Id row : rows) {
                const auto [shared, mismatches] =
                    count_bits(level, from, points.row(row), points.cols);
                *out++ = counts_mismatches() ? mismatches : binary_distance(shared, mismatches);
            }
        });
    }

    // Dividing by the largest difference keeps any power of them in range.
    [[nodiscard]] double power_distance(const double* a, const double* b, std::size_t cols) const {
        const double largest = Gauge<LargestGap>{{}, cols}.key(a, b);
        if (largest == 0) return 0;
        double total = 0;
        for (std::size_t j = 0; j < cols; ++j)
            total += std::pow(std::abs(a[j] - b[j]) / largest, metric_.p);
        return largest * unscale_ * std::pow(total, 1 / metric_.p);
    }

    [[nodiscard]] double unchecked_distance(double key) const {
        switch (metric_.kind) {
            case Metric::manhattan:
            case Metric::chebyshev: return key * unscale_;
            case Metric::minkowski: return key;
            case Metric::squared_euclidean: return key * unscale_ * unscale_;
            case Metric::cosine:
            case Metric::correlation: return std::min(2.0, key * unscale_ * unscale_ / 2);
            case Metric::haversine:
                return 2 * earth_radius_km *
                       std::asin(std::min(1.0, std::sqrt(key) * unscale_ / 2));
            case Metric::binary:
                return counts_mismatches() ? binary_distance(0, key * unscale_ * unscale_) : key;
            default: return std::sqrt(key) * unscale_;
        }
    }

    Metric metric_;
    std::size_t cols_ = 0;
    LinearMap map_;
    double unscale_ = 1;
    bool all_zero_ = true;
};

}  // namespace spanwood::detail
