#include <doctest/doctest.h>

#include <vector>

#include "spanwood/hierarchy/detail/compat_cut.hpp"
#include "spanwood/hierarchy/detail/compat_prediction.hpp"
#include "spanwood/stats/detail/relative_validity.hpp"

using namespace spanwood;

namespace {

// The points 0, 1, 3, 4, 14 and 15.
SpanningTree three_pairs() { return {{{0, 1}, {2, 3}, {4, 5}, {1, 2}, {3, 4}}, {1, 1, 1, 2, 10}}; }

}  // namespace

TEST_CASE("excess of mass passes over nodes that are born too far out") {
    const HdbscanCut cut = hdbscan_cut(three_pairs(), {.min_cluster_size = 2}, {.max_epsilon = 5});
    CHECK(cut.rows.labels == std::vector<Index>{0, 0, 1, 1, outlier, outlier});
}

TEST_CASE("the hdbscan package's cut drops fleeting nodes, and places new rows") {
    const auto cut_with = [](double persistence) {
        return detail::compat_cut(three_pairs(), {.min_cluster_size = 2}, {}, persistence);
    };
    CHECK(cut_with(0).rows.labels == std::vector<Index>{1, 1, 2, 2, 0, 0});
    const HdbscanCut cut = cut_with(0.6);
    CHECK(cut.rows.labels == std::vector<Index>{0, 0, 0, 0, 1, 1});
    CHECK(detail::relative_validity(three_pairs(), cut.condensed, cut.selection) ==
          doctest::Approx((4 * 0.8 + 2 * 0.9) / 6));

    const std::vector<double> distances{1, 2}, cores(6, 1);
    const std::vector<Index> neighbours{5, 4};
    const auto edges =
        detail::attach_by_reachability(MatrixView{distances.data(), 1, 2}, neighbours, cores, 1);
    CHECK(detail::compat_memberships(cut.condensed, cut.selection, edges, {}).probabilities ==
          std::vector{0.5});
    const auto shares = detail::compat_soft_memberships(cut.condensed, cut.selection, edges,
                                                        detail::ShareRule::new_rows, {12, 1}, {});
    CHECK(shares[0] + shares[1] == doctest::Approx(0.5));
}
