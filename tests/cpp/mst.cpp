#include <doctest/doctest.h>

#include <limits>
#include <vector>

#include "samples.hpp"
#include "spanwood/spanwood.hpp"

using namespace spanwood;

TEST_CASE("every algorithm gives Prim's tree") {
    for (const std::size_t cols : {1, 2, 3, 20}) {
        for (const Index smoothing : {0, 3}) {
            const Sample sample = three_clusters(cols == 20 ? 3200 : 900, cols);
            const auto expected = minimum_spanning_tree(
                sample.view(), {.smoothing = smoothing, .algorithm = TreeAlgorithm::prim});
            for (const auto algorithm : {TreeAlgorithm::kd_tree, TreeAlgorithm::blocked}) {
                const auto tree =
                    minimum_spanning_tree(sample.view(), {.smoothing = smoothing,
                                                          .algorithm = algorithm,
                                                          .execution = {.n_threads = 3}});
                CHECK(tree.edges == expected.edges);
                CHECK(tree.lengths == expected.lengths);
            }
        }
    }
}

TEST_CASE("threads share a large tree without changing it") {
    const Sample sample = three_clusters(60'000, 3);
    CHECK(minimum_spanning_tree(sample.view(), {.execution = {.n_threads = 4}}).edges ==
          minimum_spanning_tree(sample.view(), {.execution = {.n_threads = 1}}).edges);
}

TEST_CASE("a view goes in and clusters come out") {
    const std::vector<float> line{0, 1, 2, 10, 11, 50};
    const auto tree = minimum_spanning_tree(MatrixView{line.data(), 6, 1});
    const auto cut = outlier_resistant_cut(tree, {.n_clusters = 2});
    CHECK(cut.labels == std::vector<Index>{0, 0, 0, 1, 1, outlier});
    CHECK(cut.radius == 1);
    const Dendrogram dendrogram = single_linkage(tree);
    CHECK(cut_to_count(dendrogram, 2) == std::vector<Index>{0, 0, 0, 0, 0, 1});
    CHECK(cut_at_height(dendrogram, 1) == std::vector<Index>{0, 0, 0, 1, 1, 2});
    CHECK(cophenetic_distances(dendrogram)[2] == 8);
}

TEST_CASE("each point is its own nearest, or its first copy") {
    for (const std::size_t cols : {2, 30}) {
        const Sample sample = three_clusters(500, cols);
        const auto nearest = nearest_points(sample.view(), sample.view());
        CHECK(nearest.distances == std::vector<double>(500, 0));
        for (Index i = 0; i < 500; ++i) CHECK(nearest.rows[i] <= i);
    }
}

TEST_CASE("the engine checks its own arguments") {
    const std::vector<double> values{0, 0, 1, std::numeric_limits<double>::quiet_NaN()};
    CHECK_THROWS_WITH(minimum_spanning_tree(MatrixView{values.data(), 2, 2}),
                      "the data contain NaN at row 1, column 1");
    CHECK_THROWS_AS(minimum_spanning_tree(MatrixView{values.data(), 0, 2}), InvalidArgument);
    CHECK_THROWS_AS(minimum_spanning_tree(MatrixView{values.data(), 3, 1}, {.smoothing = -1}),
                    InvalidArgument);
    CHECK_THROWS_AS(outlier_resistant_cut(SpanningTree{{{0, 7}}, {1}}), InvalidArgument);
}

TEST_CASE("a graph's weights may repeat and be negative, but a cut needs distances") {
    const std::vector<Link> edges{{0, 1}, {0, 1}, {0, 2}, {1, 2}};
    const std::vector<double> weights{-2, -3, -4, -1};
    const SpanningTree tree = minimum_spanning_tree(GraphView{3, edges, weights});
    CHECK(tree.lengths == std::vector<double>{-4, -3});
    CHECK_THROWS_AS(single_linkage(tree), InvalidArgument);
}
