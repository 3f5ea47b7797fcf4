#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "spanwood/tree/segment_model.hpp"

using namespace spanwood;

namespace {

// A row number, a distinct level, a constant, a gap, and an amount in two groups.
struct Accounts {
    static constexpr std::size_t n = 60, d = 5;
    std::vector<double> values;
    std::array<Index, d> n_levels{0, n, 0, 0, 0};
    std::array<SegmentColumn, d> columns{};

    Accounts() {
        for (std::size_t i = 0; i < n; ++i) {
            const auto row = static_cast<double>(i);
            values.insert(values.end(), {row, row, 3, NAN, (i % 3 ? 20 : 200) + std::sin(row)});
        }
    }
    [[nodiscard]] MatrixView<double> rows() const { return {values.data(), n, d}; }
    [[nodiscard]] SegmentModel fit() const {
        return SegmentModel::fit({rows(), n_levels}, {.columns = columns});
    }
};

}  // namespace

TEST_CASE("a segment model says why it sets columns aside, and predicts its own labels") {
    const Accounts accounts;
    const SegmentModel model = SegmentModel::fit({accounts.rows(), accounts.n_levels});
    CHECK(model.set_aside ==
          std::vector<std::optional<SetAside>>{SetAside::row_numbers, SetAside::identifiers,
                                               SetAside::constant, SetAside::empty, std::nullopt});
    CHECK(model.n_clusters == 2);
    CHECK(std::ranges::count(model.labels, 0) == 40);
    CHECK(model.doubts.empty());
    CHECK(model.predict(accounts.rows()) == model.labels);
}

TEST_CASE("wanted columns, ranks and days are not taken for row numbers") {
    Accounts accounts;
    for (const SegmentColumn column :
         {SegmentColumn{.wanted = true}, {.ranks = true}, {.quantity = Quantity::instant}}) {
        accounts.columns[0] = accounts.columns[2] = column;
        const SegmentModel model = accounts.fit();
        CHECK(!model.set_aside[0]);
        CHECK(model.set_aside[2] == SetAside::constant);
    }
}

TEST_CASE("a segment model doubts a table whose columns were lost") {
    Accounts accounts;
    accounts.columns[0].weight = 0;
    accounts.columns[4].set_aside = SetAside::unread_numbers;
    const SegmentModel model = accounts.fit();
    CHECK(model.n_clusters == 1);
    CHECK(model.set_aside[0] == SetAside::zero_weight);
    CHECK(model.doubts == std::vector<SegmentDoubt>{{SegmentDoubt::Kind::unread_column, 4},
                                                    {SegmentDoubt::Kind::no_column_left}});
}

TEST_CASE("a segment model refuses columns and rows that do not fit") {
    Accounts accounts;
    const SegmentModel model = accounts.fit();
    const std::array<double, 10> rows{INFINITY, 0, 0, 0, 200, 0, 0, 0, 0, INFINITY};
    CHECK(model.predict({rows.data(), 1, 5}) == std::vector<Index>{1});
    CHECK_THROWS_WITH((void)model.predict({rows.data(), 2, 5}),
                      "the data contain infinity at row 1, column 4");
    CHECK_THROWS_AS((void)model.predict({rows.data(), 1, 6}), InvalidArgument);
    CHECK_THROWS_AS(SegmentModel::fit({{rows.data() + 1, 2, 4}}, {.columns = accounts.columns}),
                    InvalidArgument);
    accounts.columns[4].weight = -1;
    CHECK_THROWS_AS((void)accounts.fit(), InvalidArgument);
}

TEST_CASE("a recut gives what a fit gives") {
    const Accounts accounts;
    const Features features{accounts.rows(), accounts.n_levels};
    const SegmentModel model = accounts.fit();
    CHECK(model.candidates.at(0).first == 2);
    for (const Index k : {1, 3, 12}) {
        const SegmentModel cut = model.recut(features, {.n_clusters = k});
        CHECK(cut.n_clusters == k);
        CHECK(cut.labels == SegmentModel::fit(features, {.n_clusters = k}).labels);
    }
    CHECK(model.recut(features, {.n_clusters = 3, .max_clusters = 5}).n_clusters >= 3);
    CHECK(SegmentModel::fit(features, {.min_cluster_size = 31}).n_clusters == 1);
}

TEST_CASE("segments follow an outcome, and a detour places a new level") {
    constexpr std::size_t n = 300;
    std::vector<double> values, outcome;
    for (std::size_t i = 0; i < n; ++i) {
        const double plan = i % 3 == 0 ? 1 : 0;
        values.insert(values.end(), {plan, 1.8 * plan + std::sin(static_cast<double>(i))});
        outcome.push_back(plan == 1 && i % 30 != 0 ? 1 : 0);
    }
    const std::array<Index, 2> n_levels{2, 0};
    const auto model = SegmentModel::fit({{values.data(), n, 2}, n_levels}, {.outcome = outcome});
    REQUIRE(model.outcome_rates.size() == 2);
    CHECK(model.outcome_rates[0].high < model.outcome_rates[1].low);
    CHECK(model.outcome_rates[0].n_rows + model.outcome_rates[1].n_rows == n / 3);
    const std::array<double, 6> rows{unseen_level, 0, unseen_level, 2.5, NAN, 2.5};
    CHECK(model.predict({rows.data(), 3, 2}) == std::vector<Index>{0, 1, 0});
}
