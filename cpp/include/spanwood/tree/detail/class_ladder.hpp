// Latent classes for each number of them: many at first, and then merged two at a time.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <numeric>
#include <random>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/tree/detail/class_worth.hpp"
#include "spanwood/tree/detail/latent_classes.hpp"

namespace spanwood::detail {

using ClassFit = LatentClasses::Fit;

inline std::vector<double> squared_distances(const MixedSample& sample, std::size_t from) {
    const std::size_t n = sample[0].values.size();
    std::vector<double> squares(n);
    for (const MixedColumn& column : sample) {
        const auto filled = [&](std::size_t row) {
            return std::isnan(column.values[row]) ? 0 : column.values[row];
        };
        for (std::size_t i = 0; i < n; ++i) {
            const double step = filled(i) - filled(from);
            // Two standardised numbers differ by 2 on average, and so does a mismatch.
            const double mismatch = std::abs(column.values[i] - column.values[from]) > 0 ? 2 : 0;
            squares[i] += column.weight * (column.numeric() ? step * step : mismatch);
        }
    }
    return squares;
}

// Parts the rows around k of them, which greedy k-means++ picks.
inline std::vector<Index> seeded_parts(const MixedSample& sample, std::size_t k,
                                       std::mt19937_64& random) {
    constexpr int trials = 3;  // more spread the seeds better, and make all starts more alike
    const std::size_t n = sample[0].values.size();
    std::vector<Index> parts(n);
    std::vector<double> nearest = squared_distances(sample, random() % n);
    std::vector<double> running(n);
    for (std::size_t part = 1; part < k; ++part) {
        std::partial_sum(nearest.begin(), nearest.end(), running.begin());
        std::vector<double> best;
        double least = infinity;
        for (int trial = 0; trial < trials; ++trial) {
            const auto drawn =
                std::ranges::lower_bound(running, draw_unit(random) * running.back());
            std::vector<double> squares = squared_distances(sample, drawn - running.begin());
            double total = 0;
            for (std::size_t i = 0; i < n; ++i)
                total += squares[i] = std::min(squares[i], nearest[i]);
            if (total >= least) continue;
            least = total;
            best = std::move(squares);
        }
        for (std::size_t i = 0; i < n; ++i) {
            if (best[i] < nearest[i]) parts[i] = static_cast<Index>(part);
        }
        nearest = std::move(best);
    }
    return parts;
}

inline void converge(const LatentClasses& model, ClassFit& fit, int most_steps, Runner& runner) {
    constexpr double settled = 2e-4;  // in score a row; less moves only a few rows more
    for (int step = 0; step < most_steps; ++step) {
        const double before = fit.score;
        fit = model.improved(fit);
        runner.poll();
        if (std::abs(fit.score - before) < settled * static_cast<double>(model.n_rows())) break;
    }
}

// What a fit would lose in worth if two of its classes were one. It would save on their names,
// and `refund` is the share of that saving that counts.
class MergerCosts {
  public:
    MergerCosts(const LatentClasses& model, const ClassFit& fit, double refund)
        : model_(model), sums_(fit.sums), means_(fit.n_classes()), refund_(refund) {
        const MixedSample& sample = model.sample();
        for (std::size_t j = 0; j < sample.size(); ++j) {
            if (!sample[j].numeric()) continue;
            std::size_t c = 0;
            for (const auto [mean, deviation] : model.normals(sums_, j, true))
                means_[c++].push_back(std::sqrt(sample[j].weight) * mean / deviation);
        }
        SmallMatrix factor = fit.correlation;
        factor.factor();
        for (std::vector<double>& mean : means_) factor.whiten(mean);
    }

    double operator()(std::size_t a, std::size_t b) const {
        const auto n = static_cast<double>(model_.n_rows());
        const double size_a = sums_(0, a), size_b = sums_(0, b);
        double squares = 0;
        for (std::size_t j = 0; j < means_[a].size(); ++j)
            squares += (means_[a][j] - means_[b][j]) * (means_[a][j] - means_[b][j]);
        double cost = n / 2 * std::log1p(squares * size_a * size_b / (size_a + size_b + 1e-9) / n) -
                      refund_ * mixing(size_a, size_b);
        for (std::size_t j = 0; j < model_.sample().size(); ++j) {
            const MixedColumn& column = model_.sample()[j];
            double total_a = 0, total_b = 0;
            for (std::size_t term = model_.first_term(j);
                 term < model_.first_term(j) + column.shares.size(); ++term) {
                total_a += sums_(term, a);
                total_b += sums_(term, b);
                cost -= column.weight * mixing(sums_(term, a), sums_(term, b));
            }
            cost += column.weight * mixing(total_a, total_b);
        }
        return cost;
    }

