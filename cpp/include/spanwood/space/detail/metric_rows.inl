#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <type_traits>
#include <vector>

#include "spanwood/space/detail/metric_rows.hpp"

#define SPANWOOD_DETAIL_KERNELS "spanwood/space/detail/row_hash.inl"
#include "spanwood/space/simd/detail/each_level.inl"

namespace spanwood::detail {

inline void require_layout(RowsView data) {
    data.with_values([&](const auto* values) {
        // Sparse rows may store nothing at all.
        const void* present = data.is_sparse() ? static_cast<const void*>(&data) : values;
        require_table(MatrixView{static_cast<const char*>(present), data.rows(), data.cols()});
    });
    if (!data.is_sparse()) return;
    require(data.start(0) == 0, "the first sparse row must start at 0");
    for (std::size_t i = 0; i < data.rows(); ++i)
        require(data.start(i) <= data.start(i + 1), "sparse row ", row_number(i),
                " ends before it starts");
    for (std::size_t i = 0; i < data.rows(); ++i) {
        Index before = -1;
        for (std::size_t at = data.start(i); at < data.start(i + 1); ++at) {
            const Index column = data.columns()[at];
            require(before < column && column < static_cast<Index>(data.cols()),
                    "the columns of sparse row ", row_number(i), " must rise, and be below ",
                    data.cols());
            before = column;
        }
    }
}

// Infinity or NaN if there is one. Integers order these as wanted, and their maximum vectorises.
template <class T>
double largest_or_not_finite(const T* values, std::size_t count) {
    using Real = std::conditional_t<std::is_same_v<T, double>, double, float>;
    using Bits = std::conditional_t<std::is_same_v<T, double>, std::int64_t, std::int32_t>;
    Bits largest = 0;
    for (std::size_t j = 0; j < count; ++j)
        largest = std::max(largest, std::bit_cast<Bits>(std::abs(static_cast<Real>(values[j]))));
    return std::bit_cast<Real>(largest);
}

// Checks row i, and gives its largest magnitude. Sets `unit` unless that is null.
template <class T>
double measure_row(RowsView data, const T* values, std::size_t i, UnitDivisors* unit) {
    const std::size_t start = data.start(i), count = data.start(i + 1) - start;
    const T* x = values + start;
    const double largest = largest_or_not_finite(x, count);
    for (std::size_t j = 0; !std::isfinite(largest); ++j) {
        const auto value = static_cast<double>(x[j]);
        require(std::isfinite(value), "the data contain ", std::isnan(value) ? "NaN" : "infinity",
                " at row ", row_number(i), ", column ",
                column_number(data.is_sparse() ? data.columns()[start + j] : j));
    }
    if (unit == nullptr) return largest;
    require(largest > 0, "row ", row_number(i),
            " is all zeros, so its cosine distance is undefined");
    double squares = 0;
    for (std::size_t j = 0; j < count; ++j) {
        const double share = static_cast<double>(x[j]) / largest;
        squares += share * share;
    }
    *unit = {largest, std::sqrt(squares)};
    return 1 / unit->length;
}

SPANWOOD_DETAIL_ONCE MetricRows::MetricRows(RowsView data, const Metric& metric, Runner& runner,
                                            double also_within)
    : data_(data),
      embedding_(metric),
      in_place_(embedding_.reads_in_place()),
      unit_length_(metric.kind == Metric::cosine) {
    in_place_ ? check_in_place(runner) : copy_coordinates(runner);
    largest_ = std::max(largest_, also_within);
    scale_ = embedding_.choose_scale(largest_);
    apply_scale(runner);
}

SPANWOOD_DETAIL_ONCE MetricRows::MetricRows(RowsView queries, const MetricRows& known,
                                            Runner& runner)
    : data_(queries),
      embedding_(known.embedding_),
      in_place_(known.in_place_),
      unit_length_(known.unit_length_),
      scale_(known.scale_) {
    require(queries.cols() == known.data_.cols(), "the queries have ", queries.cols(),
            " columns, but the points have ", known.data_.cols());
    in_place_ ? check_in_place(runner) : copy_coordinates(runner);
    fits_scale_ = embedding_.scale_holds(largest_);
    if (fits_scale_) apply_scale(runner);
}

SPANWOOD_DETAIL_ONCE void MetricRows::check_in_place(Runner& runner) {
    require_layout(data_);
    divisors_.resize(unit_length_ ? rows() : 0);
    std::atomic<double> negated{0};
    const std::size_t grain = grain_for(2 + data_.start(rows()) / rows());
    runner.parallel_for(rows(), grain, [&](std::size_t begin, std::size_t end) {
        data_.with_values([&](const auto* values) {
            double largest = 0;
            for (std::size_t i = begin; i < end; ++i) {
                UnitDivisors* unit = unit_length_ ? &divisors_[i] : nullptr;
                largest = std::max(largest, measure_row(data_, values, i, unit));
            }
            atomic_min(negated, -largest);
        });
    });
    largest_ = std::abs(negated);
}

SPANWOOD_DETAIL_ONCE void MetricRows::copy_coordinates(Runner& runner) {
    require(!data_.is_sparse(),
            "sparse rows take the metrics euclidean, sqeuclidean and cosine, without weights");
    require_layout(data_);
    copy_ = data_.with_values([&](const auto* values) {
        return embedding_.coordinates(MatrixView{values, rows(), data_.cols()}, runner);
    });
    largest_ = largest_magnitude(copy_.values.data(), copy_.values.size());
}

SPANWOOD_DETAIL_ONCE void MetricRows::apply_scale(Runner& runner) {
    runner.for_each(copy_.values.size(), grain_for(1),
                    [values = copy_.values.data(), scale = scale_](auto i) { values[i] *= scale; });
}

SPANWOOD_DETAIL_ONCE Points wide_copy(const RowReader& rows, std::size_t first, std::size_t count,
                                      Runner& runner) {
    require_memory(8.0 * count * rows.cols(), "A double-precision copy of the data",
                   "Use fewer rows or columns.");
    Points points(count, rows.cols());
    runner.for_each(count, grain_for(8 + rows.cols()),
                    [&](std::size_t i) { rows.read(first + i, points.row(i)); });
    return points;
}

// For each row, a hash of its coordinates and a count of collisions, as whole numbers.
inline Points row_hashes(const RowReader& rows, Runner& runner) {
    Points hashes(rows.rows(), 2);
    const std::size_t grain = grain_for(16 + 2 * rows.n_stored(0));
    runner.parallel_for(rows.rows(), grain, [&](std::size_t begin, std::size_t end) {
        SparseRow row;
        for (std::size_t i = begin; i < end; ++i) {
            if (rows.is_sparse()) {
                rows.read(i, row);
            } else {
                row.values.resize(rows.cols());
                rows.read(i, row.values.data());
            }
            const std::uint64_t hash = with_simd([&](auto level) {
                return hash_of(level, row.values.data(), row.values.size(),
                               rows.is_sparse() ? row.columns.data() : nullptr);
            });
            hashes.row(i)[0] = static_cast<double>(hash >> 11);
            hashes.row(i)[1] = 0;
        }
    });
    return hashes;
}

SPANWOOD_DETAIL_ONCE DistinctRows distinct_rows(const RowReader& rows, Runner& runner) {
    Points hashes = row_hashes(rows, runner);
    // A row that only shares its hash with an earlier one counts a collision, and tries again.
    for (std::atomic<bool> collided = true; collided.exchange(false);) {
        const Buffer<Id> first = first_equal_rows(hashes.view(), runner);
        runner.parallel_for(rows.rows(), grain_for(16 + 4 * rows.n_stored(0)),
                            [&](std::size_t begin, std::size_t end) {
                                SparseRow row, earlier;
                                for (std::size_t i = begin; i < end; ++i) {
                                    if (first[i] == i) continue;
                                    rows.read(i, row);
                                    rows.read(first[i], earlier);
                                    if (row == earlier) continue;
                                    ++hashes.row(i)[1];
                                    collided = true;
                                }
                            });
    }
    return keep_distinct(hashes, runner);
}

}  // namespace spanwood::detail
