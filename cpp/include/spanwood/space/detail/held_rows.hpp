// Rows together with whatever keeps them alive, and copies of them in their own type and form.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <span>
#include <type_traits>
#include <vector>

#include "spanwood/core/detail/buffer.hpp"
#include "spanwood/core/detail/machine.hpp"
#include "spanwood/space/rows_view.hpp"

namespace spanwood::detail {

using Owner = std::shared_ptr<const void>;

struct HeldRows {
    RowsView view;
    Owner owner{};  // null if the rows are borrowed
};

inline std::vector<Index> first_numbers(std::size_t count) {
    std::vector<Index> numbers(count);
    std::iota(numbers.begin(), numbers.end(), 0);
    return numbers;
}

// For a list that rises.
inline bool lists_all(std::span<const Index> rows, std::size_t n_rows) {
    return rows.size() == n_rows;
}

// The numbers below `count` that are not in the rising list.
inline std::vector<Index> numbers_without(std::size_t count, std::span<const Index> left_out) {
    std::vector<Index> numbers;
    numbers.reserve(count);
    for (Index i = 0; i < static_cast<Index>(count); ++i) {
        if (!left_out.empty() && left_out[0] == i) {
            left_out = left_out.subspan(1);
        } else {
            numbers.push_back(i);
        }
    }
    return numbers;
}

// Calls use(column, value) for each stored value of a row.
template <class Use>
void for_each_stored(RowsView rows, std::size_t row, const Use& use) {
    const std::size_t first = rows.start(row), end = rows.start(row + 1);
    rows.with_values([&](const auto* values) {
        for (std::size_t at = first; at < end; ++at) {
            use(rows.is_sparse() ? static_cast<std::size_t>(rows.columns()[at]) : at - first,
                static_cast<double>(values[at]));
        }
    });
}

// What must hold before for_each_stored() is safe.
inline void require_stored_in_range(RowsView rows) {
    for (std::size_t i = 0; rows.is_sparse() && i < rows.rows(); ++i) {
        require(rows.start(i) <= rows.start(i + 1) && rows.start(i + 1) <= rows.start(rows.rows()),
                "sparse row ", row_number(i), " ends before it starts");
        for (std::size_t at = rows.start(i); at < rows.start(i + 1); ++at) {
            require(static_cast<std::size_t>(rows.columns()[at]) < rows.cols(),
                    "the columns of sparse row ", row_number(i), " must be below ", rows.cols());
        }
    }
}

// Gathers rows one by one.
template <class T>
class RowStore {
  public:
    RowStore(std::size_t cols, bool sparse, std::size_t n_values)
        : cols_(cols), starts_(sparse ? 1 : 0) {
        // Small copies come too often to read the limits each time.
        if (n_values > std::size_t{1} << 20)
            require_memory(static_cast<double>(n_values) * (sizeof(T) + (sparse ? 4 : 0)),
                           "A copy of the rows", "Use fewer rows or columns.");
        values_.reserve(n_values);
    }

    // A row of the store's own type and form.
    void add(RowsView from, const T* values, std::size_t row) {
        const std::size_t first = from.start(row), end = from.start(row + 1);
        values_.insert(values_.end(), values + first, values + end);
        if (from.is_sparse())
            columns_.insert(columns_.end(), from.columns() + first, from.columns() + end);
        end_row();
    }

    void add_converted(RowsView from, std::size_t row) {
        const std::size_t first = values_.size();
        if (starts_.empty()) values_.resize(first + cols_);
        for_each_stored(from, row, [&](std::size_t column, double value) {
            if (starts_.empty()) {
                values_[first + column] = value;
            } else if (value != 0 || from.is_sparse()) {
                add_entry(column, value);
            }
        });
        end_row();
    }

    // A sparse row is its entries, and then its end.
    void add_entry(std::size_t column, T value) {
        columns_.push_back(static_cast<std::int32_t>(column));
        values_.push_back(value);
    }
    void end_row() {
        ++rows_;
        if (!starts_.empty()) starts_.push_back(static_cast<Index>(values_.size()));
    }

