#include <doctest/doctest.h>

#include <stdexcept>
#include <string_view>
#include <vector>

#include "samples.hpp"
#include "spanwood/spanwood.hpp"

using namespace spanwood;

namespace {

MatrixView<double> rows_of(const Sample& sample, std::size_t first, std::size_t count) {
    const MatrixView<double> all = sample.view();
    return {all.row(first), count, all.cols};
}

template <class Model>
void check_batches(Model model, const Sample& sample) {
    model.partial_fit(rows_of(sample, 3, 267));
    CHECK(model.numbers().ids.size() == 3);
    const std::vector<Index> ids = model.numbers().ids;
    model = model.merge({ids[0], ids[1]});
    const std::vector<Index> before = model.labels();

    const Execution cancelled{1, [](std::string_view, double) { throw std::range_error("stop"); }};
    CHECK_THROWS_AS(model.partial_fit(rows_of(sample, 270, 30), {}, cancelled), std::range_error);
    CHECK_THROWS_AS(model.partial_fit(MatrixView{sample.view().data, 2, 1}), InvalidArgument);
    CHECK(model.labels() == before);

    model.partial_fit(rows_of(sample, 270, 30));
    CHECK(std::vector(model.labels().begin(), model.labels().begin() + 270) == before);
    CHECK(model.numbers().changes.size() == 2);
    CHECK(model.predict(sample.view()) == model.labels());
}

}  // namespace

TEST_CASE("both models take batches, and keep their edits") {
    for (const std::size_t cols : {2, 60}) {
        const Sample sample = three_clusters(300, cols);
        const TrainingRows first(rows_of(sample, 0, 3));
        check_batches(RobustModel::first_batch(first, {.min_cluster_size = 20}), sample);
        check_batches(HdbscanModel::first_batch(first, {.min_cluster_size = 20}), sample);
    }
}

TEST_CASE("a small batch grows HDBSCAN's tree, to the lengths of a new one") {
    for (const std::size_t cols : {2, 60}) {
        const Sample sample = three_clusters(900, cols);
        const auto old = detail::HdbscanParts::of({}, TrainingRows(rows_of(sample, 0, 880)), {}, 1);
        CHECK(old.lists->keys.empty() == (cols == 2));
        const detail::EarlierSpan earlier{old.tree, old.cores, old.cut.condensed, old.lists.get()};
        const TrainingRows all(sample.view());
        const auto grown = detail::ReachGrowth(all, {}, 1, earlier, {}).run();
        const HdbscanModel whole = HdbscanModel::fit(all);
        CHECK(grown.value_or(detail::Spanned{}).tree.lengths == whole.spanning_tree().lengths);
    }
}
