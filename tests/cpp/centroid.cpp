#include <doctest/doctest.h>

#include <algorithm>
#include <vector>

#include "samples.hpp"
#include "spanwood/spanwood.hpp"

using namespace spanwood;

TEST_CASE("the k-means family finds three clusters") {
    const Sample sample = three_clusters(40'001, 4);
    const KMeansOptions options{.n_clusters = 3, .n_starts = 2, .execution = {.n_threads = 3}};
    check_three_clusters(k_means(sample.view(), options).labels);
    check_three_clusters(adaptive_k_means(sample.view(), options).labels);
    const FuzzyCMeans fuzzy =
        fuzzy_c_means(sample.view(), {.n_clusters = 3, .m = 1.5, .execution = {.n_threads = 3}});
    check_three_clusters(assign_to_centres(sample.view(), fuzzy.centres));
    check_three_clusters(fuzzy_labels({fuzzy.memberships.data(), 40'001, 3}));
    const Divisive divided = divisive_clustering(sample.view(), {.n_clusters = 3, .n_starts = 1});
    check_three_clusters(divided.labels);
    CHECK(apply_divisions(sample.view(), divided.divisions) == divided.labels);
}

TEST_CASE("a diagonal table has inertia 1") {
    const std::vector<double> counts{3, 0, 0, 5};
    CHECK(correspondence_analysis({counts.data(), 2, 2}).inertias[0] == doctest::Approx(1));
}

TEST_CASE("a fuzzy label is the first largest membership, if that reaches alpha") {
    const std::vector<double> memberships{0.5, 0.5, 0.25, 0.75, 0.625, 0.375};
    const MatrixView rows{memberships.data(), 3, 2};
    CHECK(fuzzy_labels(rows) == std::vector<Index>{0, 1, 0});
    CHECK(fuzzy_labels(rows, 0.75) == std::vector<Index>{outlier, 1, outlier});
    CHECK_THROWS_AS(fuzzy_labels(rows, 2), InvalidArgument);
}

TEST_CASE("a large table's axes hold its chi-square distances, and can be cancelled") {
    Sample table = three_clusters(140, 130);
    for (double& count : table.values) count += 10;
    const Correspondence fit = correspondence_analysis(table.view());
    const MatrixView scores{fit.row_scores.data(), 140, fit.n_axes};
    CHECK(mean_distance(scores) ==
          doctest::Approx(mean_distance(table.view(), {Metric::chi_square})));
    const Execution cancelling{.on_progress = [](auto, double) { throw std::logic_error("stop"); }};
    CHECK_THROWS_WITH(correspondence_analysis(table.view(), cancelling), "stop");
}

TEST_CASE("random starts find three clusters") {
    const Sample sample = three_clusters(900, 4);
    check_three_clusters(
        k_means(sample.view(), {.n_clusters = 3, .n_starts = 20, .seeding = Seeding::random})
            .labels);
}

TEST_CASE("a table's own rows and columns are placed on themselves") {
    const std::vector<double> counts{3, 1, 4, 1, 5, 9};
    const MatrixView table{counts.data(), 2, 3};
    const Correspondence fit = correspondence_analysis(table);
    CHECK(transform_rows(fit, table)[1] == doctest::Approx(fit.row_scores[1]));
    CHECK(transform_columns(fit, table)[2] == doctest::Approx(fit.column_scores[2]));
}
