#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "samples.hpp"
#include "spanwood/spanwood.hpp"

using namespace spanwood;

TEST_CASE("a tree grown point by point equals the tree from scratch") {
    for (const std::size_t cols : {2, 5, 15}) {
        const Sample sample = three_clusters(400, cols);
        IncrementalSpanningTree growing;
        for (std::size_t i = 0; i < 400; ++i)
            growing.add(MatrixView{sample.view().row(i), 1, cols});
        CHECK(growing.tree().edges == minimum_spanning_tree(sample.view()).edges);
    }
}

TEST_CASE("trimmed single linkage finds three clusters") {
    const Sample sample = three_clusters(600, 2);
    std::vector<double> density = neighbour_distances(sample.view(), 10);
    for (double& score : density) score = -score;
    const auto result =
        trimmed_single_linkage(sample.view(), density, {.n_clusters = 3, .assign_outliers = true});
    check_three_clusters(result.labels);
    CHECK(result.path.statistic == truncation_path(sample.view(), density).statistic);
}

TEST_CASE("robust linkage finds three clusters by itself, with and without pooling") {
    for (const std::size_t rows : {600, 30'000}) {
        const Sample sample = three_clusters(rows, 4);
        const RobustHierarchy hierarchy =
            robust_hierarchy(sample.view(), {.execution = {.n_threads = 3}});
        CHECK(hierarchy.natural_n_clusters == 3);
        check_three_clusters(robust_cut(hierarchy).labels);
    }
}

TEST_CASE("robust linkage clusters points of high dimension alike on any number of threads") {
    const Sample sample = three_clusters(3000, 30);
    const RobustClusters one = robust_linkage(sample.view(), {}, {.execution = {.n_threads = 1}});
    const RobustClusters many = robust_linkage(sample.view(), {}, {.execution = {.n_threads = 3}});
    check_three_clusters(one.labels);
    CHECK(one.probabilities == many.probabilities);
}

TEST_CASE("robust linkage's results unpack into the members that they first had") {
    const Sample sample = three_clusters(300, 2);
    const auto [dendrogram, radii, n_distinct, natural] = robust_hierarchy(sample.view());
    auto [labels, scores] = robust_cut({dendrogram, radii, n_distinct, natural});
    check_three_clusters(labels);
    CHECK(scores.size() == 300);
}

TEST_CASE("robust linkage offers layers, a layout, and scores for new rows") {
    const Sample sample = three_clusters(300, 2);
    const RobustHierarchy hierarchy = robust_hierarchy(sample.view(), {.min_cluster_size = 60});
    const RobustClusters clusters = robust_cut(hierarchy, {.assign_outliers = false});
    CHECK(hierarchy.candidates[0].n_clusters == 3);
    CHECK(std::ranges::count(cluster_layers(hierarchy, clusters), clusters.labels) == 1);
    CHECK(robust_layout(hierarchy).size() == 600);
    CHECK_THROWS_AS(robust_cut(hierarchy, {.n_clusters = 6}), InvalidArgument);

    const Index typical = clusters.exemplars[1][0];
    const std::vector<double> radii{hierarchy.radii[typical], 1000};
    const NewRows placed =
        place_new_rows(ClustersView::of(clusters), {{typical, typical}, {0.01, 999}}, radii, false);
    CHECK(placed.label_rows == std::vector<Index>{typical, outlier});
    CHECK(placed.outlier_scores[0] == clusters.outlier_scores[typical]);
}

TEST_CASE("the chosen groups are the disjoint ones that are worth most") {
    using namespace detail;
    const std::vector<PartMerge> merges{{0, 1, 0}, {2, 3, 0}, {0, 2, 0}, {0, 4, 0}};
    const MergeTree tree(merges, std::vector<double>(5, 1));
    const std::vector<double> worth{1, 1, 3, 3, -infinity, 5, 4, 7, -infinity};
    Runner runner;
    const auto totals = tree.totals(worth, 5, runner);
    CHECK(totals.back() == std::vector<double>{0, 7, 9, 11, 8, -infinity});
    CHECK(tree.chosen(worth, 3, runner) == std::vector<Id>{5, 3, 2});
    CHECK(tree.best_within(worth).back().count == 3);
}

TEST_CASE("trimming keeps mirror images together, however their densities round") {
    std::vector<double> x;
    for (int i = 1; i <= 40; ++i) x.insert(x.end(), {2 + std::sqrt(i), -2 - std::sqrt(i)});
    const MatrixView points{x.data(), x.size(), 1};
    DensityScores scores = kernel_scores(points);
    CHECK(scores.values == leave_one_out_log_density(points, select_bandwidth(points)));
    for (std::size_t i = 0; i < x.size(); i += 2) scores.values[i] = scores.values[i + 1] + 1e-14;
    const TrimmedLinkage result = trimmed_single_linkage(points, scores);
    for (std::size_t i = 0; i < result.path.candidate.size(); ++i)
        CHECK(result.path.candidate[i] == (i % 2 == 0 ? 1 : 0));
    CHECK(trimmed_single_linkage(points, scores.values).path.candidate[1] == 1);
    CHECK(reach_of(result, {}) == result.kept_tree.lengths.back());
    CHECK(std::isinf(reach_of(result, {.assign_outliers = true})));
}

TEST_CASE("neighbour scores use as many neighbours as there are") {
    const std::vector<double> x{0, 1, 4};
    CHECK(neighbour_scores(MatrixView{x.data(), 3, 1}).values ==
          std::vector{-std::log(4), -std::log(3), -std::log(4)});
}

TEST_CASE("a new row takes the label of the nearest training row within reach") {
    const std::vector<double> x{0, 1, 2, 10, 11}, asked{3, 12.5, 100};
    const MatrixView points{x.data(), 5, 1};
    const OutlierCut cut = outlier_resistant_cut(minimum_spanning_tree(points));
    const NearestPoints nearest = nearest_points(points, MatrixView{asked.data(), 3, 1});
    using Labels = std::vector<Index>;
    CHECK(label_by_nearest(nearest, cut.labels, reach_of(cut, {})) == Labels{0, outlier, outlier});
    CHECK(label_by_nearest(nearest, cut.labels, reach_of(cut, {.assign_outliers = true})) ==
          Labels{0, 1, 1});
    const std::vector<double> radii{9, 9, 0.5, 0, 1.5};
    CHECK(label_by_nearest(nearest, cut.labels, radii) == Labels{outlier, 1, outlier});
    CHECK_THROWS_AS(label_by_nearest(nearest, Labels{0, 1}), InvalidArgument);
}

TEST_CASE("precomputed distances give the first of the nearest rows") {
    const std::vector<double> distances{3, 1, 1, 0, 2, 2};
    CHECK(nearest_by_distances(MatrixView{distances.data(), 2, 3}).rows ==
          std::vector<Index>{1, 0});
    const std::vector<Link> pairs{{0, 2}, {0, 1}, {0, 0}};
    const std::vector<Index> labels{5, 6, 7};
    CHECK(label_by_nearest(nearest_by_distances(2, pairs, std::vector{1.0, 1.0, 3.0}), labels) ==
          std::vector<Index>{6, outlier});
}

TEST_CASE("a cut that parts equal rows is refused") {
    const std::vector<double> x{0, 0, 5, 20};
    const MatrixView points{x.data(), 4, 1};
    const SpanningTree tree = minimum_spanning_tree(points, {.smoothing = 2});
    CHECK_THROWS_AS(
        require_equal_rows_together(points, outlier_resistant_cut(tree, {.n_clusters = 4}), 2),
        InvalidArgument);
    CHECK_NOTHROW(
        require_equal_rows_together(points, outlier_resistant_cut(tree, {.n_clusters = 2}), 2));
}
