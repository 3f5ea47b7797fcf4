#include <doctest/doctest.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "samples.hpp"
#include "spanwood/spanwood.hpp"

using namespace spanwood;

namespace {

template <class Model>
void check_edits(const Model& model, const Sample& sample) {
    const Model merged = model.merge({0, 1});
    CHECK(merged.numbers().ids == std::vector<Index>{0, 2});
    CHECK(merged.numbers().changes.at(0).kind == ClusterChange::merged);
    const Model split = merged.split(0);
    CHECK(split.numbers().ids == std::vector<Index>{0, 2, 3});
    CHECK(match_labels(model.labels(), split.labels()).labels == model.labels());
    for (const Model* edited : {&merged, &split}) {
        const std::vector<Index>& ids = edited->numbers().ids;
        const std::vector<double> shares = edited->membership_vectors(sample.view());
        std::vector<Index> leading;
        for (const double* row = shares.data(); leading.size() < sample.view().rows;
             row += ids.size())
            leading.push_back(ids[std::max_element(row, row + ids.size()) - row]);
        CHECK(leading == edited->labels());
        CHECK(edited->predict(sample.view()) == edited->labels());
        CHECK(edited->doubts().size() <= 1);
    }
    CHECK_THROWS_WITH(static_cast<void>(merged.split(1)), "there is no cluster 1");
}

}  // namespace

TEST_CASE("both models merge and split, and keep their numbers") {
    const Sample sample = three_clusters(300, 2);
    check_edits(RobustModel::fit(sample.view()), sample);
    check_edits(HdbscanModel::fit(sample.view(), {.min_cluster_size = 20}), sample);
}

TEST_CASE("known labels join two clusters, and leave the third") {
    const Sample sample = three_clusters(300, 2);
    std::vector<Index> known(300, outlier);
    known[0] = known[2] = 5;
    const std::vector<Index> labels =
        RobustModel::fit(sample.view(), {.known_labels = known}).labels();
    CHECK(std::vector(labels.begin(), labels.begin() + 3) == std::vector<Index>{0, 1, 0});
    CHECK(std::equal(labels.begin() + 3, labels.end(), labels.begin()));
}

TEST_CASE("matching tells what became of each cluster") {
    const std::vector<Index> old{0, 0, 0, 1, 2, 2, 2, 3}, fresh{4, 4, 4, 4, 1, 1, 0, -1, 2, 2};
    const auto [labels, numbers] = match_labels(old, fresh, 7);
    CHECK(labels == std::vector<Index>{0, 0, 0, 0, 2, 2, 8, -1, 7, 7});
    std::vector<Index> clusters;
    for (const ClusterChange& change : numbers.changes) {
        CHECK(std::cmp_equal(static_cast<int>(change.kind), clusters.size()));
        clusters.push_back(change.cluster);
    }
    CHECK(clusters == std::vector<Index>{7, 8, 1, 3, 0, 2});
}
