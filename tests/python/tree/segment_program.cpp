// Fits a SegmentModel to the coded table on standard input, for test_segment_model.py.
#include <iostream>
#include <spanwood/tree/segment_model.hpp>
#include <string>
#include <vector>

using namespace spanwood;

// Through text, because streams do not read "nan".
double next_number() {
    std::string word;
    std::cin >> word;
    return std::stod(word);
}

std::vector<double> next_rows(std::size_t n_columns) {
    std::vector<double> values(static_cast<std::size_t>(next_number()) * n_columns);
    for (double& value : values) value = next_number();
    return values;
}

void print(const std::vector<Index>& labels) {
    for (const Index label : labels) std::cout << label << ' ';
    std::cout << '\n';
}

int main() {
    SegmentModelOptions options;
    if (const auto k = static_cast<Index>(next_number())) options.n_clusters = k;
    const auto d = static_cast<std::size_t>(next_number());
    std::vector<Index> n_levels;
    std::vector<SegmentColumn> columns(d);
    for (SegmentColumn& column : columns) {
        n_levels.push_back(static_cast<Index>(next_number()));
        column.quantity = static_cast<Quantity>(static_cast<int>(next_number()));
        column.weight = next_number();
    }
    options.columns = columns;
    const std::vector<double> rows = next_rows(d);
    const std::vector<double> new_rows = next_rows(d);
    const auto model = SegmentModel::fit({{rows.data(), rows.size() / d, d}, n_levels}, options);
    print(model.labels);
    print(model.predict({new_rows.data(), new_rows.size() / d, d}));
}
