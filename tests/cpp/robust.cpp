#include <doctest/doctest.h>

#include <algorithm>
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
    for (std::size_t i = 3; i < 600; ++i) CHECK(result.labels[i] == result.labels[i % 3]);
    CHECK(result.labels[0] + result.labels[1] + result.labels[2] == 3);
    CHECK(result.path.statistic == truncation_path(sample.view(), density).statistic);
}

TEST_CASE("robust linkage finds three clusters by itself, with and without pooling") {
    for (const std::size_t rows : {600, 30'000}) {
        const Sample sample = three_clusters(rows, 4);
        const RobustHierarchy hierarchy =
            robust_hierarchy(sample.view(), {.execution = {.n_threads = 3}});
        CHECK(hierarchy.natural_n_clusters == 3);
        const std::vector<Index> labels = robust_cut(hierarchy).labels;
        CHECK(std::equal(labels.begin() + 3, labels.end(), labels.begin()));
    }
}
