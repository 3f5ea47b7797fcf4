// Segments of a raw table, each of them a few rules in the table's own units.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/tree/column_roles.hpp"
#include "spanwood/tree/detail/segment_search.hpp"
#include "spanwood/tree/segment_options.hpp"

namespace spanwood {

struct SegmenterOptions {
    std::optional<Index> n_clusters{};  ///< found from the data if not given
    std::optional<Index> max_rules{};   ///< in all; by default, up to four for each segment
    /// How much each column counts; 0 sets it aside. If empty, the columns that column_roles()
    /// calls descriptive count 1, and the others 0.
    std::span<const double> column_weights{};
    std::span<const Quantity> quantities{};  ///< for each column; empty if all are plain numbers
    Execution execution{};
};

namespace detail {

inline void require_segment_options(const Features& features, const SegmentModelOptions& options) {
    const std::size_t n = features.values.rows;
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
}

// Only the ratios of the weights matter, so those in use get a mean of 1.
inline std::vector<SegmentColumn> with_unit_weights(std::span<const SegmentColumn> given) {
    std::vector<SegmentColumn> columns(given.begin(), given.end());
    const auto d = static_cast<double>(columns.size());
    double total = 0;
    double n_used = 0;
    for (std::size_t j = 0; j < columns.size(); ++j) {
        const double weight = columns[j].weight;
        require(weight >= 0 && weight < infinity,
                "column_weights must be finite and not negative, but column ", column_number(j),
                " has ", weight);
        total += weight / d;
        n_used += weight > 0 ? 1 : 0;
    }
    for (SegmentColumn& column : columns)
        column.weight = column.weight > 0 ? column.weight / (total * (d / n_used)) : 0;
    return columns;
}

// `options.columns` has an entry for each column. Only their weights and quantities are read.
inline SegmentFit fit_segments(const Features& features, SegmentModelOptions options,
                               Ladder known = {}) {
    require_segment_options(features, options);
    const std::vector<SegmentColumn> columns = with_unit_weights(options.columns);
    options.columns = columns;
    return SegmentSearch(features, options).fit(std::move(known));
}

}  // namespace detail

/// Fits a mixture of latent classes to the table, and then a small tree to the classes. The tree's
/// labels are the segments. Neither the order of the rows nor a column's units changes them.
inline Segments segment_table(const Features& features, const SegmenterOptions& options = {}) {
    using namespace detail;
    require_features(features);
    const std::size_t d = features.values.cols;
    require(options.quantities.empty() || options.quantities.size() == d,
            "quantities needs one entry for each column");
    std::vector<SegmentColumn> columns;
    for (const double weight : options.column_weights) columns.push_back({.weight = weight});
    if (columns.empty()) {
        for (const ColumnRole role : column_roles(features, options.execution))
            columns.push_back({.weight = role == ColumnRole::descriptive ? 1.0 : 0.0});
    }
    require(columns.size() == d, "column_weights has ", columns.size(), " entries for ", d,
            " columns");
    for (std::size_t j = 0; j < options.quantities.size(); ++j)
        columns[j].quantity = options.quantities[j];
    return fit_segments(features,
                        {options.n_clusters, options.max_rules, columns, options.execution})
        .segments;
}

}  // namespace spanwood
