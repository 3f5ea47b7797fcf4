// RobustLinkage's clusters, for any number of them, from one hierarchy.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/core/matrix_view.hpp"
#include "spanwood/hierarchy/cuts.hpp"
#include "spanwood/hierarchy/detail/regrouping.hpp"
#include "spanwood/robust/detail/guidance.hpp"
#include "spanwood/robust/robust_hierarchy.hpp"
#include "spanwood/robust/row_scores.hpp"

namespace spanwood {

struct RobustCutOptions {
    std::optional<Index> n_clusters{};  ///< by default, the natural number
    bool assign_outliers = true;
    Execution execution{};
};

struct RobustClusters {
    std::vector<Index> labels;  ///< from 0 by falling size, outliers included
    /// 0 is typical of the row's cluster, and above 1 an outlier.
    std::vector<double> outlier_scores;
    /// The share of a row's links that stay in its cluster, halved for each unit of outlier score.
    /// It is 0 for a row that is labelled an outlier.
    std::vector<double> probabilities{};
    std::vector<std::vector<Index>> exemplars{};  ///< up to ten rows a cluster, most typical first
    std::vector<Index> nearest_clusters{};        ///< the labels, with outliers assigned
    std::vector<OutlierScale> scales{};           ///< by cluster
    /// The hierarchy, rearranged so that its cut gives these clusters: they are whole before any
    /// two merge, and rows that a vote placed stand beside their neighbours.
    Dendrogram dendrogram{{}};

    SPANWOOD_DETAIL_BINDS(labels, outlier_scores)
};

namespace detail {

// Renumbers labels from 0 by falling weight, and equal ones by their first rows that have any.
inline void number_by_weight(std::vector<Index>& labels, std::size_t k,
                             std::span<const double> weights) {
    std::vector<std::pair<double, std::size_t>> rank(k, {0, labels.size()});
    for (std::size_t row = 0; row < labels.size(); ++row) {
        const double weight = weights.empty() ? 1 : weights[row];
        auto& [negated, first] = rank[labels[row]];
        negated -= weight;
        if (weight > 0) first = std::min(first, row);
    }
    std::vector<Index> order(k), number(k);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index label) { return rank[label]; });
    for (std::size_t place = 0; place < k; ++place)
        number[order[place]] = static_cast<Index>(place);
    for (Index& label : labels) label = number[label];
}

inline void require_cut(const RobustHierarchy& hierarchy, Index k) {
    const std::size_t n = hierarchy.dendrogram.n_points();
    require(hierarchy.radii.size() == n, "the hierarchy needs one radius for each row");
    require_weights(hierarchy.weights, n);
    if (!hierarchy.sketch.empty()) require_sketch(hierarchy.sketch, n);
    require_cluster_count(k, n);
    require(k <= hierarchy.n_distinct, "n_clusters=", k, ", but the data have only ",
            hierarchy.n_distinct, " distinct points");
    require(hierarchy.max_n_clusters == 0 || k <= hierarchy.max_n_clusters, "n_clusters=", k,
            " conflicts with min_cluster_size=", hierarchy.min_cluster_size,
            ": the data divide into at most ", hierarchy.max_n_clusters,
            " clusters of that size. Lower one of the two");
}

// The natural number, given that there are clusters.
inline std::size_t likeliest_count(const RobustHierarchy& hierarchy) {
    const std::vector<double>& strength = hierarchy.evidence;
    if (hierarchy.natural_n_clusters > 1 || strength.size() < 3)
        return hierarchy.natural_n_clusters;
    return std::max_element(strength.begin() + 2, strength.end()) - strength.begin();
}

// Sets the dendrogram and the labels, in any numbering. Gives each part's.
inline std::vector<Id> choose_clusters(const RobustHierarchy& hierarchy, Index k,
                                       RobustClusters& result, Runner& runner) {
    const Sketch& sketch = hierarchy.sketch;
    const std::size_t n = hierarchy.radii.size();
    std::vector<Id> cluster(sketch.n_parts());
    if (sketch.empty() || k == sketch.saved_count || std::cmp_greater(k, sketch.n_parts())) {
        result.dendrogram = hierarchy.dendrogram;
        result.labels = cut_to_count(result.dendrogram, k);
        for (std::size_t row = 0; row < sketch.part_of_row.size(); ++row)
            cluster[sketch.part_of_row[row]] = static_cast<Id>(result.labels[row]);
    } else {
        runner.stage("choosing clusters");
        const auto choose = [&](const Sketch& costed) {
            return cluster_parts(costed, k, likeliest_count(hierarchy), hierarchy.min_cluster_size,
                                 runner);
        };
        PartClusters parts =
            sketch.has_costs() ? choose(sketch) : choose(with_costs(sketch, runner));
        result.dendrogram =
            graft_parts(std::span(hierarchy.dendrogram.merges()).first(n - sketch.n_parts()),
                        sketch, parts.merges, parts.host);
        cluster = std::move(parts.cluster);
        result.labels.clear();
        for (const Id part : sketch.part_of_row) result.labels.push_back(cluster[part]);
    }
    return cluster;
}

