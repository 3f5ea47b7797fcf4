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

#include "spanwood/centroid/detail/claims.hpp"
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
        : cloud_(cloud),
          claims_(cloud, search, runner),
          runner_(runner),
          random_(seed),
          rejections_(~seed),
          order_(cloud.rows()) {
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
        while (chosen.size() < k * row.size()) {
            const std::vector<Placed> pool = draw(chances, k - chosen.size() / row.size());
            const bool must_repeat = chances[pool[0].row] == 0;
            for (const Placed& drawn : pool) {
                if (chances[drawn.row] == 0 && !must_repeat) continue;
                const std::vector<double> centre = rows_at({&drawn, 1});
                chosen.insert(chosen.end(), centre.begin(), centre.end());
                for (auto other = std::ranges::lower_bound(order_, drawn.place, {}, &Placed::place);
                     other != order_.end() && other->place == drawn.place; ++other) {
                    cloud_.copy_row(other->row, row.data());
                    if (row == centre) chances[other->row] = 0;
                }
            }
        }
        return chosen;
    }

    // With fewer than k distinct points, the last centres repeat earlier ones.
    //
    // One pass over the rows serves a pool of candidates for many centres. A candidate becomes a
    // trial with the chance of its cost now over its cost when it was drawn, so trials are
    // distributed just as fresh draws would be.
    std::vector<double> spread_centres(std::size_t k, std::span<const double> weights) {
        const std::size_t d = cloud_.cols(), n_trials = 2 + static_cast<std::size_t>(std::log(k));
        std::vector<double> chosen = rows_at(draw(cloud_.masses, 1));
        Buffer<double> cost = cloud_.masses;
        std::fill_n(cost.begin(), cloud_.rows(), infinity);
        claims_.find({chosen.data(), 1, d}, weights, cost);
        claims_.grant(0, cost);
        while (chosen.size() < k * d) {
            const std::vector<Placed> pool = draw(cost, pool_size(chosen.size() / d, n_trials));
            const std::vector<double> candidates = rows_at(pool);
            claims_.find({candidates.data(), pool.size(), d}, weights, cost);
            std::vector<double> thresholds(pool.size());
            for (std::size_t c = 0; c < pool.size(); ++c)
                thresholds[c] = next_share(rejections_) * cost[pool[c].row];
            std::vector<Id> trials;
            for (Id c = 0; c < pool.size() && chosen.size() < k * d; ++c) {
                if (cost[pool[c].row] >= thresholds[c]) trials.push_back(c);
                if (trials.size() < n_trials) continue;
                const Id best = trials[first_largest(claims_.gains(trials, cost))];
                chosen.insert(chosen.end(), &candidates[best * d], &candidates[best * d] + d);
                claims_.grant(best, cost);
                trials.clear();
            }
        }
        return chosen;
    }

  private:
    struct Placed {
        std::uint64_t place;
        Id row;
    };

    // Larger pools need fewer passes, but more of them goes stale, and their rows leave the cache.
    static std::size_t pool_size(std::size_t n_chosen, std::size_t n_trials) {
        constexpr std::size_t most = 256, centres_per_round = 4;
        return std::min(most, n_trials * ceil_div(n_chosen, centres_per_round));
    }

    // A later one must win by more than rounding, which the order of the rows could change.
    static std::size_t first_largest(std::span<const double> gains) {
        constexpr double least_lead = 1e-10;
        std::size_t best = 0;
        for (std::size_t t = 1; t < gains.size(); ++t)
            best = gains[t] > gains[best] * (1 + least_lead) ? t : best;
        return best;
    }

    // Above 0, and at most 1.
    static double next_share(std::mt19937_64& from) {
        return static_cast<double>((from() >> 11) + 1) * 0x1p-53;
    }

    [[nodiscard]] std::vector<double> rows_at(std::span<const Placed> drawn) const {
        std::vector<double> rows(drawn.size() * cloud_.cols());
        for (std::size_t r = 0; r < drawn.size(); ++r)
            cloud_.copy_row(drawn[r].row, &rows[r * cloud_.cols()]);
        return rows;
    }

    // Rows with chances in proportion to `cost`, or to their masses if nothing costs anything.
    std::vector<Placed> draw(const Buffer<double>& cost, std::size_t count) {
        // Longer stretches need fewer sums, but a draw walks through one of them.
        constexpr std::size_t stretch = 512;
        std::vector<double> ends(ceil_div(order_.size(), stretch));
        for (const Buffer<double>* chances : {&cost, &cloud_.masses}) {
            runner_.for_each(ends.size(), grain_for(2 * stretch), [&](std::size_t part) {
                double total = 0;
                const std::size_t end = std::min(order_.size(), (part + 1) * stretch);
                for (std::size_t i = part * stretch; i < end; ++i)
                    total += (*chances)[order_[i].row];
                ends[part] = total;
            });
            std::partial_sum(ends.begin(), ends.end(), ends.begin());
            if (ends.back() == 0) continue;
            std::vector<Placed> rows(count);
            for (std::size_t r = 0; r < count; ++r) {
                const double target = next_share(random_) * ends.back();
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
    Claims claims_;
    Runner& runner_;
    std::mt19937_64 random_, rejections_;
    Buffer<Placed> order_;
};

}  // namespace spanwood::detail
