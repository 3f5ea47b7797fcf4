// Segments of a table of customers, and the segments of new customers.
#include <array>
#include <cmath>
#include <iostream>
#include <spanwood/tree/segment_model.hpp>
#include <vector>

int main() {
    // A customer's number, spending and plan. The plans are coded 0 and 1.
    std::vector<double> table;
    for (int i = 0; i < 60; ++i)
        table.insert(table.end(), {i + 1.0, (i % 3 ? 20.0 : 200.0) + i % 7, i % 3 ? 0.0 : 1.0});
    const std::array<spanwood::Index, 3> n_levels{0, 0, 2};
    const spanwood::Features customers{{table.data(), 60, 3}, n_levels};

    std::array<spanwood::SegmentColumn, 3> columns{};
    columns[1].weight = 2;
    const auto model = spanwood::SegmentModel::fit(customers, {.columns = columns});

    const std::array<double, 6> new_rows{61, 25, 0, NAN, 190, 1};
    const auto segments = model.predict({new_rows.data(), 2, 3});

    std::cout << model.n_clusters << " segments; the new customers are in " << segments[0]
              << " and " << segments[1] << '\n';
    const bool right = model.n_clusters == 2 && segments == std::vector<spanwood::Index>{0, 1} &&
                       model.set_aside[0] == spanwood::SetAside::row_numbers;
    return right ? 0 : 1;
}