  private:
    static double mixing(double a, double b) { return entropy_of(std::array{a, b}); }

    const LatentClasses& model_;
    const LatentClasses::Table& sums_;
    Columns means_;
    double refund_;
};

// Merges the cheapest pair; but first a class of fewer than `least_rows`, into its cheapest
// partner.
inline ClassFit with_one_merger(const LatentClasses& model, const ClassFit& fit, double least_rows,
                                double refund) {
    const std::size_t k = fit.n_classes();
    const std::vector<double> sizes = class_sizes(fit.labels, k);
    const std::size_t smallest = std::ranges::min_element(sizes) - sizes.begin();
    const bool is_free = sizes[smallest] >= least_rows;
    const MergerCosts cost(model, fit, refund);
    std::tuple<double, std::size_t, std::size_t> best{infinity, 1, 0};
    for (std::size_t a = 1; a < k; ++a) {
        for (std::size_t b = 0; b < a; ++b) {
            if (is_free || a == smallest || b == smallest)
                best = std::min(best, {cost(a, b), a, b});
        }
    }
    const auto place = [gone = std::get<1>(best), kept = std::get<2>(best)](std::size_t c) {
        return c == gone ? kept : c - (c > gone ? 1 : 0);
    };
    ClassFit next{{model.n_terms(), k - 1}, fit.labels, -infinity, fit.correlation};
    for (Index& label : next.labels) label = static_cast<Index>(place(label));
    for (std::size_t c = 0; c < k; ++c) {
        for (std::size_t term = 0; term < model.n_terms(); ++term)
            next.sums(term, place(c)) += fit.sums(term, c);
    }
    return next;
}

// For each number of classes, the rows' labels. It lacks a number if some class was too small.
using Ladder = std::map<Index, std::vector<Index>>;

// The rungs from `top` down to `bottom`, each from whichever of a few starts scores best.
inline Ladder class_ladder(const LatentClasses& model, std::size_t top, std::size_t bottom,
                           double least_share, Runner& runner) {
    // More starts and steps find a better optimum more often, in proportionally more time.
    constexpr std::size_t n_starts = 4;
    constexpr int steps_alike = 8, steps_at_top = 3, steps_a_rung = 5, steps_a_dear_rung = 2;
    constexpr std::size_t cheap_rung = 20'000;  // rows times classes
    constexpr double loss_before_steps = 0.05;  // a share of the classes
    const auto n = static_cast<double>(model.n_rows());
    const auto least_rows = [&](std::size_t k) {
        return std::max(least_share * n, static_cast<double>(least_rule_rows(model.n_rows(), k)));
    };
    std::vector<std::map<Index, std::pair<double, std::vector<Index>>>> scored(n_starts);
    runner.for_each(n_starts, 1, [&](std::size_t start) {
        // A full refund suits groups that stand apart, and half of one groups that overlap.
        const double refund = std::lerp(1.0, 0.5, static_cast<double>(start) / (n_starts - 1));
        std::mt19937_64 random(start);
        ClassFit fit = model.from_labels(seeded_parts(model.sample(), top, random), top);
        for (int step = 0; step < steps_alike; ++step, runner.poll())
            fit = model.improved(fit, true);
        converge(model, fit, steps_at_top, runner);
        for (std::size_t k = top, fitted = top; k >= bottom; --k, runner.poll()) {
            double score = fit.score;
            if (static_cast<double>(fitted - k) >=
                loss_before_steps * static_cast<double>(fitted)) {
                converge(model, fit,
                         k * model.n_rows() > cheap_rung ? steps_a_dear_rung : steps_a_rung,
                         runner);
                fitted = k;
                score = fit.score;
            }
            if (std::ranges::min(class_sizes(fit.labels, k)) >= least_rows(k))
                scored[start][k] = {score, fit.labels};
            if (k > bottom) fit = with_one_merger(model, fit, least_rows(k), refund);
            fit.score = score;
        }
    });
    Ladder ladder;
    std::map<Index, double> best;
    for (const auto& rungs : scored) {
        for (const auto& [k, rung] : rungs) {
            if (best.contains(k) && best[k] >= rung.first) continue;
            best[k] = rung.first;
            ladder[k] = rung.second;
        }
    }
    return ladder;
}

}  // namespace spanwood::detail
