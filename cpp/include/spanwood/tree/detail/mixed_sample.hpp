// A sample of a mixed table on scales that a mixture can model, whatever its units and row order.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/space/detail/scaling.hpp"
#include "spanwood/tree/detail/table_sample.hpp"

namespace spanwood::detail {

// Of mean 0 and variance 1, but for missing values. A change of units changes the last bits, which
// must not reach the fit, so the values are rounded.
inline std::vector<double> standardised(std::vector<double> values) {
    double largest = 0x1p-1000, count = 0, mean = 0, squares = 0;
    for (const double x : values) largest = std::max(largest, std::abs(x));
    for (const double x : values) {
        if (std::isnan(x)) continue;
        const double step = x / largest - mean;
        mean += step / ++count;
        squares += step * (x / largest - mean);
    }
    constexpr double grid = 0x1p16;
    const double scale = squares > 0 ? grid / std::sqrt(squares / count) : 0;
    for (double& x : values) x = std::round((x / largest - mean) * scale) / grid;
    return values;
}

// Standardised. If some numbers are negative, they are measured from the least.
inline std::vector<double> logarithms(std::vector<double> values, double least) {
    for (double& x : values) {
        const double above = x / 2 - std::min(0.0, least / 2);
        x = above > 0 ? std::log(above) : not_a_number;
    }
    return standardised(std::move(values));
}

struct MixedColumn {
    std::vector<double> values;   // evened numbers, or level codes; NaN if they are no evidence
    std::vector<double> shares;   // of each level; empty for numbers
    double weight = 1;            // in the mixture
    double least_variance = 0;    // what a number's ties hide; no class is narrower
    std::vector<double> plain{};  // the numbers, only standardised
    std::vector<double> logs{};   // their logarithms likewise, in which a product is a sum
    bool is_presence = false;     // whether it says only if another column has a value
    bool is_stressed = false;     // by the user, so that it counts whatever it follows from
    double as_evidence = 1;       // scales its weight where it is a sign of groups

    [[nodiscard]] bool numeric() const { return shares.empty(); }
};

using MixedSample = std::vector<MixedColumn>;

inline MixedSample rows_of_sample(MixedSample sample, std::span<const Id> ascending_rows) {
    for (MixedColumn& column : sample) {
        for (std::vector<double>* values : {&column.values, &column.plain, &column.logs}) {
            if (values->empty()) continue;
            for (std::size_t i = 0; i < ascending_rows.size(); ++i)
                (*values)[i] = (*values)[ascending_rows[i]];
            values->resize(ascending_rows.size());
        }
    }
    return sample;
}

inline std::vector<double> sorted_present(std::vector<double> values) {
    std::erase_if(values, [](double x) { return std::isnan(x); });
    std::ranges::sort(values);
    return values;
}

struct Moments {
    double mean = 0, deviation = 0, skewness = 0, kurtosis = 0;
};

template <class Map>
Moments moments_of(std::span<const double> values, const Map& map) {
    std::vector<double> mapped(values.size());
    std::ranges::transform(values, mapped.begin(), map);
    const auto n = static_cast<double>(values.size());
    const double mean = std::accumulate(mapped.begin(), mapped.end(), 0.0) / n;
    double squares = 0;
    double cubes = 0, fourths = 0;
    for (const double x : mapped) {
        squares += (x - mean) * (x - mean) / n;
        cubes += (x - mean) * (x - mean) * (x - mean) / n;
        fourths += (x - mean) * (x - mean) * (x - mean) * (x - mean) / n;
    }
    return {mean, std::sqrt(squares), cubes / (squares * std::sqrt(squares)),
            fourths / squares / squares};
}

// Standardises numbers, after taking the mildest logarithm that tames their skew and pulling in
// their outliers. `sorted` holds the present ones, of which at least two differ.
inline void even_out(MixedColumn& column, const std::vector<double>& sorted) {
    // Wider tails resist more outliers, but flatten larger groups that lie far out.
    constexpr double tail_share = 0.025, room_for_tails = 0.1;
    constexpr double most_skewness = 0.4;
    // Groups of unequal size skew a column too, and a logarithm would squeeze them together. By
    // Pearson's measure, one mode gives at least 1.8, and two sharp ones give 1.
    constexpr double two_modes = 1.7;
    const auto tail = static_cast<std::size_t>(tail_share * static_cast<double>(sorted.size()));
    const bool has_body = !equal_but_for_rounding(sorted[tail], sorted.rbegin()[tail]);
    const double low = has_body ? sorted[tail] : sorted.front();
    const double high = has_body ? sorted.rbegin()[tail] : sorted.back();
    const auto unit = [&](double x) { return (x / 2 - low / 2) / (high / 2 - low / 2); };
    const auto body = [&](double x) { return std::clamp(unit(x), 0.0, 1.0); };
    const double skewness = moments_of(sorted, body).skewness;
    double bend = 0;
    const auto bent = [&](double u) {
        const double from_crowded_end = skewness > 0 ? u : 1 - u;
        if (bend == 0) return from_crowded_end;
        return std::copysign(std::log1p(bend * std::abs(from_crowded_end)), from_crowded_end) /
               std::log1p(bend);
    };
    for (const double next : {1, 3, 10, 30, 100}) {
        const Moments shape = moments_of(sorted, [&](double x) { return bent(body(x)); });
        if (shape.skewness < most_skewness ||
            shape.kurtosis - shape.skewness * shape.skewness < two_modes)
            break;
        bend = next;
    }
    const auto evened = [&](double x) {
        return std::clamp(bent(unit(x)), -room_for_tails, 1 + room_for_tails);
    };
    for (double& x : column.values) x = evened(x);
    column.values = standardised(std::move(column.values));
}

struct Tally {
    std::vector<double> distinct, shares;

