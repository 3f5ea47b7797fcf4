#include <doctest/doctest.h>

#include <cmath>
#include <span>
#include <vector>

#include "samples.hpp"
#include "spanwood/hierarchy/hdbscan_model.hpp"
#include "spanwood/robust/robust_model.hpp"

using namespace spanwood;

namespace {

// The first rows of a sample in every form. Sparse ones are spread over many columns.
struct EveryForm {
    static constexpr std::size_t wide = 3000;
    std::size_t n;
    MatrixView<double> dense;
    std::vector<std::int32_t> columns{};
    std::vector<Index> starts{0};
    std::vector<double> square{}, lengths{};
    std::vector<Link> pairs{};

    EveryForm(const Sample& sample, std::size_t rows)
        : n(rows), dense{sample.values.data(), rows, 3} {
        for (std::size_t i = 0; i < n; ++i) {
            columns.insert(columns.end(), {5, 1000, 2999});
            starts.push_back(static_cast<Index>(columns.size()));
            for (std::size_t j = 0; j < n; ++j) {
                square.push_back(gaps({dense.row(i), 3}, {dense.row(j), 3}));
                if (j >= i) continue;
                pairs.push_back({static_cast<Index>(i), static_cast<Index>(j)});
                lengths.push_back(square.back());
            }
        }
    }

    static double gaps(std::span<const double> a, std::span<const double> b) {
        return std::abs(a[0] - b[0]) + std::abs(a[1] - b[1]) + std::abs(a[2] - b[2]);
    }

    [[nodiscard]] std::vector<TrainingRows> rows() const {
        return {TrainingRows(dense, Metric::manhattan), TrainingRows(from(0)[1], Metric::manhattan),
                TrainingRows(dense, gaps),
                TrainingRows(DistanceMatrixView<double>::square({square.data(), n, n})),
                TrainingRows(GraphView{n, pairs, lengths})};
    }

    // The rows from `first` on, as new rows for each of rows().
    [[nodiscard]] std::vector<RowsView> from(std::size_t first) const {
        const MatrixView points{dense.row(first), n - first, 3};
        const MatrixView distances{&square[first * n], n - first, n};
        return {points,
                SparseView<double>{points.data, columns.data(), starts.data(), n - first, wide},
                points, distances, distances};
    }
};

}  // namespace

TEST_CASE("training rows of every form have the same neighbours, also once they have grown") {
    const Sample sample = three_clusters(90, 3);
    const EveryForm all(sample, 90), half(sample, 45);
    const auto expected = nearest_neighbors(all.dense, {4, Metric::manhattan});
    const auto of_new = nearest_neighbors(all.dense, all.from(45)[0], {4, Metric::manhattan});
    for (std::size_t form = 0; form < 5; ++form) {
        CAPTURE(form);
        const TrainingRows grown = half.rows()[form].appended(all.from(45)[form]);
        for (const TrainingRows& rows : {all.rows()[form], grown}) {
            CHECK(rows.size() == 90);
            CHECK(rows.coordinates().has_value() == (form < 3));
            CHECK(rows.neighbors(4).rows == expected.rows);
            CHECK(rows.neighbors(4).distances == expected.distances);
            CHECK(rows.kept().neighbors(all.from(45)[form], 4).rows == of_new.rows);
            CHECK(minimum_spanning_tree(rows, {.smoothing = 2}).lengths ==
                  minimum_spanning_tree(all.dense, {Metric::manhattan, 2}).lengths);
        }
        const std::vector<Index> chosen{2, 50, 70}, falling{3, 2};
        CHECK(grown.subset(chosen).neighbors(all.from(70)[form], 1).rows[0] == 2);
        CHECK_THROWS_AS(static_cast<void>(grown.subset(falling)), InvalidArgument);
        CHECK_THROWS_AS(static_cast<void>(grown.neighbors(90)), InvalidArgument);
        CHECK_THROWS_AS(static_cast<void>(grown.appended(MatrixView{all.square.data(), 1, 7})),
                        InvalidArgument);
    }
}

TEST_CASE("both models fit every form, and outlive what they were given") {
    const Sample sample = three_clusters(90, 3);
    const EveryForm all(sample, 90);
    for (std::size_t form = 0; form < 5; ++form) {
        CAPTURE(form);
        const auto robust = RobustModel::fit(EveryForm(Sample(sample), 90).rows()[form], {3});
        check_three_clusters(robust.labels());
        CHECK(robust.predict(all.from(0)[form]) == robust.labels());
        CHECK(robust.outlier_scores(all.from(0)[form]) == robust.clusters().outlier_scores);
        CHECK(robust.recut({.n_clusters = 2}).clusters().exemplars.size() == 2);

        const auto dense = HdbscanModel::fit(EveryForm(Sample(sample), 90).rows()[form], {15, 4});
        check_three_clusters(dense.labels());
        CHECK(dense.predict(all.from(0)[form]) == dense.labels());
        CHECK(dense.membership_vectors(all.from(80)[form]).size() == 30);
        CHECK(dense.doubts().empty());
        CHECK(dense.recut(50).doubts().at(0).kind == Doubt::many_outliers);
        if (form < 3) CHECK(dense.labels()[dense.medoids().at(2)] == 2);
        if (form >= 3) CHECK_THROWS_AS(static_cast<void>(dense.centroids()), InvalidArgument);
    }
}

TEST_CASE("a refusal tells the row and column that it names, in the caller's numbers") {
    const std::vector<double> values{0, 0, 1, 2, 3, -4, 5, 6};
    try {
        RobustModel::fit(MatrixView{values.data(), 4, 2}, {.metric = Metric::chi_square});
        FAIL("negative counts were accepted");
    } catch (const InvalidArgument& error) {
        REQUIRE(error.places().size() == 2);
        CHECK(error.places()[0].axis == InvalidArgument::Place::row);
        CHECK(error.places()[0].number == 2);
        CHECK(error.places()[1].number == 1);
    }
}
