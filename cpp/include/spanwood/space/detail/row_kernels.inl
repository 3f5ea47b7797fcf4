// Plain loops, which the compiler vectorises for each level.

template <class T>
void widen(Level /*level*/, const T* __restrict x, std::size_t count, const UnitDivisors* unit,
           double scale, double* __restrict out) {
    if (unit == nullptr) {
        for (std::size_t j = 0; j < count; ++j) out[j] = static_cast<double>(x[j]) * scale;
        return;
    }
    const UnitDivisors by = *unit;
    for (std::size_t j = 0; j < count; ++j)
        out[j] = static_cast<double>(x[j]) / by.largest / by.length * scale;
}

template <class T>
void centre_as_floats(Level /*level*/, const T* __restrict x, std::size_t count, double scale,
                      const double* __restrict centre, double factor, float* __restrict out) {
    for (std::size_t j = 0; j < count; ++j) {
        const auto value =
            static_cast<float>((static_cast<double>(x[j]) * scale - centre[j]) * factor);
        const std::uint32_t bits = __builtin_bit_cast(std::uint32_t, value);
        const std::uint32_t size = bits & 0x7FFFFFFFU;
        constexpr std::uint32_t most = __builtin_bit_cast(std::uint32_t, 0x1p45F);
        out[j] = __builtin_bit_cast(float, (bits ^ size) | (size < most ? size : most));
    }
}

// The squared gaps between `from` and what widen() would give.
template <class T>
void square_gaps(Level /*level*/, const double* __restrict from, const T* __restrict x,
                 std::size_t count, const UnitDivisors* unit, double scale,
                 double* __restrict out) {
    if (unit == nullptr) {
        for (std::size_t j = 0; j < count; ++j) {
            const double gap = from[j] - static_cast<double>(x[j]) * scale;
            out[j] = gap * gap;
        }
        return;
    }
    const UnitDivisors by = *unit;
    for (std::size_t j = 0; j < count; ++j) {
        const double gap = from[j] - static_cast<double>(x[j]) / by.largest / by.length * scale;
        out[j] = gap * gap;
    }
}

// Adds the values of each of `Count` rows to its total, in column order.
template <std::size_t Count>
void add_in_order(Level /*level*/, const double (*__restrict rows)[columns_per_stretch],
                  std::size_t cols, double* __restrict totals) {
    double sums[Count];
    for (std::size_t i = 0; i < Count; ++i) sums[i] = totals[i];
    for (std::size_t j = 0; j < cols; ++j) {
#pragma GCC unroll 8
        for (std::size_t i = 0; i < Count; ++i) sums[i] += rows[i][j];
    }
    for (std::size_t i = 0; i < Count; ++i) totals[i] = sums[i];
}
