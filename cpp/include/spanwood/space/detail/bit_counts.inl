// Each value is a whole number below 2^52, so adding that leaves its bits in the lowest places.
inline BitCounts count_bits(Level /*level*/, const double* a, const double* b,
                            std::size_t n_values) {
    constexpr std::uint64_t lowest = (std::uint64_t{1} << bits_per_value) - 1;
    BitCounts counts;
    for (std::size_t at = 0; at < n_values; ++at) {
        const auto x = __builtin_bit_cast(std::uint64_t, a[at] + 0x1p52);
        const auto y = __builtin_bit_cast(std::uint64_t, b[at] + 0x1p52);
        counts.shared += __builtin_popcountll(x & y & lowest);
        counts.mismatches += __builtin_popcountll(x ^ y);
    }
    return counts;
}
