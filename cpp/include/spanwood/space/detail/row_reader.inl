#pragma once

#include <algorithm>
#include <array>

#include "spanwood/space/detail/row_reader.hpp"
#include "spanwood/space/simd/detail/pack.hpp"

namespace spanwood::detail {

// Longer stretches need fewer calls, but several of them must stay in the first-level cache.
inline constexpr std::size_t columns_per_stretch = 200;

}  // namespace spanwood::detail

#define SPANWOOD_DETAIL_KERNELS "spanwood/space/detail/row_kernels.inl"
#include "spanwood/space/simd/detail/each_level.inl"

namespace spanwood::detail {

SPANWOOD_DETAIL_ONCE void RowReader::read_stored(std::size_t i, std::size_t first,
                                                 std::size_t count, double* out) const {
    const std::size_t row = source(i);
    const UnitDivisors* unit = divisors_ != nullptr ? divisors_ + row : nullptr;
    data_.with_values([&](const auto* values) {
        with_simd([&](auto level) {
            widen(level, values + data_.start(row) + first, count, unit, scale_, out);
        });
    });
}

SPANWOOD_DETAIL_ONCE void RowReader::read(std::size_t i, double* out) const {
    if (!is_sparse()) return read_stored(i, 0, cols(), out);
    SparseRow row;
    read(i, row);
    std::fill_n(out, cols(), 0.0);
    for (std::size_t at = 0; at < row.values.size(); ++at) out[row.columns[at]] = row.values[at];
}

SPANWOOD_DETAIL_ONCE void RowReader::read(std::size_t i, SparseRow& out) const {
    const std::size_t count = n_stored(i), start = data_.start(source(i));
    out.values.resize(count);
    out.columns.resize(count);
    read_stored(i, 0, count, out.values.data());
    std::size_t kept = 0;
    for (std::size_t at = 0; at < count; ++at) {
        out.columns[kept] = is_sparse() ? data_.columns()[start + at] : static_cast<int>(at);
        out.values[kept] = out.values[at];
        kept += out.values[at] != 0 ? 1 : 0;
    }
    out.values.resize(kept);
    out.columns.resize(kept);
}

SPANWOOD_DETAIL_ONCE void RowReader::read_floats(std::size_t i, const double* centre, double factor,
                                                 float* out) const {
    const auto convert = [&](const auto* x, double scale) {
        with_simd(
            [&](auto level) { centre_as_floats(level, x, cols(), scale, centre, factor, out); });
    };
    const std::size_t row = source(i);
    const double scale =
        divisors_ != nullptr ? scale_ / divisors_[row].length / divisors_[row].largest : scale_;
    if (!is_sparse() && std::isnormal(scale))
        return data_.with_values([&](const auto* x) { convert(x + row * cols(), scale); });
    std::vector<double> wide(cols());
    read(i, wide.data());
    convert(wide.data(), 1);
}

SPANWOOD_DETAIL_ONCE void RowReader::prefetch(std::size_t i) const {
    // The processor follows a longer row by itself.
    constexpr std::size_t cache_line = 64, most_bytes = 2048;
    data_.with_values([&](const auto* values) {
        const auto* first = reinterpret_cast<const char*>(values + data_.start(source(i)));
        const std::size_t bytes = std::min(most_bytes, n_stored(i) * sizeof *values);
        for (std::size_t at = 0; at < bytes; at += cache_line) {
            __builtin_prefetch(first + at, 0, 2);
            asm volatile("");  // or GCC removes the loop as one without effect
        }
    });
}

SPANWOOD_DETAIL_ONCE double RowReader::key(std::size_t a, std::size_t b) const {
    if (is_sparse()) {
        SparseRow first, second;
        read(a, first);
        read(b, second);
        return sparse_key(first, second);
    }
    double total = 0;
    std::array<double, columns_per_stretch> x, y;
    for (std::size_t first = 0; first < cols(); first += columns_per_stretch) {
        const std::size_t count = std::min(columns_per_stretch, cols() - first);
        read_stored(a, first, count, x.data());
        read_stored(b, first, count, y.data());
        for (std::size_t j = 0; j < count; ++j) total += (x[j] - y[j]) * (x[j] - y[j]);
    }
    return total;
}

SPANWOOD_DETAIL_ONCE void RowReader::keys(const double* from, std::span<const Id> rows,
                                          double* out) const {
    constexpr std::size_t together = 8;  // sums that run side by side hide each other's latency
    alignas(64) double squares[together][columns_per_stretch];
    for (std::size_t done = 0; done < rows.size();) {
        const std::size_t group = std::min(together, rows.size() - done);
        std::array<double, together> totals{};
        for (std::size_t first = 0; first < cols(); first += columns_per_stretch) {
            const std::size_t count = std::min(columns_per_stretch, cols() - first);
            with_simd([&](auto level) {
                for (std::size_t i = 0; i < group; ++i) {
                    if (first == 0 && done + i + together < rows.size())
                        prefetch(rows[done + i + together]);
                    const std::size_t row = source(rows[done + i]);
                    data_.with_values([&](const auto* values) {
                        square_gaps(level, from + first, values + row * cols() + first, count,
                                    divisors_ != nullptr ? divisors_ + row : nullptr, scale_,
                                    squares[i]);
                    });
                }
                if (group == 1) return add_in_order<1>(level, squares, count, totals.data());
                const std::size_t width = group <= together / 2 ? together / 2 : together;
                for (std::size_t i = group; i < width; ++i) std::fill_n(squares[i], count, 0.0);
                width < together ? add_in_order<together / 2>(level, squares, count, totals.data())
                                 : add_in_order<together>(level, squares, count, totals.data());
            });
        }
        std::copy_n(totals.begin(), group, out + done);
        done += group;
    }
}

}  // namespace spanwood::detail
