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

#include "spanwood/centroid/detail/centre_search.hpp"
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
           std::uint64_t seed, Runner& runner, CentreSearch& search)
        : cloud_(cloud), search_(search), runner_(runner), random_(seed), order_(cloud.rows()) {
        std::vector<double> slant(cloud.cols());
        for (std::size_t j = 0, n_varying = 0; j < slant.size(); ++j) {
            if (squares[j] > 0) slant[j] = (1 + unit_draw(n_varying++)) / std::sqrt(squares[j]);
        }
        runner.for_each(cloud.n_blocks(), grain_for(32 * cloud.cols()), [&](std::size_t b) {
            std::array<double, pack_size> along{};
            const Points rows = cloud.rows_of(b);
            for (std::size_t j = 0; j < slant.size(); ++j) {
                for (std::size_t lane = 0; lane < rows.rows; ++lane)
                    along[lane] += (rows.row(lane)[j] - mean[j]) * slant[j];
            }
            for (std::size_t lane = 0; lane < rows.rows; ++lane) {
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
        std::vector<double> row(cloud_.cols());
        for (std::size_t c = 0; c < k; ++c) {
            const std::vector<Placed> drawn = draw(chances, 1);
            const std::vector<double> centre = rows_at(drawn);
            chosen.insert(chosen.end(), centre.begin(), centre.end());
            for (auto other = std::ranges::lower_bound(order_, drawn[0].place, {}, &Placed::place);
                 other != order_.end() && other->place == drawn[0].place; ++other) {
                cloud_.copy_row(other->row, row.data());
                if (row == centre) chances[other->row] = 0;
            }
        }
        return chosen;
    }

    // With fewer than k distinct points, the last centres repeat earlier ones.
    std::vector<double> spread_centres(std::size_t k, std::span<const double> weights) {
        const std::size_t d = cloud_.cols();
        const ByteFilter* filter =
            ByteFilter::suits(d) ? &search_.bytes(weights, runner_) : nullptr;
        if (filter == nullptr && blocks_.rows() == 0) blocks_ = cloud_.all_blocks(runner_);
        std::vector<double> chosen(k * d);
        Buffer<double> cost = cloud_.masses;  // mass times the key to the nearest centre so far
        for (std::size_t c = 0; c < k; ++c) {
            const std::vector<double> trials =
                rows_at(draw(cost, c == 0 ? 1 : 2 + static_cast<std::size_t>(std::log(k))));
            const std::size_t n_trials = trials.size() / d;
            if (c == 0) std::fill_n(cost.begin(), cloud_.rows(), infinity);
            const auto hopeful = filter != nullptr
                                     ? filter->hopeful({trials.data(), n_trials, d}, cost, runner_)
                                     : Buffer<std::uint32_t>();
            const auto costs_with = [&](std::size_t trial, std::size_t b) {
                std::array<double, pack_size> costs =
                    filter != nullptr ? hopeful_keys(*filter, hopeful, trial, &trials[trial * d], b)
                                      : all_keys(&trials[trial * d], weights, b);
                for (std::size_t lane = 0, i = b * pack_size; lane < pack_size; ++lane, ++i)
                    costs[lane] = std::min(cost[i], costs[lane] * cloud_.masses[i]);
                return costs;
            };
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
            runner_.for_each(cloud_.n_blocks(), grain_for(4 * d), [&](std::size_t b) {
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

    [[nodiscard]] std::array<double, pack_size> all_keys(const double* centre,
                                                         std::span<const double> weights,
                                                         std::size_t b) const {
        std::array<double, pack_size> keys;
        with_simd([&](auto level) {
            centre_keys(level, blocks_.block(b), centre, weights.empty() ? nullptr : weights.data(),
                        cloud_.cols(), keys.data());
        });
        return keys;
    }

    // Rows whose cost the trial cannot lower get a key that is larger than any.
    [[nodiscard]] std::array<double, pack_size> hopeful_keys(const ByteFilter& filter,
                                                             std::span<const std::uint32_t> hopeful,
                                                             std::size_t trial,
                                                             const double* centre,
                                                             std::size_t b) const {
        std::array<double, pack_size> keys;
        keys.fill(0x1p1000);
        Buffer<double> x;
        for (std::size_t i = b * pack_size; i < std::min(hopeful.size(), (b + 1) * pack_size);
             ++i) {
            if ((hopeful[i] >> trial & 1) == 0) continue;
            x.resize(cloud_.cols());
            cloud_.reader().read(i, x.data());
            keys[i % pack_size] = filter.quick_key(x.data(), centre);
        }
        return keys;
    }

    [[nodiscard]] std::vector<double> rows_at(std::span<const Placed> drawn) const {
        std::vector<double> rows(drawn.size() * cloud_.cols());
        for (std::size_t r = 0; r < drawn.size(); ++r)
            cloud_.copy_row(drawn[r].row, &rows[r * cloud_.cols()]);
        return rows;
    }

    // Rows with chances in proportion to `cost`, or to their masses if nothing costs anything.
    std::vector<Placed> draw(const Buffer<double>& cost, std::size_t count) {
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
            std::vector<Placed> rows(count);
            for (std::size_t r = 0; r < count; ++r) {
                const double target =
                    static_cast<double>((random_() >> 11) + 1) * 0x1p-53 * ends.back();
                const std::size_t part = std::ranges::lower_bound(ends, target) - ends.begin();
                double passed = part == 0 ? 0 : ends[part - 1];
                std::size_t i = part * stretch;
                while (i + 1 < std::min(order_.size(), (part + 1) * stretch) &&
                       (passed += (*chances)[order_[i].row]) < target)
                    ++i;
                rows[r] = order_[i];
            }
            return rows;
        }
        refuse("all weights are zero");
    }

    const Cloud& cloud_;
    CentreSearch& search_;
    Runner& runner_;
    std::mt19937_64 random_;
    Buffer<Placed> order_;
    PointBlocks blocks_;  // unless bytes filter the keys
};

}  // namespace spanwood::detail