    explicit Tally(std::span<const double> sorted) {
        for (const double x : sorted) {
            if (distinct.empty() || x != distinct.back()) {
                distinct.push_back(x);
                shares.push_back(0);
            }
            shares.back() += 1 / static_cast<double>(sorted.size());
        }
    }

    // The least value means "has none" if it is far commoner than the next, which is one of many.
    [[nodiscard]] bool starts_with_none() const {
        constexpr double far_commoner = 25, one_of_many = 0.25;
        return shares.size() > 2 && shares[0] > far_commoner * shares[1] &&
               shares[1] < one_of_many * (1 - shares[0]);
    }
};

inline MixedColumn category_column(std::vector<double> values, double weight) {
    const Tally tally(sorted_present(values));
    for (double& x : values) {
        if (!std::isnan(x))
            x = static_cast<double>(std::ranges::lower_bound(tally.distinct, x) -
                                    tally.distinct.begin());
    }
    return {std::move(values), tally.shares.empty() ? std::vector{1.0} : tally.shares, weight};
}

// Whether each row has a value, where `known` says that this is known.
inline MixedColumn presence_column(std::vector<double> values, std::span<const double> known,
                                   double weight) {
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = !known.empty() && std::isnan(known[i]) ? not_a_number
                    : std::isnan(values[i])                ? 0
                                                           : 1;
    MixedColumn column = category_column(std::move(values), weight);
    column.is_presence = true;
    return column;
}

// The column, and after it any that say which rows have a gap in it, or have none of it.
inline MixedSample mixed_columns(std::vector<double> values, bool categorical, double weight) {
    std::vector<double> sorted = sorted_present(values);
    Tally tally(sorted);
    MixedSample found(1);
    if (sorted.size() < values.size()) {
        // Gaps may be accidents, so they show no groups by themselves. But the more evenly they
        // part the rows, the likelier it is that they mean something.
        const double share =
            static_cast<double>(sorted.size()) / static_cast<double>(values.size());
        const double emphasis = categorical ? 1 : 1 + 1.5 * share * (1 - share);
        found.push_back(presence_column(values, {}, weight * emphasis));
        found.back().as_evidence = 1 / emphasis;
    }
    // A number with only two values is a category, since no bell curve fits it.
    if (categorical || tally.distinct.size() <= 2) {
        found[0] = category_column(std::move(values), weight);
        return found;
    }
    MixedColumn column{values, {}, weight, 0, standardised(values), logarithms(values, sorted[0])};
    if (tally.starts_with_none()) {
        std::ranges::replace(column.values, tally.distinct[0], not_a_number);
        std::erase(sorted, tally.distinct[0]);
        tally = Tally(sorted);
        // A category alone only repays the naming of its classes. Having none is a group by itself,
        // so as evidence it counts twice.
        constexpr double emphasis = 1.2;
        found.push_back(presence_column(column.values, values, emphasis * weight));
        found.back().as_evidence = 2 / emphasis;
    }
    // Ties hide this share of the variance of ranks. Without it, a class would gain without bound
    // by shrinking on to one repeated value.
    double hidden = 0;
    for (const double share : tally.shares) hidden += share * share * share;
    constexpr double finest_variance = 0.001;  // lower resolves more groups along one column
    column.least_variance = finest_variance + hidden / std::max(1 - hidden, 0.5);
    even_out(column, sorted);
    found[0] = std::move(column);
    return found;
}

// The table's columns in their order, and then the columns of presence.
inline MixedSample mixed_sample(const Features& features, std::span<const double> weights,
                                Runner& runner) {
    std::vector<MixedSample> each(weights.size());
    runner.for_each(each.size(), 1, [&](std::size_t j) {
        std::vector<double> values(features.values.rows);
        for (std::size_t i = 0; i < values.size(); ++i) values[i] = features.values(i, j);
        each[j] = mixed_columns(std::move(values), features.levels_of(j) > 0, weights[j]);
    });
    MixedSample sample;
    const double usual_weight =
        sorted_present({weights.begin(), weights.end()})[(weights.size() - 1) / 2];
    for (MixedSample& own : each) {
        own[0].is_stressed = own[0].weight > usual_weight;
        sample.push_back(std::move(own[0]));
    }
    for (MixedSample& own : each) std::move(own.begin() + 1, own.end(), std::back_inserter(sample));
    return sample;
}

}  // namespace spanwood::detail