// The same under the known labels, with the number of clusters. If that is asked for, ever finer
// cuts are tried until enough of their clusters hold no known row.
inline std::pair<std::vector<Id>, Index> choose_guided(const RobustHierarchy& hierarchy,
                                                       std::optional<Index> asked,
                                                       RobustClusters& result, Runner& runner) {
    const Sketch& sketch = hierarchy.sketch;
    const Guide guide(sketch, hierarchy.known_labels);
    const auto n_labels = static_cast<Index>(guide.n_labels());
    require(asked.value_or(n_labels) >= n_labels, "n_clusters=", asked.value_or(0),
            ", but there are ", n_labels, " different known labels");
    const auto most = static_cast<Index>(sketch.worth(hierarchy.min_cluster_size).most_clusters());
    for (Index k = std::min(asked.value_or(hierarchy.natural_n_clusters), most);;) {
        const std::vector<Id> clusters = choose_clusters(hierarchy, k, result, runner);
        std::vector<Id> kept = guide.unclaimed(clusters, k);
        const Index wanted = asked ? *asked - n_labels : std::ssize(kept);
        if (std::ssize(kept) < wanted) {
            require(k < most, "n_clusters=", n_labels + wanted,
                    ", but the known labels leave room for only ", n_labels + std::ssize(kept));
            k = std::min(most, k + std::max(wanted - std::ssize(kept), k / 8));
            continue;
        }
        kept.resize(wanted);
        std::vector<Id> groups =
            guide.groups(clusters, k, kept, hierarchy.min_cluster_size, runner);
        for (std::size_t row = 0; row < result.labels.size(); ++row) {
            const Index known = hierarchy.known_labels[row];
            result.labels[row] = known >= 0 ? known : groups[sketch.part_of_row[row]];
        }
        result.dendrogram = regrouped(result.dendrogram, k, result.labels, n_labels + wanted);
        return {std::move(groups), n_labels + wanted};
    }
}

}  // namespace detail

/// Any number of clusters from one hierarchy, without a new search for neighbours.
inline RobustClusters robust_cut(const RobustHierarchy& hierarchy,
                                 const RobustCutOptions& options = {}) {
    using namespace detail;
    Index k = options.n_clusters.value_or(hierarchy.natural_n_clusters);
    require_cut(hierarchy, k);
    Runner runner(options.execution);
    RobustClusters result;
    const std::vector<Index>& known = hierarchy.known_labels;
    std::vector<Id> of_part;
    if (known.empty()) of_part = choose_clusters(hierarchy, k, result, runner);
    if (!known.empty())
        std::tie(of_part, k) = choose_guided(hierarchy, options.n_clusters, result, runner);
    const Sketch& sketch = hierarchy.sketch;
    const std::vector<double> within = shares_within_groups(sketch.links, of_part);
    result.probabilities.assign(result.labels.size(), 1);
    for (std::size_t row = 0; row < sketch.part_of_row.size(); ++row)
        result.probabilities[row] = within[sketch.part_of_row[row]];
    number_by_weight(result.labels, k, hierarchy.weights);
    result.nearest_clusters = result.labels;
    const Surroundings table{sketch.has_costs() ? flatness_of(sketch.groups.dimension) : 1,
                             sketch.usual_distance, result.probabilities};
    result.scales =
        outlier_scales(hierarchy.radii, hierarchy.weights, result.labels, table, runner);
    const std::size_t n = result.labels.size();
    result.outlier_scores.resize(n);
    runner.for_each(n, grain_for(32), [&](std::size_t row) {
        result.outlier_scores[row] = result.scales[result.labels[row]].score(hierarchy.radii[row]);
        result.probabilities[row] *= std::exp2(-result.outlier_scores[row]);
    });
    if (!options.assign_outliers) {
        mark_outliers(result.labels, result.outlier_scores, hierarchy.weights,
                      static_cast<double>(hierarchy.min_cluster_size));
        for (std::size_t row = 0; row < n; ++row) {
            if (!known.empty() && known[row] >= 0)
                result.labels[row] = result.nearest_clusters[row];
            if (result.labels[row] == outlier) result.probabilities[row] = 0;
        }
    }
    // Past the number of parts, a part may hold several clusters.
    const auto parts = std::span(sketch.part_of_row);
    result.exemplars =
        exemplars(result.labels, k, hierarchy.radii, result.probabilities, hierarchy.weights,
                  std::cmp_less_equal(k, sketch.n_parts()) ? parts : parts.first(0));
    return result;
}

/// Nested labellings from fine to coarse: these clusters, and a cut of their dendrogram for each
/// other candidate. Outliers are the same in all.
inline std::vector<std::vector<Index>> cluster_layers(const RobustHierarchy& hierarchy,
                                                      const RobustClusters& clusters) {
    using namespace detail;
    const std::size_t n = clusters.dendrogram.n_points();
    require(clusters.labels.size() == n, "the clusters need one label for each row");
    require_weights(hierarchy.weights, n);
    const auto own = static_cast<Index>(clusters.exemplars.empty() ? clusters.scales.size()
                                                                   : clusters.exemplars.size());
    std::vector<Index> counts{own};
    for (const Candidate& candidate : hierarchy.candidates) {
        if (candidate.n_clusters != own && candidate.n_clusters > 1)
            counts.push_back(candidate.n_clusters);
    }
    std::ranges::sort(counts, std::greater{});
    std::vector<std::vector<Index>> layers;
    for (const Index k : counts) {
        if (k == own) {
            layers.push_back(clusters.labels);
            continue;
        }
        std::vector<Index> labels = cut_to_count(clusters.dendrogram, k);
        number_by_weight(labels, k, hierarchy.weights);
        std::vector<double> rows(k);
        for (std::size_t row = 0; row < n; ++row) {
            if (clusters.labels[row] == outlier) {
                labels[row] = outlier;
            } else {
                rows[labels[row]] += hierarchy.weights.empty() ? 1 : hierarchy.weights[row];
            }
        }
        const double least = std::ranges::min(rows);
        if (least > 0 && least >= static_cast<double>(hierarchy.min_cluster_size))
            layers.push_back(std::move(labels));
    }
    return layers;
}

}  // namespace spanwood

SPANWOOD_DETAIL_BINDABLE(spanwood::RobustClusters)
