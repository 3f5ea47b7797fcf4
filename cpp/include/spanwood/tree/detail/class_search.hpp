// The latent classes of a sample for any number of them, and which numbers the sample supports.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <random>
#include <utility>
#include <vector>

#include "spanwood/tree/detail/class_ladder.hpp"
#include "spanwood/tree/detail/class_worth.hpp"

namespace spanwood::detail {

// Numbers of classes with their strengths from 0 to 1, best first.
using RankedCounts = std::vector<std::pair<Index, double>>;

using Worths = std::map<Index, double>;  // by the number of classes

// Worth at a low price for each doubling of the classes, which only smooths it.
inline double height_of(const Worths::value_type& rung) {
    return rung.second - 0.1 * std::log(static_cast<double>(rung.first));
}

inline Worths::const_iterator peak_of(const Worths& worth) {
    return std::ranges::max_element(worth, {}, height_of);
}

// People read each of a dozen segments, so each has a price. More are only counted.
inline double price_of(double k) { return 0.19 * std::log(k) + 0.012 * std::min(k, 13.0); }

// Where worth rises gradually, finer classes only follow a shape more closely, so they must be
// worth much more. Where it leaps to its peak, the last groups have come apart.
inline RankedCounts by_merit(const Worths& worth) {
    constexpr double floor = 0.3, least_leap = 0.1, reward = 1.5;
    const auto peak = peak_of(worth);
    RankedCounts found;
    double most_below = 0;
    for (const auto& [k, own] : worth) {
        const double leap = k == peak->first ? std::max(0.0, own - most_below - least_leap) : 0;
        const double gain = own + floor > 0 ? std::sqrt(own + floor) : own + floor;
        if (k > 1) found.emplace_back(k, gain - price_of(static_cast<double>(k)) + reward * leap);
        most_below = std::max(most_below, own);
    }
    std::ranges::stable_sort(found, std::greater{}, &RankedCounts::value_type::second);
    return found;
}

// The ladder is built in stretches, each from twice as many classes as the one below. Higher ones
// are built only when they are needed, and no rung depends on which others were asked for.
class ClassSearch {
  public:
    // `known` is the lowest stretch, if an earlier search of the same sample has built it.
    ClassSearch(const MixedSample& sample, double least_share, Ladder known, Runner& runner)
        : sample_(sample),
          part_(
              rows_of_sample(sample, spread_picks(sample[0].values.size(), rows_searched(sample)))),
          model_(part_),
          least_share_(least_share),
          runner_(runner),
          ladder_(std::move(known)) {
        for (const auto& [k, labels] : ladder_) {
            require(k >= 2 && std::cmp_less_equal(k, reach(0)) &&
                        labels.size() == model_.n_rows() && std::ranges::min(labels) >= 0 &&
                        std::ranges::max(labels) < k,
                    "the stored classes do not belong to this table");
        }
        if (ladder_.empty() && reach(0) >= 2) build(0, 2);
    }

    // Whether the rows may well have more than k classes, which the search could not reach.
    [[nodiscard]] bool is_near_limit(std::size_t k) const {
        return k > lowest_top && 10 * k > 9 * reach(last_stretch);
    }

    [[nodiscard]] Ladder lowest_stretch() const {
        return {ladder_.begin(), ladder_.upper_bound(static_cast<Index>(reach(0)))};
    }

    // The class of each row of the sample. Nothing if some class would be too small.
    std::optional<std::vector<Index>> labels(std::size_t k) {
        const auto key = static_cast<Index>(k);
        const LatentClasses whole(sample_);
        if (k > reach(last_stretch)) {
            Ladder rung = class_ladder(whole, k, k, least_share_, runner_);
            return rung.empty() ? std::nullopt : std::optional(std::move(rung[key]));
        }
        std::size_t stretch = 0;
        while (k > reach(stretch)) ++stretch;
        if (stretch > 0 && !ladder_.contains(key)) build(stretch, k);
        if (!ladder_.contains(key)) return {};
        if (whole.n_rows() == model_.n_rows()) return ladder_[key];
        constexpr int steps_on_all_rows = 8;
        ClassFit fit = model_.improved(model_.from_labels(ladder_[key], k));
        converge(whole, fit, steps_on_all_rows, runner_);
        return std::move(fit.labels);
    }

