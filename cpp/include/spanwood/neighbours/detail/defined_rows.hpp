// The training rows for which the metric is defined, for methods that call the others outliers.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "spanwood/neighbours/labelling.hpp"
#include "spanwood/neighbours/training_rows.hpp"

namespace spanwood::detail {

struct DefinedRows {
    std::vector<Index> undefined, numbers;
    TrainingRows rows;

    // If no row is defined all are kept, so that a search says what is wrong with the first.
    explicit DefinedRows(const TrainingRows& all)
        : undefined(all.kind().unusable(false).rows), rows(all) {
        if (undefined.size() == all.size()) undefined.clear();
        numbers = numbers_without(all.size(), undefined);
        if (!undefined.empty()) rows = all.subset(numbers);
    }

    // By their numbers among all rows. The queries that are `left_out` are infinitely far away.
    [[nodiscard]] NearestPoints nearest(RowsView queries, RowList left_out,
                                        const Execution& execution) const {
        NearestPoints found{std::vector<Index>(queries.rows()),
                            std::vector(queries.rows(), infinity)};
        const std::vector<Index> asked = numbers_without(queries.rows(), left_out);
        if (asked.empty()) return found;
        const Neighbors closest = naming_rows(
            asked, [&] { return rows.neighbors(listed_rows(queries, asked).view, 1, execution); });
        for (std::size_t i = 0; i < asked.size(); ++i) {
            found.rows[asked[i]] = numbers[closest.rows[i]];
            found.distances[asked[i]] = closest.distances[i];
        }
        return found;
    }
};

}  // namespace spanwood::detail
