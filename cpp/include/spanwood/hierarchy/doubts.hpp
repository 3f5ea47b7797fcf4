// Reasons to doubt a clustering. They need nothing but what the fit found.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/row_kind.hpp"

namespace spanwood {

struct Doubt {
    enum Kind : std::uint8_t {
        dominant_column,   ///< column `number` varies far more than the others
        many_outliers,     ///< they are this `share` of the rows
        no_division,       ///< there is one cluster, though that was not asked for
        fewer_than_asked,  ///< there are only `number` clusters
        one_holds_most,    ///< one cluster has this `share` of the clustered rows
        tiny_clusters,     ///< `number` clusters, which is most, have under `tiny_cluster` rows
        near_chance,       ///< the clusters are little clearer than chance
        only_just_won,     ///< another number of clusters is all but as strong
        number_was_set,    ///< the method does not weigh numbers of clusters
        number_unlikely,   ///< the data suggest `number` clusters, and not those asked for
        close_rival,       ///< `number` clusters fit about as well
        flat_places,       ///< latitude and longitude were measured as a flat plane
        stopped_early,     ///< the iteration may not have settled
        even_memberships,  ///< rows belong almost equally to all clusters
    };
    static constexpr Index tiny_cluster = 10;

    Kind kind;
    Index number = 0;
    double share = 0;
};

/// What a fit found, and what was asked of it.
struct Findings {
    std::vector<Index> sizes;  ///< of the clusters
    Index n_rows = 0;
    std::optional<Index> n_clusters{};  ///< if one number was asked for
    bool number_was_limited = false;    ///< by that, or by a range
    /// Each plausible number of clusters and its strength, best first.
    std::vector<std::pair<Index, double>> candidates{};
    /// The rows, if they were measured by plain Euclidean distance.
    std::optional<RowsView> rows{};
    bool rows_are_places =
        false;  ///< whether they were so measured, and are latitude and longitude
    bool reached_step_limit = false;
    MatrixView<double> memberships{};  ///< of a fuzzy method, with a column for each cluster
};

namespace detail {

// Each bound below trades a missed warning against a needless one.

inline void doubt_columns(RowsView rows, std::vector<Doubt>& doubts) {
    constexpr double dominant_spread = 10;  // times that of the median other column
    constexpr std::size_t rows_sampled = 2000;
    if (rows.is_sparse() || rows.cols() < 2) return;
    const auto for_each_sampled = [&](const auto& use) {
        for (std::size_t i = 0; i < rows.rows(); i += 1 + rows.rows() / rows_sampled) {
            for_each_stored(rows, i, [&](std::size_t j, double x) {
                if (std::isfinite(x)) use(j, x);
            });
        }
    };
    double largest = 0x1p-1000;
    for_each_sampled([&](std::size_t, double x) { largest = std::max(largest, std::abs(x)); });
    std::vector<double> counts(rows.cols()), means(rows.cols()), spreads(rows.cols());
    for_each_sampled([&](std::size_t j, double x) {
        const double step = x / largest - means[j];
        means[j] += step / ++counts[j];
        spreads[j] += step * (x / largest - means[j]);
    });
    for (std::size_t j = 0; j < spreads.size(); ++j)
        spreads[j] = std::sqrt(spreads[j] / std::max(counts[j], 1.0));
    const Index column = std::ranges::max_element(spreads) - spreads.begin();
    const double most = std::exchange(spreads[column], 0);
    std::erase(spreads, 0);
    if (spreads.empty()) return;
    std::ranges::sort(spreads);
    const double median = (spreads[(spreads.size() - 1) / 2] + spreads[spreads.size() / 2]) / 2;
    const double others = std::inner_product(spreads.begin(), spreads.end(), spreads.begin(), 0.0);
    if (most > dominant_spread * median && most * most > others)
        doubts.push_back({Doubt::dominant_column, column});
}

inline void doubt_memberships(MatrixView<double> memberships, std::vector<Doubt>& doubts) {
    constexpr double least_lead = 1.2;  // of a row's largest membership over an equal share
    if (memberships.cols < 2) return;
    double lead = 0;
    for (std::size_t i = 0; i < memberships.rows; ++i)
        lead += *std::max_element(memberships.row(i), memberships.row(i + 1)) *
                static_cast<double>(memberships.cols);
    if (lead < least_lead * static_cast<double>(memberships.rows))
        doubts.push_back({Doubt::even_memberships});
}

inline void doubt_sizes(const Findings& found, std::vector<Doubt>& doubts) {
    constexpr double most_outliers = 0.4, most_in_one = 0.9;
    const Index k = std::ssize(found.sizes);
    const auto n = static_cast<double>(found.n_rows);
    const double clustered = std::accumulate(found.sizes.begin(), found.sizes.end(), 0.0);
    if (n - clustered > most_outliers * n)
        doubts.push_back({Doubt::many_outliers, 0, 1 - clustered / n});
    if (k == 1 && found.n_clusters != 1) {
        doubts.push_back({Doubt::no_division});
    } else if (k < found.n_clusters.value_or(0)) {
        doubts.push_back({Doubt::fewer_than_asked, k});
    }
    if (k < 2) return;
    const auto largest = static_cast<double>(std::ranges::max(found.sizes));
    const Index tiny =
        std::ranges::count_if(found.sizes, [](Index size) { return size < Doubt::tiny_cluster; });
    if (largest > most_in_one * clustered) {
        doubts.push_back({Doubt::one_holds_most, 0, largest / clustered});
    } else if (k >= Doubt::tiny_cluster && 2 * tiny > k) {
        doubts.push_back({Doubt::tiny_clusters, tiny});
    }
}

inline void doubt_steadiness(const Findings& found, std::vector<Doubt>& doubts) {
    constexpr double least_steady = 0.75;  // strength
    constexpr double near_tie = 0.99;      // of the best number's strength
    const auto& candidates = found.candidates;
    const Index k = std::ssize(found.sizes);
    if (k == 1 || candidates.empty() || k != candidates[0].first) return;
    const double best = candidates[0].second;
    if (best < least_steady) {
        doubts.push_back({Doubt::near_chance});
    } else if (candidates.size() > 1 && candidates[1].second > near_tie * best) {
        doubts.push_back({Doubt::only_just_won});
    }
}

inline void doubt_number(const Findings& found, std::vector<Doubt>& doubts) {
    constexpr double close_rival = 0.97;  // of the best number's strength
    constexpr double decisive = 0.9;
    constexpr double same_answer = 1.3;  // numbers of clusters within this factor
    const Index k = std::ssize(found.sizes);
    const bool given = found.number_was_limited || found.n_clusters;
    if (found.candidates.empty()) {
        if (given && k > 1) doubts.push_back({Doubt::number_was_set});
        return;
    }
    const auto [best, strongest] = found.candidates[0];
    if (given) {
        for (const auto& [other, strength] : found.candidates) {
            const auto [fewer, more] = std::minmax(k, other);
            if (static_cast<double>(more) <= same_answer * static_cast<double>(fewer)) return;
        }
        doubts.push_back({Doubt::number_unlikely, best});
        return;
    }
    for (const auto& [other, strength] : std::span(found.candidates).subspan(1)) {
        // Clusters that are beyond doubt can always be joined into fewer, which is no rival answer.
        if ((other < best && strongest >= decisive) || strength < close_rival * strongest) continue;
        doubts.push_back({Doubt::close_rival, other});
        return;
    }
}

inline Findings findings_of(std::span<const Index> labels, const RowKind& rows) {
    Findings found{std::vector<Index>(std::max(std::ranges::max(labels), outlier) + 1),
                   std::ssize(labels)};
    for (const Index label : labels) {
        if (label >= 0) ++found.sizes[label];
    }
    if (rows.has_metric && rows.metric.kind == Metric::euclidean && rows.metric.weights.empty())
        found.rows = rows.coordinates;
    return found;
}

}  // namespace detail

inline std::vector<Doubt> doubts_about(const Findings& found) {
    std::vector<Doubt> doubts;
    if (found.rows_are_places) {
        doubts.push_back({Doubt::flat_places});
    } else if (found.rows) {
        detail::doubt_columns(*found.rows, doubts);
    }
    if (found.reached_step_limit) doubts.push_back({Doubt::stopped_early});
    detail::doubt_memberships(found.memberships, doubts);
    detail::doubt_sizes(found, doubts);
    detail::doubt_steadiness(found, doubts);
    detail::doubt_number(found, doubts);
    return doubts;
}

}  // namespace spanwood
