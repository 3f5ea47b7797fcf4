// A sum of separate terms, since a chain would wait for each multiplication. Without `columns`,
// the row is dense.
inline std::uint64_t hash_of(Level /*level*/, const double* values, std::size_t count,
                             const std::int32_t* columns) {
    std::uint64_t hash = 0;
    for (std::size_t j = 0; j < count; ++j) {
        const std::uint64_t column =
            columns != nullptr ? static_cast<std::uint64_t>(columns[j]) : j;
        std::uint64_t term =
            __builtin_bit_cast(std::uint64_t, values[j] + 0.0) + column * 0xD6E8FEB86659FD93ULL;
        term = (term ^ (term >> 32)) * 0x9E3779B97F4A7C15ULL;
        hash += (term ^ (term >> 29)) * 0xBF58476D1CE4E5B9ULL;
    }
    return hash;
}
