// Rules out most centres in single precision, so that few keys are computed in full. The bounds are
// those of float_panels.hpp, and no result depends on them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "spanwood/centroid/detail/cloud.hpp"
#include "spanwood/neighbours/detail/strips.hpp"

namespace spanwood::detail {

// A cloud's rows as floats: centred, weighted and scaled. They are made on first use.
class FloatCloud {
  public:
    FloatCloud(const Cloud& cloud, std::size_t k) : cloud_(cloud), k_(k) {}

    // Makes the rows for these column weights. False if filtering would not pay, or not be safe.
    bool prepare(std::span<const double> weights, Runner& runner) {
        // With fewer, all keys in full cost less than the filter's bookkeeping.
        constexpr std::size_t least_centres = 8, least_columns = 12, least_product = 600;
        const std::size_t d = cloud_.cols();
        if (k_ < least_centres || d < least_columns || k_ * d < least_product ||
            d > PanelPacker::max_columns)
            return false;
        if (roots_.empty() || !std::ranges::equal(weights, weights_)) {
            weights_.assign(weights.begin(), weights.end());
            usable_ = choose_frame(runner);
            if (usable_) fill(runner);
        }
        return usable_;
    }

    // Lower bounds on keys, in float units, from rows to the centres that it was made with.
    class Bounds {
      public:
        Bounds(const FloatCloud& floats, std::span<const double> centres)
            : floats_(floats), k_(centres.size() / floats.cols()), strips_(k_, floats.cols()) {
            const std::size_t stride = floats.stride();
            rows_.resize(ceil_div(k_, rows_per_comparison) * rows_per_comparison * stride);
            std::vector<float> norms(k_);
            for (std::size_t c = 0; c < k_; ++c) {
                norms[c] = floats.convert(&centres[c * floats.cols()], 1, &rows_[c * stride]);
                in_range_ = in_range_ && norms[c] < 0x1p100F;
            }
            strips_.set(0, k_, rows_.data(), stride, norms.data());
        }

        // False if a centre is too far out for floats.
        [[nodiscard]] bool in_range() const { return in_range_; }
        [[nodiscard]] std::size_t padded() const { return strips_.padded(); }

        // Calls use(row, its padded bounds) for each of the rows.
        template <class Use>
        void for_each(std::span<const Id> rows, const Use& use) const {
            const std::size_t stride = floats_.stride();
            Buffer<float> batch(rows_per_comparison * stride, 0.0F),
                out(rows_per_comparison * padded());
            std::array<float, rows_per_comparison> norms{};
            for (std::size_t first = 0; first < rows.size(); first += rows_per_comparison) {
                const std::size_t count = std::min(rows_per_comparison, rows.size() - first);
                for (std::size_t i = 0; i < count; ++i) {
                    std::copy_n(&floats_.values_[rows[first + i] * stride], stride,
                                &batch[i * stride]);
                    norms[i] = floats_.norms_[rows[first + i]];
                }
                strips_.compare(
                    batch.data(), stride, norms.data(), k_, out.data(), [&](std::size_t i) {
                        constexpr std::size_t per_line = 16;
                        const Id next = rows[std::min(first + count + i, rows.size() - 1)];
                        for (std::size_t j = 0; j < stride; j += per_line)
                            __builtin_prefetch(&floats_.values_[next * stride + j]);
                    });
                for (std::size_t i = 0; i < count; ++i) use(rows[first + i], &out[i * padded()]);
            }
        }

        // One of those bounds.
        [[nodiscard]] float low(Id row, std::size_t c) const {
            const std::size_t stride = floats_.stride();
            const float dot = with_simd([&](auto level) {
                return dot_product(level, &floats_.values_[row * stride], &rows_[c * stride],
                                   stride);
            });
            return floats_.norms_[row] + strips_.norm(c) - 2 * dot;
        }

        // An upper bound on the key whose lower bound is `low`.
        [[nodiscard]] double high(double low, Id row, std::size_t c) const {
            const double norms = std::abs(floats_.norms_[row]) + std::abs(strips_.norm(c));
            return low + 2.5 * (floats_.rounding() * norms + 2 * floats_.flushed());
        }

      private:
        const FloatCloud& floats_;
        std::size_t k_;
        Strips strips_;
        std::vector<float> rows_;
        bool in_range_ = true;
    };

    // Keys times its square are in float units.
    [[nodiscard]] double scale() const { return scale_; }
    [[nodiscard]] const Cloud& cloud() const { return cloud_; }

