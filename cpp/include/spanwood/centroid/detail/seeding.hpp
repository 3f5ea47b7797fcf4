// Starting centres: by greedy k-means++ (Arthur and Vassilvitskii 2007), or at random.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <random>
#include <span>
#include <vector>

#include "spanwood/centroid/detail/cloud.hpp"
#include "spanwood/centroid/detail/float_filter.hpp"
#include "spanwood/core/detail/radix_sort.hpp"
#include "spanwood/core/detail/scramble.hpp"

namespace spanwood::detail {

// Draws run over the rows in their order along a slanting line through the standardised columns. So
// a seed gives the same centres in any units, and when rows are shuffled, or repeated in place of
// weights.
class Seeder {
  public:
    // `squares` are each column's sum of squares about `mean`.
    Seeder(const Cloud& cloud, std::span<const double> mean, std::span<const double> squares,
           std::uint64_t seed, Runner& runner, FloatCloud* floats = nullptr)
        : cloud_(cloud), floats_(floats), runner_(runner), random_(seed), order_(cloud.rows()) {
        std::vector<double> slant(cloud.cols());
        for (std::size_t j = 0, n_varying = 0; j < slant.size(); ++j) {
            if (squares[j] > 0) slant[j] = (1 + unit_draw(n_varying++)) / std::sqrt(squares[j]);
        }
        runner.for_each(cloud.points.n_blocks(), grain_for(32 * cloud.cols()), [&](std::size_t b) {
            std::array<double, pack_size> along{};
            const double* block = cloud.points.block(b);
            for (std::size_t j = 0; j < slant.size(); ++j) {
                for (std::size_t lane = 0; lane < pack_size; ++lane)
                    along[lane] += (block[j * pack_size + lane] - mean[j]) * slant[j];
            }
            for (std::size_t lane = 0; lane < cloud.points.count(b); ++lane) {
                const std::size_t i = b * pack_size + lane;
                order_[i] = {sortable_bits(along[lane]), static_cast<Id>(i)};
            }
        });
        radix_sort(
            std::span(order_), [](const Placed& item) { return std::array{item.place}; }, runner);
    }

    // Distinct points, with chances in proportion to their masses.
    std::vector<double> random_centres(std::size_t k) {
        std::vector<double> chosen;
        Buffer<double> chances = cloud_.masses;
        for (std::size_t c = 0; c < k; ++c) {
            const std::vector<double> centre = draw(chances, 1);
            chosen.insert(chosen.end(), centre.begin(), centre.end());
            runner_.for_each(cloud_.rows(), grain_for(4), [&](std::size_t i) {
                std::size_t j = 0;
                while (j < centre.size() && cloud_.points.point(i)[j * pack_size] == centre[j]) ++j;
                if (j == centre.size()) chances[i] = 0;
            });
        }
        return chosen;
    }

    // With fewer than k distinct points, the last centres repeat earlier ones.
    std::vector<double> spread_centres(std::size_t k, std::span<const double> weights) {
        const std::size_t d = cloud_.cols();
        const double* column_weights = weights.empty() ? nullptr : weights.data();
        std::vector<double> chosen(k * d);
        Buffer<double> cost = cloud_.masses;  // mass times the key to the nearest centre so far
        for (std::size_t c = 0; c < k; ++c) {
            const std::vector<double> trials =
                draw(cost, c == 0 ? 1 : 2 + static_cast<std::size_t>(std::log(k)));
            const auto hopeful = hopeful_trials(trials, weights, cost, c > 0);
            const auto costs_with = [&](std::size_t trial, std::size_t b) {
                std::array<double, pack_size> costs;
                if ((hopeful[b] >> trial & 1) == 0) {
                    std::copy_n(&cost[b * pack_size], pack_size, costs.begin());
                    return costs;
                }
                with_simd([&](auto level) {
                    centre_keys(level, cloud_.points.block(b), &trials[trial * d], column_weights,
                                d, costs.data());
                });
                for (std::size_t lane = 0; lane < pack_size; ++lane) {
                    const std::size_t i = b * pack_size + lane;
                    costs[lane] =
                        std::min(costs[lane] * cloud_.masses[i], c == 0 ? infinity : cost[i]);
                }
                return costs;
            };
            const std::size_t n_trials = trials.size() / d;
            const auto totals = cloud_.sum_over_blocks(
                n_trials, n_trials * d, runner_, [&](std::size_t b, double* sums) {
                    for (std::size_t trial = 0; trial < n_trials; ++trial) {
                        const auto costs = costs_with(trial, b);
                        sums[trial] += std::reduce(costs.begin(), costs.end());
                    }
                });
            // A later trial must win by more than rounding, which the order of the rows could
            // change.
            constexpr double least_gain = 1e-10;
            std::size_t best = 0;
            for (std::size_t trial = 1; trial < n_trials; ++trial)
                best = totals[trial] < totals[best] * (1 - least_gain) ? trial : best;
            std::copy_n(&trials[best * d], d, &chosen[c * d]);
            runner_.for_each(cloud_.points.n_blocks(), grain_for(4 * d), [&](std::size_t b) {
                std::ranges::copy(costs_with(best, b), &cost[b * pack_size]);
            });
        }
        return chosen;
    }

