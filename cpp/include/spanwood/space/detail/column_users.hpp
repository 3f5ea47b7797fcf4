// For each column of some sparse rows, the rows that use it.
#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

#include "spanwood/core/detail/buffer.hpp"
#include "spanwood/core/detail/machine.hpp"
#include "spanwood/core/execution.hpp"
#include "spanwood/space/detail/row_reader.hpp"

namespace spanwood::detail {

class ColumnUsers {
  public:
    // read(i) gives row i as a SparseRow.
    template <class Read>
    ColumnUsers(std::size_t n_rows, std::size_t cols, const Read& read, Runner& runner) {
        const auto require_room = [](double bytes) {
            require_memory(bytes, "The index of the sparse rows", "Use fewer rows or columns.");
        };
        const auto for_each_value = [&](const auto& use) {
            constexpr std::size_t rows_per_poll = 256;
            for (Id i = 0; i < n_rows; ++i) {
                const SparseRow& row = read(i);
                for (std::size_t at = 0; at < row.values.size(); ++at)
                    use(i, static_cast<std::size_t>(row.columns[at]), row.values[at]);
                if (i % rows_per_poll == 0) runner.poll();
            }
        };
        require_room(8.0 * cols);
        starts_.resize(cols + 2);
        for_each_value([&](Id, std::size_t column, double) { ++starts_[column + 2]; });
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        require_room(12.0 * starts_.back());
        users_.resize(starts_.back());
        values_.resize(starts_.back());
        for_each_value([&](Id i, std::size_t column, double value) {
            const std::size_t place = starts_[column + 1]++;
            users_[place] = i;
            values_[place] = value;
        });
    }

    // Calls use(row, the query's value, the row's value) for each column that both store.
    template <class Use>
    void for_each_shared(const SparseRow& query, const Use& use) const {
        for (std::size_t at = 0; at < query.values.size(); ++at) {
            const std::size_t column = query.columns[at];
            const double value = query.values[at];
            for (std::size_t place = starts_[column]; place < starts_[column + 1]; ++place)
                use(users_[place], value, values_[place]);
        }
    }

  private:
    std::vector<std::size_t> starts_;
    Buffer<Id> users_;
    Buffer<double> values_;
};

}  // namespace spanwood::detail