  private:
    [[nodiscard]] std::size_t cols() const { return cloud_.cols(); }
    [[nodiscard]] std::size_t stride() const { return ceil_div(cols(), 32) * 32; }
    // The share of the norms that rounding can reach, with the norms summed in 32 lanes of floats.
    [[nodiscard]] double rounding() const { return 1.1 * (cols() + cols() / 32.0 + 32) * 0x1p-24; }
    [[nodiscard]] double flushed() const { return static_cast<double>(cols()) * 0x1p-72; }

    bool choose_frame(Runner& runner) {
        constexpr std::size_t sample_size = 31;  // a rough centre filters as well as the true one
        std::vector<double> sample(std::min(sample_size, cloud_.rows()));
        centre_.resize(cols());
        roots_.assign(cols(), 1);
        for (std::size_t j = 0; j < cols(); ++j) {
            for (std::size_t i = 0; i < sample.size(); ++i)
                sample[i] = cloud_.points.point(i * cloud_.rows() / sample.size())[j * pack_size];
            std::ranges::nth_element(sample, sample.begin() + sample.size() / 2);
            centre_[j] = sample[sample.size() / 2];
            if (!weights_.empty()) roots_[j] = std::sqrt(weights_[j]);
        }
        std::atomic<double> negated{0};
        runner.for_each(cloud_.points.n_blocks(), grain_for(4 * cols()), [&](std::size_t b) {
            std::array<double, pack_size> reach{};
            const double* x = cloud_.points.block(b);
            for (std::size_t j = 0; j < cols(); ++j, x += pack_size) {
                for (std::size_t lane = 0; lane < pack_size; ++lane)
                    reach[lane] = std::max(reach[lane], std::abs(x[lane] - centre_[j]) * roots_[j]);
            }
            atomic_min(negated, -std::ranges::max(reach));
        });
        scale_ = scale_towards(-negated, 30);
        // Past this, keys that the floats tell apart could underflow to a tie.
        return scale_ < 0x1p400;
    }

    void fill(Runner& runner) {
        require_memory(cloud_.rows() * (8.0 * cols() + 4.0 * stride() + 64),
                       "k-means, with its copies of the data,", "Use fewer rows or columns.");
        values_.resize(cloud_.rows() * stride());
        norms_.resize(cloud_.rows());
        runner.for_each(cloud_.rows(), pack_size * grain_for(pack_size * cols()), [&](auto i) {
            norms_[i] = convert(cloud_.points.point(i), pack_size, &values_[i * stride()]);
        });
    }

    // Returns the squared length, shrunk by what rounding could add to a bound.
    float convert(const double* x, std::size_t step, float* out) const {
        const std::size_t d = cols();
        for (std::size_t j = 0; j < d; ++j) {
            const double value = (x[j * step] - centre_[j]) * roots_[j] * scale_;
            out[j] = static_cast<float>(std::abs(value) < 0x1p-50 ? 0 : value);
        }
        std::fill(out + d, out + stride(), 0.0F);
        const float norm =
            with_simd([&](auto level) { return squared_length(level, out, stride()); });
        return static_cast<float>(norm * (1 - rounding()) - flushed());
    }

    const Cloud& cloud_;
    std::size_t k_;
    bool usable_ = false;
    double scale_ = 1;
    std::vector<double> weights_, roots_, centre_;
    Buffer<float> values_, norms_;
};

// Each row's nearest centre, as the centres move. A row is not compared with a centre again until
// their moves could have closed the gap to its own centre (Elkan 2003).
class NearestCentres {
  public:
    // For each row, the centre that nearest_centres() would find, or no_id where floats cannot
    // tell. Empty if the filter does not apply.
    std::span<const Id> update(FloatCloud& floats, std::span<const double> centres,
                               std::span<const double> weights, Runner& runner) {
        if (!floats.prepare(weights, runner)) return {};
        const FloatCloud::Bounds bounds(floats, centres);
        if (!bounds.in_range()) return {};
        const Cloud& cloud = floats.cloud();
        const std::size_t d = cloud.cols(), k = centres.size() / d;
        if (own_.empty() || !std::ranges::equal(weights, weights_)) {
            nearest_.assign(cloud.rows(), no_id);
            own_.resize(cloud.rows());
            // A bound for every pair is kept only while it takes no more memory than the cloud.
            width_ = k <= 2 * d ? bounds.padded() : 0;
            require_memory(cloud.rows() * (12.0 * d + 4.0 * width_), "k-means, with its bounds,",
                           "Use fewer rows or clusters.");
            others_.assign(cloud.rows() * width_, float_infinity);
            weights_.assign(weights.begin(), weights.end());
            centres_.assign(centres.begin(), centres.end());
        }
        std::vector<float> moves(k);
        for (std::size_t c = 0; c < k; ++c)
            moves[c] = static_cast<float>(std::sqrt(key(&centres[c * d], 1, &centres_[c * d], d)) *
                                              floats.scale() * above +
                                          0x1p-100);
        centres_.assign(centres.begin(), centres.end());
        const std::size_t grain = std::max<std::size_t>(64, 256 * grain_for(k * d));
        runner.parallel_for(cloud.rows(), grain, [&](std::size_t begin, std::size_t end) {
            std::vector<Id> doubted, close(bounds.padded());
            std::vector<float> some(bounds.padded());
            for (Id i = begin; i < end; ++i) {
                const bool known = width_ > 0 && nearest_[i] != no_id;
                const std::size_t n_close = known ? loosen(bounds, i, moves, close) : k;
                if (n_close == 0) continue;
                // Alone, a comparison costs about as much as this many in a batch.
                constexpr std::size_t cost_alone = 4;
                if (n_close * cost_alone >= k) {
                    doubted.push_back(i);
                    continue;
                }
                std::ranges::fill(some, float_infinity);
                close[n_close] = nearest_[i];
                for (const Id c : std::span(close).first(n_close + 1)) some[c] = bounds.low(i, c);
                decide(cloud, bounds, i, some.data(), close);
            }
            bounds.for_each(
                doubted, [&](Id i, const float* lows) { decide(cloud, bounds, i, lows, close); });
        });
        return nearest_;
    }

