// The hierarchy of a RobustModel's rows, found anew or after a batch.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/batches.hpp"
#include "spanwood/neighbours/detail/defined_rows.hpp"
#include "spanwood/robust/detail/link_growth.hpp"
#include "spanwood/robust/detail/steadying.hpp"
#include "spanwood/robust/robust_linkage.hpp"
#include "spanwood/robust/robust_options.hpp"

namespace spanwood::detail {

// A hierarchy of all rows. Those for which the metric is undefined are in it as copies, without
// weight, of the first other row, and every cut then calls them outliers.
struct RobustFit {
    std::vector<Index> undefined_rows;
    bool lists_mostly_copies = false;
    RobustHierarchy hierarchy;
    KeptLinks links;
};

// What a model that takes a batch needs to know of itself. Its rows are the first of all.
struct EarlierRobust {
    KeptLinksView links;
    EarlierClusters clusters;
};

inline RobustFit robust_fit(const TrainingRows& rows, const RobustOptions& options,
                            const EarlierRobust& earlier) {
    RobustHierarchyOptions own{options.n_neighbours, {},
                               options.execution,    options.min_cluster_size,
                               options.weights,      options.neighbors,
                               options.known_labels};
    require_options(own, rows.size());
    auto [undefined, defined, measured] = DefinedRows(rows);
    std::vector<double> weights, defined_weights;
    if (!undefined.empty()) {
        weights.resize(rows.size());
        for (const Index row : defined)
            defined_weights.push_back(weights[row] = own.weights.empty() ? 1 : own.weights[row]);
        require_weights(weights, rows.size());
        own.weights = defined_weights;
    }
    Runner runner(options.execution);
    const RowKind& kind = measured.kind();
    SearchPlan plan = search_plan(own);
    plan.in_any_order = earlier.links.size() > 0;
    std::unique_ptr<PointSource> source = kind.points(plan, runner);
    const std::size_t n_earlier =
        std::ranges::lower_bound(defined, std::ssize(earlier.clusters.labels)) - defined.begin();
    KeptLinks links;
    const bool grew = link_batch(earlier.links, n_earlier, kind, plan, source, links, runner);
    if (!undefined.empty()) {
        Buffer<Id> point_of_row(rows.size(), source->point_of_row[0]);
        for (std::size_t i = 0; i < defined.size(); ++i)
            point_of_row[defined[i]] = source->point_of_row[i];
        source->point_of_row = std::move(point_of_row);
        own.weights = weights;
    }
    RobustHierarchy hierarchy =
        hierarchy_of_points(*source, own, runner, !grew && keeps_links(kind) ? &links : nullptr);
    hierarchy.exact = grew ? links.exact : hierarchy.exact && !source->may_lack_neighbours;
    return {std::move(undefined), source->lists_mostly_copies, std::move(hierarchy),
            std::move(links)};
}

// A stream's first rows may be too few for the options, which then ask what they can.
inline RobustFit robust_batch(const TrainingRows& rows, RobustOptions options,
                              const EarlierRobust& earlier) {
    const std::span<const double> weights = options.weights;
    require_weights(weights, rows.size());
    double total = weights.empty() ? rows.size() : std::reduce(weights.begin(), weights.end());
    if (options.min_cluster_size) {
        for (const Index row : rows.kind().unusable(false).rows)
            total -= weights.empty() ? 1 : weights[row];
        if (total < static_cast<double>(*options.min_cluster_size)) {
            options.min_cluster_size = static_cast<Index>(total);
            if (total < 1) options.min_cluster_size.reset();
        }
    }
    return naming_batch_rows(earlier.clusters.labels.size(), rows.size(),
                             [&] { return robust_fit(rows, options, earlier); });
}

inline Index possible_count(const RobustHierarchy& hierarchy, Index asked) {
    const Index most = hierarchy.max_n_clusters;
    return std::min(asked, most > 0 ? most : hierarchy.n_distinct);
}

inline RobustClusters marked_cut(const RobustHierarchy& hierarchy, RowList undefined_rows,
                                 const RobustCutOptions& options) {
    RobustClusters clusters = robust_cut(hierarchy, options);
    for (const Index row : undefined_rows) {
        require(static_cast<std::size_t>(row) < clusters.labels.size(),
                "an unusable row does not exist");
        clusters.labels[row] = outlier;
        clusters.outlier_scores[row] = infinity;
        clusters.probabilities[row] = 0;
    }
    return clusters;
}

}  // namespace spanwood::detail
