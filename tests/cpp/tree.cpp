#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "samples.hpp"
#include "spanwood/spanwood.hpp"

using namespace spanwood;

TEST_CASE("both ways of joining find three clusters, and three rules explain them") {
    const Sample sample = three_clusters(6000, 3);
    for (const Joining joining : {Joining::robust, Joining::classic}) {
        const auto result = cluster_tree({sample.view()}, {.n_clusters = 3,
                                                           .joining = joining,
                                                           .prune_distance = 0.1,
                                                           .execution = {.n_threads = 3}});
        CHECK(result.joined.n_leaves() == 3);
        CHECK(explain({sample.view()}, result.labels).n_leaves() == 3);
    }
}

TEST_CASE("a regression tree splits on levels and on missing values") {
    const std::vector<double> values{0, 1, 1, 1, 2, 1, 3, NAN, 3, 1};
    const std::vector<Index> n_levels{4, 0};
    const std::vector<double> y{1, 9, 1, 10, 9};
    const MatrixView rows{values.data(), 5, 2};
    const DecisionTree tree = regression_tree({rows, n_levels}, y);
    const std::vector<Index> leaves = apply_tree(tree, rows);
    for (std::size_t i = 0; i < 5; ++i) CHECK(tree.value[leaves[i]] == y[i]);
    CHECK(prune_to_leaves(tree, 2).levels == std::vector<Index>{0, 2});
    CHECK(pruning_path(tree).n_leaves.back() == 1);

    const std::vector<Index> train{0, 1, 2}, test{3, 4};
    const std::vector<Fold> folds{{train, test}};
    CHECK(cross_validate_tree({rows, n_levels}, y, folds).errors.back() ==
          doctest::Approx((19. * 19 + 16 * 16) / 18));
}

TEST_CASE("a density tree of even data is flat") {
    const std::vector<double> values{0, 1, 2, 3, 4};
    CHECK(density_tree(MatrixView{values.data(), 5, 1}, {.bins = {5}}).tree.value ==
          std::vector{0.25});
}

TEST_CASE("a damaged tree is refused") {
    const std::vector<double> values{0, 1};
    const MatrixView rows{values.data(), 2, 1};
    DecisionTree tree = regression_tree({rows}, values);
    tree.right[0] = 0;
    CHECK_THROWS_AS(apply_tree(tree, rows), InvalidArgument);
    tree.right[0] = 2;
    tree.column[0] = 1;
    CHECK_THROWS_AS(apply_tree(tree, rows), InvalidArgument);
}

TEST_CASE("an explanation gives back the labels that it was given, outliers too") {
    const std::vector<double> values{0, 1, 2, 3, 4, 5};
    const std::vector<Index> labels{outlier, outlier, 70, 70, 0, 0};
    const MatrixView rows{values.data(), 6, 1};
    const DecisionTree tree = explain({rows}, labels);
    const std::vector<Index> leaves = apply_tree(tree, rows);
    for (std::size_t i = 0; i < 6; ++i) CHECK(tree.value[leaves[i]] == labels[i]);
}

TEST_CASE("cross-validation chooses the smallest subtree that its rule allows") {
    const CrossValidation validation{
        {}, {{0, 1, 2, 3, 4}, {}, {}}, {5, 5, 7, 6, 9}, {1, 0, 0, 0, 9}};
    CHECK(choose_alpha(validation) == 3);
    CHECK(choose_alpha(validation, PruningRule::least_error) == 1);
    CHECK_THROWS_AS(choose_alpha({}), InvalidArgument);
}

TEST_CASE("a density tree gives 0 outside its box") {
    const std::vector<double> values{0, 1, 2, 3, 4}, asked{-0.5, 0, 4, 4.5};
    const DensityTree model = density_tree(MatrixView{values.data(), 5, 1}, {.bins = {5}});
    CHECK(density_at(model, MatrixView{asked.data(), 4, 1}) ==
          std::vector<double>{0, 0.25, 0.25, 0});
}

TEST_CASE("segments are the clusters, and a column that numbers the rows is set aside") {
    const Sample sample = three_clusters(900, 3);
    std::vector<double> values;
    for (std::size_t i = 0; i < sample.view().rows; ++i) {
        values.push_back(static_cast<double>(i));
        values.insert(values.end(), sample.view().row(i), sample.view().row(i + 1));
    }
    const Features table{{values.data(), sample.view().rows, sample.view().cols + 1}};
    CHECK(column_roles(table)[0] == ColumnRole::identifier);
    const Segments segments = segment_table(table, {.execution = {.n_threads = 3}});
    CHECK(segments.tree.n_leaves() == 3);
    CHECK(std::ranges::max(segments.labels) == 2);
    CHECK(std::ranges::count(segments.tree.column, 0) == 0);
}

TEST_CASE("a threshold between dates moves to just before a new year") {
    const std::vector<double> days{300, 400};
    const std::vector<Index> labels{0, 1};
    const std::vector quantities{Quantity::instant};
    const MatrixView rows{days.data(), 2, 1};
    CHECK(round_times(explain({rows}, labels), rows, quantities).threshold[0] ==
          std::nextafter(365.0, 0.0));
}

TEST_CASE("the sums of terms give the likelihood of the mixture as it is defined") {
    using namespace detail;
    const MixedSample sample{mixed_columns({1, 2, 2, NAN, 8, 9, 9, 30}, false, 1.5)[0],
                             category_column({0, 0, 1, 1, 2, NAN, 2, 0}, 0.5)};
    const LatentClasses model(sample);
    const std::vector<double> sizes{2, 2, 2, 1, 1};
    const auto fit = model.from_labels({0, 0, 1, 1, 2, 2, 3, 4}, sizes.size());
    double expected = 0;
    for (std::size_t i = 0; i < model.n_rows(); ++i) {
        double total = 0;
        for (std::size_t c = 0; c < sizes.size(); ++c) {
            double density = (sizes[c] + 1) / (8 + 5);
            const auto [mean, deviation] = model.normals(fit.sums, 0)[c];
            if (const double x = sample[0].values[i]; !std::isnan(x)) {
                const double squares = (x - mean) * (x - mean) + sample[0].least_variance;
                density *=
                    std::pow(std::exp(-squares / 2 / deviation / deviation) / deviation, 1.5);
            }
            if (const double x = sample[1].values[i]; !std::isnan(x))
                density *=
                    std::sqrt(model.level_shares(fit.sums, 1, c)[static_cast<std::size_t>(x)]);
            total += density;
        }
        expected += std::log(total);
    }
    CHECK(model.improved(fit).score == doctest::Approx(expected));
}

TEST_CASE("the correction for correlation gives the density of a correlated normal pair") {
    using namespace detail;
    const MixedSample sample{{{0.7}, {}}, {{-1.1}, {}}};
    SmallMatrix correlation(2);
    correlation(0, 0) = correlation(1, 1) = 1;
    correlation(0, 1) = correlation(1, 0) = 0.6;
    SharedCorrelation shared(sample, correlation, 1, false,
                             [](std::size_t) { return std::vector<Normal>{{0.2, 0.5}}; });
    const double a = 1, b = -2.6, rest = 1 - 0.6 * 0.6;
    const double together = -(a * a - 1.2 * a * b + b * b) / (2 * rest) - std::log(rest) / 2;
    CHECK(shared.correction(0, 0)[0] == doctest::Approx(together + (a * a + b * b) / 2));
}