  private:
    // Factors that outweigh a few roundings in single precision.
    static constexpr float above = 1 + 0x1p-20F, below = 1 - 0x1p-20F;

    // Allows for the moves, and lists the other centres that could now be the row's nearest.
    std::size_t loosen(const FloatCloud::Bounds& bounds, Id i, std::span<const float> moves,
                       std::vector<Id>& close) {
        float* __restrict others = &others_[i * width_];
        for (std::size_t c = 0; c < moves.size(); ++c) others[c] = (others[c] - moves[c]) * below;
        own_[i] = (own_[i] + moves[nearest_[i]]) * above;
        const float least =
            with_simd([&](auto level) { return least_estimate(level, others, width_); });
        if (own_[i] < least) return 0;
        const double key = bounds.high(bounds.low(i, nearest_[i]), i, nearest_[i]);
        own_[i] = static_cast<float>(std::sqrt(key)) * above;
        return with_simd([&](auto level) {
            return list_within(level, others, moves.size(), own_[i], nullptr, close.data());
        });
    }

    // As keys_to_centre() computes it.
    [[nodiscard]] double key(const double* x, std::size_t step, const double* centre,
                             std::size_t d) const {
        double total = 0;
        for (std::size_t j = 0; j < d; ++j) {
            const double gap = x[j * step] - centre[j];
            total += weights_.empty() ? gap * gap : gap * gap * weights_[j];
        }
        return total;
    }

    // `lows` are infinite for centres that are already ruled out.
    void decide(const Cloud& cloud, const FloatCloud::Bounds& bounds, Id i, const float* lows,
                std::vector<Id>& close) {
        const std::size_t d = cloud.cols(), k = centres_.size() / d;
        const auto least = [&] {
            return with_simd(
                [&](auto level) { return least_estimate(level, lows, bounds.padded()); });
        };
        const auto list = [&](float limit) {
            return with_simd([&](auto level) {
                return list_within(level, lows, k, limit, nullptr, close.data());
            });
        };
        list(least());
        Id best = close[0];
        const std::size_t n_close = list(static_cast<float>(bounds.high(lows[best], i, best)));
        // One key alone takes as long as one for a whole block of rows.
        if (n_close > 1 + k / pack_size) {
            nearest_[i] = no_id;
            return;
        }
        double to_beat = infinity;
        for (std::size_t at = 0; at < n_close && n_close > 1; ++at) {
            const double found = key(cloud.points.point(i), pack_size, &centres_[close[at] * d], d);
            if (found < to_beat) best = close[at];
            to_beat = std::min(to_beat, found * cloud.nearer_share);
        }
        nearest_[i] = best;
        if (width_ == 0) return;
        own_[i] = static_cast<float>(std::sqrt(bounds.high(lows[best], i, best))) * above;
        for (const Id c : std::span(close).first(list(std::numeric_limits<float>::max())))
            others_[i * width_ + c] = std::sqrt(std::max(0.0F, lows[c])) * below;
        others_[i * width_ + best] = float_infinity;
    }

    std::vector<double> centres_, weights_;
    Buffer<Id> nearest_;
    // In float units: at least each row's distance to its centre, and at most those to the others.
    Buffer<float> own_, others_;
    std::size_t width_ = 0;
};

}  // namespace spanwood::detail
