// Dense or sparse rows from Python, read in place.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "convert.hpp"
#include "spanwood/neighbours/nearest_neighbors.hpp"
#include "spanwood/space/unusable_rows.hpp"

namespace spanwood::bindings {

// Holds the arrays that its view reads: those of a 2-D array, or of a SciPy CSR matrix with sorted
// columns. Types that the engine cannot read become float64. It needs the GIL to come and go.
class Rows {
  public:
    explicit Rows(const py::object& table) {
        const bool sparse = !py::isinstance<py::array>(table);
        values_ =
            py::array::ensure(sparse ? py::object(table.attr("data")) : table, py::array::c_style);
        const auto [rows, cols] = table.attr("shape").cast<std::pair<std::size_t, std::size_t>>();
        if (sparse) {
            columns_ = py::object(table.attr("indices"));
            starts_ = py::object(table.attr("indptr"));
            detail::require(cols <= detail::max_rows, "at most ", detail::max_rows,
                            " columns are supported, got ", cols);
            detail::require(static_cast<std::size_t>(starts_.size()) == rows + 1 &&
                                starts_.at(rows) <= std::min(columns_.size(), values_.size()) &&
                                starts_.at(rows) >= 0,
                            "the sparse matrix is damaged: its arrays do not fit together");
        }
        const SparseView<void> layout{nullptr, columns_.data(), sparse ? starts_.data() : nullptr,
                                      rows, cols};
        if (view_as<float>("float32", layout) || view_as<Float16>("float16", layout) ||
            view_as<std::int8_t>("int8", layout) || view_as<std::uint8_t>("uint8", layout))
            return;
        values_ = Array<double>(values_);
        view_as<double>("float64", layout);
    }

    [[nodiscard]] RowsView view() const { return view_; }

  private:
    template <class T>
    bool view_as(const char* type, const SparseView<void>& layout) {
        if (!values_.dtype().equal(py::dtype(type))) return false;
        view_ = SparseView<T>{static_cast<const T*>(values_.data()), layout.columns, layout.starts,
                              layout.rows, layout.cols};
        return true;
    }

    py::array values_;
    Array<std::int32_t> columns_;
    Array<Index> starts_;
    RowsView view_;
};

inline py::tuple neighbour_arrays(Neighbors&& found) {
    return py::make_tuple(to_array(std::move(found.distances), found.n_neighbors),
                          to_array(std::move(found.rows), found.n_neighbors));
}

// New rows, or None for the training rows themselves.
class Queries {
  public:
    explicit Queries(const py::object& table) {
        if (!table.is_none()) rows_.emplace(table);
    }
    [[nodiscard]] std::optional<RowsView> view() const {
        return rows_ ? std::optional(rows_->view()) : std::nullopt;
    }

  private:
    std::optional<Rows> rows_;
};

// A copy, as an array or as a SciPy CSR array.
inline py::object to_table(RowsView rows) {
    const char* type = rows.holds<double>()        ? "float64"
                       : rows.holds<float>()       ? "float32"
                       : rows.holds<Float16>()     ? "float16"
                       : rows.holds<std::int8_t>() ? "int8"
                                                   : "uint8";
    const std::size_t count = rows.start(rows.rows());
    const py::array values(py::dtype(type), {count},
                           rows.with_values([](const auto* x) -> const void* { return x; }));
    const py::tuple shape = py::make_tuple(rows.rows(), rows.cols());
    if (!rows.is_sparse()) return values.attr("reshape")(shape);
    std::vector<Index> starts(rows.rows() + 1);
    for (std::size_t i = 0; i < starts.size(); ++i) starts[i] = static_cast<Index>(rows.start(i));
    const Array<std::int32_t> columns(static_cast<py::ssize_t>(count), rows.columns());
    return py::module_::import("scipy.sparse")
        .attr("csr_array")(py::make_tuple(values, columns, to_array(std::move(starts))), shape);
}

using UnusableArrays = std::pair<Array<Index>, Array<Index>>;

inline py::tuple to_arrays(UnusableRows unusable) {
    return py::make_tuple(to_array(std::move(unusable.rows)), to_array(std::move(unusable.labels)));
}

}  // namespace spanwood::bindings
