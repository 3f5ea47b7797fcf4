// What a division into classes is worth: how much shorter it makes the description of a row, less
// the cost of naming the row's class. It is in nats.
//
// Cutting up one cloud is worth nothing or less, however flat or stretched the cloud is. So is
// dividing the rows by one category. Only groups that stand apart, or columns that agree on them,
// repay their names.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include "spanwood/tree/detail/mixed_sample.hpp"
#include "spanwood/tree/detail/small_matrix.hpp"

namespace spanwood::detail {

// Times the number of things that were counted.
inline double entropy_of(std::span<const double> counts) {
    const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
    double sum = 0;
    for (const double count : counts) sum += count > 0 ? count * std::log(total / count) : 0;
    return sum;
}

inline std::vector<double> class_sizes(std::span<const Index> labels, std::size_t k) {
    std::vector<double> sizes(k);
    for (const Index label : labels) ++sizes[label];
    return sizes;
}

struct BentColumn {
    std::vector<double> values;
    double saved = 0;  // in the description of all its numbers
};

// The numbers on whichever of a few bent scales makes them likeliest as one bell curve, since skew
// and long tails are no sign of groups.
inline BentColumn most_normal(const MixedColumn& column) {
    const std::vector<double> sorted = sorted_present(column.values);
    BentColumn best{column.values};
    if (sorted.empty() || sorted.front() == sorted.back()) return best;
    const double deviation = moments_of(sorted, std::identity{}).deviation;
    for (const double centre : {sorted.front(), sorted[sorted.size() / 2], sorted.back()}) {
        for (const double share : {0.1, 0.3, 1.0}) {
            const double width =
                std::sqrt(share * share * deviation * deviation + column.least_variance);
            const auto bent = [&](double x) { return std::asinh((x - centre) / width); };
            const auto stretch = [&](double x) { return -std::log(std::hypot(x - centre, width)); };
            const double scale = deviation / moments_of(sorted, bent).deviation;
            const double saved = static_cast<double>(sorted.size()) *
                                 (moments_of(sorted, stretch).mean + std::log(scale));
            if (saved <= best.saved) continue;
            best.saved = saved;
            std::ranges::transform(column.values, best.values.begin(),
                                   [&](double x) { return scale * bent(x); });
        }
    }
    return best;
}

class ClassWorth {
  public:
    ClassWorth(const MixedSample& sample, Runner& runner) : n_(sample[0].values.size()) {
        for (const MixedColumn& column : sample)
            (column.numeric() ? numbers_ : categories_).push_back(&column);
        std::ranges::stable_sort(numbers_, std::greater{}, &MixedColumn::as_evidence);
        Scale& straight = scales_[0];
        Scale& bent = scales_[1];
        bent.values.resize(numbers_.size());
        std::vector<double> saved(numbers_.size());
        runner.for_each(numbers_.size(), 1, [&](std::size_t j) {
            BentColumn column = most_normal(*numbers_[j]);
            bent.values[j] = std::move(column.values);
            saved[j] = column.saved;
        });
        for (const MixedColumn* column : numbers_) straight.values.push_back(column->values);
        for (Scale& scale : scales_)
            scale.overall = lengths(scale.values, std::vector<Index>(n_), 1, runner);
        // Without classes, a description may always bend.
        for (std::size_t j = 0; j < numbers_.size(); ++j) straight.overall[j] -= saved[j];
    }

    double operator()(std::span<const Index> labels, std::size_t k, Runner& runner) const {
        const auto n = static_cast<double>(n_);
        // A column is described class by class only if that repays the extra parameters, at half of
        // Schwarz's price: the names of the classes are paid for besides.
        const double cost = static_cast<double>(k - 1) * std::log(n) / 4;
        double saved = 0;
        for (const Scale& scale : scales_)
            saved = std::max(saved, saved_on_numbers(scale, labels, k, cost, runner));
        for (const MixedColumn* column : categories_)
            saved += saved_on_category(*column, labels, k, cost);
        return (saved - entropy_of(class_sizes(labels, k))) / n;
    }

  private:
    struct Scale {
        Columns values;
        std::vector<double> overall;  // the lengths of their descriptions without classes
    };

    double saved_on_numbers(const Scale& scale, std::span<const Index> labels, std::size_t k,
                            double cost, Runner& runner) const {
        const auto n = static_cast<double>(n_);
        const std::vector<double> within = lengths(scale.values, labels, k, runner);
        double saved = 0;
        for (std::size_t j = 0; j < numbers_.size(); ++j) {
            // The more columns go before, the more a class can gain by chance.
            const double rows_left = std::max(1.0, n - static_cast<double>(j + k));
            const double gain = scale.overall[j] - within[j] - cost * n / rows_left;
            saved += numbers_[j]->weight * numbers_[j]->as_evidence * std::max(0.0, gain);
        }
        return saved;
    }

    static double saved_on_category(const MixedColumn& column, std::span<const Index> labels,
                                    std::size_t k, double cost) {
        Columns counts(k, std::vector<double>(column.shares.size()));
        std::vector<double> totals(column.shares.size());
        for (std::size_t i = 0; i < labels.size(); ++i) {
            if (std::isnan(column.values[i])) continue;
            ++counts[labels[i]][static_cast<std::size_t>(column.values[i])];
            ++totals[static_cast<std::size_t>(column.values[i])];
        }
        const auto n_seen = std::ssize(totals) - std::ranges::count(totals, 0);
        double gain = entropy_of(totals) - cost * std::max(0.0, static_cast<double>(n_seen - 1));
        for (const std::vector<double>& own : counts) gain -= entropy_of(own);
        return column.weight * column.as_evidence * std::max(0.0, gain);
    }

    // The length of each number's description, given its class and the numbers before it, but for a
    // constant.
    [[nodiscard]] std::vector<double> lengths(Columns residuals, std::span<const Index> labels,
                                              std::size_t k, Runner& runner) const {
        std::vector<double> n_present;
        for (std::vector<double>& values : residuals) {
            std::vector<double> sums(k), counts(k);
            for (std::size_t i = 0; i < n_; ++i) {
                if (std::isnan(values[i])) continue;
                sums[labels[i]] += values[i];
                ++counts[labels[i]];
            }
            for (std::size_t i = 0; i < n_; ++i)
                values[i] =
                    std::isnan(values[i]) ? 0 : values[i] - sums[labels[i]] / counts[labels[i]];
            n_present.push_back(std::accumulate(counts.begin(), counts.end(), 0.0));
        }
        SmallMatrix products(residuals, runner);
        for (std::size_t j = 0; j < numbers_.size(); ++j)
            products(j, j) +=
                numbers_[j]->least_variance * (n_present[j] + 1) / static_cast<double>(n_);
        products.factor();
        for (std::size_t j = 0; j < numbers_.size(); ++j) n_present[j] *= std::log(products(j, j));
        return n_present;
    }

    std::size_t n_;
    std::vector<const MixedColumn*> numbers_, categories_;
    std::array<Scale, 2> scales_;  // the numbers as they are, and bent
};

}  // namespace spanwood::detail
