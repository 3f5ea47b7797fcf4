#include <doctest/doctest.h>

#include <vector>

#include "samples.hpp"
#include "spanwood/hierarchy/connected_linkage.hpp"
#include "spanwood/hierarchy/cuts.hpp"
#include "spanwood/hierarchy/leaf_ordering.hpp"
#include "spanwood/hierarchy/leaves.hpp"
#include "spanwood/hierarchy/linkage.hpp"

using namespace spanwood;

TEST_CASE("every linkage finds three clusters, from points and from distances") {
    const Sample sample = three_clusters(500, 3);
    const std::vector<double> distances = pairwise_distances(sample.view());
    for (const Linkage method :
         {Linkage::single, Linkage::complete, Linkage::average, Linkage::weighted,
          Linkage::centroid, Linkage::median, Linkage::ward, Linkage::flexible}) {
        check_three_clusters(cut_to_count(linkage(sample.view(), {.method = method}), 3));
        check_three_clusters(cut_to_count(
            linkage(DistanceMatrixView<double>::condensed(distances), {.method = method}), 3));
    }
    check_three_clusters(cut_to_count(
        linkage(sample.view(), {.method = Linkage::ward, .metric = Metric::standardised}), 3));
}

TEST_CASE("only linked rows merge") {
    const std::vector<double> x{0, 1, 10, 11, 0.5, 1.5};
    const MatrixView rows{x.data(), 6, 1};
    const std::vector<Link> chain{{0, 1}, {2, 1}, {2, 3}, {3, 4}, {4, 5}};
    const std::vector<Index> pairs{0, 0, 1, 1, 2, 2};
    CHECK(cut_to_count(connected_linkage(rows, chain, {.method = Linkage::ward}).dendrogram, 3) ==
          pairs);
    const std::vector<double> distances = pairwise_distances(rows);
    const auto table = DistanceMatrixView<double>::condensed(distances);
    CHECK(cut_to_count(connected_linkage(table, chain, {.method = Linkage::average}).dendrogram,
                       3) == pairs);
    CHECK(connected_linkage(rows, std::span(chain).first(3)).n_parts == 3);
    CHECK_THROWS_AS(connected_linkage(rows, std::vector<Link>{{0, 6}}), InvalidArgument);
}

TEST_CASE("the optimal order of points on a line follows the line") {
    const std::vector<double> x{4, 0, 9, 1, 16};
    const MatrixView rows{x.data(), 5, 1};
    const std::vector<double> distances = pairwise_distances(rows);
    const auto table = DistanceMatrixView<double>::condensed(distances);
    CHECK(leaf_order(optimal_leaf_ordering(linkage(rows), table)) ==
          std::vector<Index>{4, 2, 0, 3, 1});
}
