// Reads rows of three numbers, fits on the first half, and prints what each model says of both;
// and then its labels after batches and an edit.
#include <iostream>
#include <iterator>
#include <spanwood/hierarchy/hdbscan_model.hpp>
#include <spanwood/robust/robust_model.hpp>
#include <vector>

using namespace spanwood;

template <class Model>
void print(Model model, MatrixView<double> new_rows) {
    for (const Index label : model.labels()) std::cout << label << ' ';
    for (const Index label : model.predict(new_rows)) std::cout << label << ' ';
    std::cout << model.doubts().size();
    model.partial_fit(MatrixView{new_rows.data, 10, 3});
    model = model.merge({model.numbers().ids[0], model.numbers().ids[1]});
    model.partial_fit(MatrixView{new_rows.row(10), new_rows.rows - 10, 3});
    for (const Index label : model.labels()) std::cout << ' ' << label;
    std::cout << '\n';
}

int main() {
    const std::vector<double> values(std::istream_iterator<double>(std::cin), {});
    const std::size_t n = values.size() / 6;
    const MatrixView old_rows{values.data(), n, 3}, new_rows{values.data() + 3 * n, n, 3};
    std::vector<double> weights(n);
    for (std::size_t row = 0; row < n; ++row) weights[row] = static_cast<double>(row % 3);

    print(RobustModel::fit(old_rows), new_rows);
    const RobustOptions options{
        .n_clusters = 9, .assign_outliers = false, .weights = weights, .metric = Metric::cosine};
    print(RobustModel::fit(old_rows, options), new_rows);
    print(HdbscanModel::fit(old_rows), new_rows);
    print(HdbscanModel::fit(old_rows, {.alpha = 1.5, .weights = weights, .metric = Metric::cosine}),
          new_rows);
}