  private:
    struct Placed {
        std::uint64_t place;
        Id row;
    };

    // For each block, a bit for each trial that might lower the cost of one of its rows.
    std::vector<std::uint32_t> hopeful_trials(std::span<const double> trials,
                                              std::span<const double> weights,
                                              const Buffer<double>& cost, bool has_costs) {
        std::vector<std::uint32_t> hopeful(cloud_.points.n_blocks(), ~0U);
        // With fewer, one row's keys to all trials cost less in full than filtered.
        constexpr std::size_t least_columns = 48;
        if (!has_costs || floats_ == nullptr || cloud_.cols() < least_columns ||
            !floats_->prepare(weights, runner_))
            return hopeful;
        const FloatCloud::Bounds bounds(*floats_, trials);
        const std::size_t n_trials = trials.size() / cloud_.cols();
        const double unit = 1 / floats_->scale() / floats_->scale();
        runner_.parallel_for(
            cloud_.rows(), pack_size * grain_for(cloud_.cols()),
            [&](std::size_t begin, std::size_t end) {
                std::vector<Id> rows(end - begin);
                std::iota(rows.begin(), rows.end(), static_cast<Id>(begin));
                bounds.for_each(rows, [&](Id i, const float* lows) {
                    std::uint32_t& bits = hopeful[i / pack_size];
                    if (i % pack_size == 0) bits = 0;
                    for (std::size_t trial = 0; trial < n_trials; ++trial)
                        bits |= (lows[trial] * unit * cloud_.masses[i] < cost[i] ? 1U : 0U)
                                << trial;
                });
            });
        return hopeful;
    }

    // Rows with chances in proportion to `cost`, or to their masses if nothing costs anything.
    std::vector<double> draw(const Buffer<double>& cost, std::size_t count) {
        // Longer stretches are summed with less overhead, but a draw walks through one of them.
        constexpr std::size_t stretch = 1U << 14;
        std::vector<double> ends(ceil_div(order_.size(), stretch));
        for (const Buffer<double>* chances : {&cost, &cloud_.masses}) {
            runner_.parallel_for(order_.size(), stretch, [&](std::size_t begin, std::size_t end) {
                double total = 0;
                for (std::size_t i = begin; i < end; ++i) total += (*chances)[order_[i].row];
                ends[begin / stretch] = total;
            });
            std::partial_sum(ends.begin(), ends.end(), ends.begin());
            if (ends.back() == 0) continue;
            std::vector<double> rows(count * cloud_.cols());
            for (std::size_t r = 0; r < count; ++r) {
                const double target =
                    static_cast<double>((random_() >> 11) + 1) * 0x1p-53 * ends.back();
                const std::size_t part = std::ranges::lower_bound(ends, target) - ends.begin();
                double passed = part == 0 ? 0 : ends[part - 1];
                std::size_t i = part * stretch;
                while (i + 1 < std::min(order_.size(), (part + 1) * stretch) &&
                       (passed += (*chances)[order_[i].row]) < target)
                    ++i;
                cloud_.copy_row(order_[i].row, &rows[r * cloud_.cols()]);
            }
            return rows;
        }
        refuse("all weights are zero");
    }

    const Cloud& cloud_;
    FloatCloud* floats_;
    Runner& runner_;
    std::mt19937_64 random_;
    Buffer<Placed> order_;
};

}  // namespace spanwood::detail
