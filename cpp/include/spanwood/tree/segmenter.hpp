// Segments of a raw table, each of them a few rules in the table's own units.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "spanwood/tree/column_roles.hpp"
#include "spanwood/tree/detail/segment_search.hpp"
#include "spanwood/tree/segment_options.hpp"

namespace spanwood {

namespace detail {

inline std::vector<double> checked_column_weights(const Features& features,
                                                  const SegmenterOptions& options) {
    const std::size_t n = features.values.rows;
    const std::size_t d = features.values.cols;
    const Index k = options.n_clusters.value_or(1);
    require(k >= 1 && std::cmp_less_equal(k, n),
            "n_clusters must be from 1 to the number of rows, n_samples=", n, ", got ", k);
    require(options.max_rules.value_or(k) >= k, "max_rules must be at least ", k,
            ", one for each segment");
    require(options.max_clusters.value_or(k) >= k, "max_clusters must be at least ", k);
    require(options.min_cluster_size >= 0, "min_cluster_size must not be negative");
    require_weights(options.weights, n);
    require(options.outcome.empty() || options.outcome.size() == n, "the outcome has ",
            options.outcome.size(), " values for ", n, " rows");
    require(std::ranges::none_of(options.outcome, [](double y) { return std::isinf(y); }),
            "the outcome contains infinity");
    require(options.quantities.empty() || options.quantities.size() == d,
            "quantities needs one entry for each column");
    std::vector<double> weights(options.column_weights.begin(), options.column_weights.end());
    if (weights.empty()) {
        for (const ColumnRole role : column_roles(features, options.execution))
            weights.push_back(role == ColumnRole::descriptive ? 1 : 0);
    }
    require(weights.size() == d, "column_weights has ", weights.size(), " entries for ", d,
            " columns");
    double total = 0;
    double n_used = 0;
    for (std::size_t j = 0; j < d; ++j) {
        require(weights[j] >= 0 && weights[j] < infinity,
                "column_weights must be finite and not negative, but column ", column_number(j),
                " has ", weights[j]);
        total += weights[j] / static_cast<double>(d);
        n_used += weights[j] > 0 ? 1 : 0;
    }
    // Only ratios matter.
    const double mean = total * (static_cast<double>(d) / n_used);
    for (double& weight : weights) weight = weight > 0 ? weight / mean : 0;
    return weights;
}

inline SegmentFit fit_segments(const Features& features, SegmenterOptions options,
                               Ladder known = {}) {
    require_features(features);
    const std::vector<double> weights = checked_column_weights(features, options);
    options.column_weights = weights;
    return SegmentSearch(features, options).fit(std::move(known));
}

}  // namespace detail

/// Fits a mixture of latent classes to the table, and then a small tree to the classes. The tree's
/// labels are the segments. Neither the order of the rows nor a column's units changes them.
inline Segments segment_table(const Features& features, const SegmenterOptions& options = {}) {
    return detail::fit_segments(features, options).segments;
}

}  // namespace spanwood