    // All numbers up to `most` that have a rung, and 1. That comes first unless some rung shows
    // groups.
    RankedCounts ranked(std::size_t most) {
        const ClassWorth worth_of(part_, runner_);
        const auto n = static_cast<double>(model_.n_rows());
        Worths worth{{1, 0}};
        double clearest = 0;
        for (std::size_t stretch = 0;; build(stretch, reach(stretch - 1) + 1)) {
            for (const auto& [k, labels] : ladder_) {
                if (worth.contains(k) || std::cmp_greater(k, most)) continue;
                worth[k] = worth_of(labels, k, runner_);
                // Classes of one cloud are worth a little by chance, or if its edges are sharp.
                constexpr double share_of_naming = 0.03, by_chance = 18;
                const double naming = entropy_of(class_sizes(labels, k)) / n;
                clearest = std::max(clearest, worth[k] - share_of_naming * naming - by_chance / n);
            }
            if (reach(stretch) >= most) break;
            const std::size_t next = promising_stretch(stretch, *peak_of(worth), worth_of);
            if (next == stretch) break;
            stretch = next;
        }
        RankedCounts found = by_merit(worth);
        constexpr double fairly_clear = 0.06;  // a worth at which the strength is 1 - 1 / e
        const double best = found.empty() ? 0 : found[0].second;
        for (auto& [k, strength] : found)
            strength = std::exp(strength - best) * -std::expm1(-clearest / fairly_clear);
        found.emplace(clearest > 0 ? found.end() : found.begin(), 1, clearest > 0 ? 0 : 1);
        return found;
    }

  private:
    static constexpr std::size_t lowest_top = 40, last_stretch = 2;

    // A larger search finds smaller classes, in proportionally more time.
    static std::size_t rows_searched(const MixedSample& sample) {
        constexpr std::size_t fewest = 800, most = 2'000, most_cells = 160'000;
        return std::clamp(most_cells / sample.size(), fewest, most);
    }

    [[nodiscard]] std::size_t top(std::size_t stretch) const {
        constexpr std::size_t rows_per_class = 6, fewest = 6;
        const std::size_t n = model_.n_rows();
        return std::min(n, std::clamp<std::size_t>(n / rows_per_class, fewest, lowest_top)
                               << stretch);
    }

    // A stretch's highest rungs are left to the next, since too few mergers have mended them.
    [[nodiscard]] std::size_t reach(std::size_t stretch) const {
        return top(stretch) == model_.n_rows() ? top(stretch) : top(stretch) * 5 / 6;
    }

    void build(std::size_t stretch, std::size_t bottom) {
        for (auto& [k, labels] :
             class_ladder(model_, top(stretch), bottom, least_share_, runner_)) {
            if (std::cmp_less_equal(k, reach(stretch))) ladder_[k] = std::move(labels);
        }
    }

    // A higher stretch whose mere seeds are worth more than the best rung so far; or the next one,
    // if that rung is the highest.
    std::size_t promising_stretch(std::size_t stretch, const Worths::value_type& peak,
                                  const ClassWorth& worth_of) const {
        constexpr std::size_t rows_per_class = 3;
        constexpr double clearly = 0.15;
        for (std::size_t next = stretch + 1;
             next <= last_stretch && rows_per_class * top(next) <= model_.n_rows(); ++next) {
            std::mt19937_64 random(next);
            const double seeded =
                worth_of(seeded_parts(part_, top(next), random), top(next), runner_);
            if (height_of({top(next), seeded}) > height_of(peak) + clearly ||
                std::cmp_equal(peak.first, reach(stretch)))
                return next;
        }
        return stretch;
    }

    const MixedSample& sample_;
    MixedSample part_;
    LatentClasses model_;
    double least_share_;
    Runner& runner_;
    Ladder ladder_;
};

}  // namespace spanwood::detail
