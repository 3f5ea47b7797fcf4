#include <doctest/doctest.h>

#include <algorithm>
#include <vector>

#include "samples.hpp"
#include "spanwood/spanwood.hpp"

using namespace spanwood;

namespace {

void check_three_clusters(const std::vector<Index>& labels) {
    CHECK(labels[0] + labels[1] + labels[2] == 3);
    CHECK(labels[0] * labels[1] * labels[2] == 0);
    CHECK(std::equal(labels.begin() + 3, labels.end(), labels.begin()));
}

}  // namespace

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

TEST_CASE("the k-means family finds three clusters") {
    const Sample sample = three_clusters(40'001, 4);
    const KMeansOptions options{.n_clusters = 3, .n_starts = 2, .execution = {.n_threads = 3}};
    check_three_clusters(k_means(sample.view(), options).labels);
    check_three_clusters(adaptive_k_means(sample.view(), options).labels);
    const FuzzyCMeans fuzzy =
        fuzzy_c_means(sample.view(), {.n_clusters = 3, .m = 1.5, .execution = {.n_threads = 3}});
    check_three_clusters(assign_to_centres(sample.view(), fuzzy.centres));
    const Divisive divided = divisive_clustering(sample.view(), {.n_clusters = 3, .n_starts = 1});
    check_three_clusters(divided.labels);
    CHECK(apply_divisions(sample.view(), divided.divisions) == divided.labels);
}

TEST_CASE("a diagonal table has inertia 1") {
    const std::vector<double> counts{3, 0, 0, 5};
    CHECK(correspondence_analysis({counts.data(), 2, 2}).inertias[0] == doctest::Approx(1));
}