    HeldRows held() && {
        const auto kept = std::make_shared<const RowStore>(std::move(*this));
        const Index* starts = kept->starts_.empty() ? nullptr : kept->starts_.data();
        return {SparseView<T>{kept->values_.data(), kept->columns_.data(), starts, kept->rows_,
                              kept->cols_},
                kept};
    }

  private:
    std::size_t rows_ = 0, cols_;
    std::vector<T> values_;
    std::vector<std::int32_t> columns_;
    std::vector<Index> starts_;
};

inline HeldRows copied_rows(RowsView rows, std::span<const Index> list) {
    std::size_t n_values = 0;
    for (const Index row : list) n_values += rows.start(row + 1) - rows.start(row);
    return rows.with_values([&]<class T>(const T* values) {
        RowStore<T> store(rows.cols(), rows.is_sparse(), n_values);
        for (const Index row : list) store.add(rows, values, row);
        return std::move(store).held();
    });
}

// The rows of a rising list, which are borrowed if that is all of them.
inline HeldRows listed_rows(RowsView rows, std::span<const Index> list) {
    return lists_all(list, rows.rows()) ? HeldRows{rows} : copied_rows(rows, list);
}

// `count` rows from `first` on, as dense doubles.
inline HeldRows widened_rows(RowsView rows, std::size_t first, std::size_t count) {
    RowStore<double> store(rows.cols(), false, count * rows.cols());
    for (std::size_t row = first; row < first + count; ++row) store.add_converted(rows, row);
    return std::move(store).held();
}

// One table below the other. Types that differ become double, and sparse rows stay sparse.
inline HeldRows stacked_rows(RowsView upper, RowsView lower) {
    require(lower.cols() == upper.cols(), "the new rows have ", lower.cols(),
            " columns, but the others have ", upper.cols());
    require_stored_in_range(lower);
    const std::size_t n_values = upper.start(upper.rows()) + lower.start(lower.rows());
    return upper.with_values([&]<class T>(const T* /*values*/) {
        if (lower.holds<T>() && lower.is_sparse() == upper.is_sparse()) {
            RowStore<T> store(upper.cols(), upper.is_sparse(), n_values);
            for (const RowsView part : {upper, lower}) {
                const auto* values = static_cast<const T*>(
                    part.with_values([](const auto* x) -> const void* { return x; }));
                for (std::size_t row = 0; row < part.rows(); ++row) store.add(part, values, row);
            }
            return std::move(store).held();
        }
        RowStore<double> store(upper.cols(), upper.is_sparse() || lower.is_sparse(), n_values);
        for (const RowsView part : {upper, lower}) {
            for (std::size_t row = 0; row < part.rows(); ++row) store.add_converted(part, row);
        }
        return std::move(store).held();
    });
}

// Dense rows that hold T.
template <class T>
MatrixView<T> as_matrix(RowsView rows) {
    const void* values = rows.with_values([](const auto* x) -> const void* { return x; });
    return {static_cast<const T*>(values), rows.rows(), rows.cols()};
}

// Runs `call` on a selection of rows. Its refusals name them by their `numbers` in the whole table.
template <class Call>
decltype(auto) naming_rows(std::span<const Index> numbers, const Call& call) {
    try {
        return call();
    } catch (const InvalidArgument& error) {
        if (numbers.empty() || error.places().empty()) throw;
        const std::string_view text = error.what();
        Refusal renumbered;
        std::size_t done = 0;
        for (const auto [axis, number, begin, end] : error.places()) {
            const bool is_listed = axis == InvalidArgument::Place::row && number < numbers.size();
            renumbered << text.substr(done, begin - done)
                       << (is_listed ? row_number(numbers[number]) : PlaceNumber{axis, number});
            done = end;
        }
        throw(renumbered << text.substr(done)).error();
    }
}

}  // namespace spanwood::detail
