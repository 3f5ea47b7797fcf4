inline constexpr std::size_t double_lanes = sizeof(Doubles) / sizeof(double);
inline constexpr std::size_t float_lanes = sizeof(Floats) / sizeof(float);
inline constexpr std::size_t pack_parts = pack_size / double_lanes;

inline Doubles load(const double* from) {
    Doubles value;
    std::memcpy(&value, from, sizeof value);
    return value;
}
inline Floats load(const float* from) {
    Floats value;
    std::memcpy(&value, from, sizeof value);
    return value;
}
inline Quads load(const std::uint32_t* from) {
    Quads value;
    std::memcpy(&value, from, sizeof value);
    return value;
}
inline void store(double* to, Doubles value) { std::memcpy(to, &value, sizeof value); }
inline void store(float* to, Floats value) { std::memcpy(to, &value, sizeof value); }
inline Words bits_of(Doubles value) { return __builtin_bit_cast(Words, value); }
inline Doubles from_bits(Words bits) { return __builtin_bit_cast(Doubles, bits); }

struct Pack {
    Doubles part[pack_parts];
};

// Unrolling is what lets the compiler keep a pack in registers.
#define SPANWOOD_DETAIL_PACK_OF(expression)                                \
    Pack result;                                                           \
    _Pragma("GCC unroll 8") for (std::size_t i = 0; i < pack_parts; ++i) { \
        result.part[i] = expression;                                       \
    }                                                                      \
    return result

inline Pack pack_of(double x) { SPANWOOD_DETAIL_PACK_OF(splat(x)); }
inline Pack load_pack(const double* from) {
    SPANWOOD_DETAIL_PACK_OF(load(from + i * double_lanes));
}
inline Pack operator+(const Pack& a, const Pack& b) {
    SPANWOOD_DETAIL_PACK_OF(a.part[i] + b.part[i]);
}
inline Pack operator-(const Pack& a, const Pack& b) {
    SPANWOOD_DETAIL_PACK_OF(a.part[i] - b.part[i]);
}
inline Pack operator*(const Pack& a, const Pack& b) {
    SPANWOOD_DETAIL_PACK_OF(a.part[i] * b.part[i]);
}
inline Pack operator/(const Pack& a, const Pack& b) {
    SPANWOOD_DETAIL_PACK_OF(a.part[i] / b.part[i]);
}
inline Pack min(const Pack& a, const Pack& b) {
    SPANWOOD_DETAIL_PACK_OF(min(a.part[i], b.part[i]));
}
inline Pack max(const Pack& a, const Pack& b) {
    SPANWOOD_DETAIL_PACK_OF(max(a.part[i], b.part[i]));
}
inline Pack sqrt(const Pack& a) { SPANWOOD_DETAIL_PACK_OF(sqrt(a.part[i])); }
inline Pack abs(const Pack& a) {
    SPANWOOD_DETAIL_PACK_OF(from_bits(bits_of(a.part[i]) & (~std::uint64_t{0} >> 1)));
}

// Overwrites the bits under `mask` with `tag`, so that sorting by value carries the tag along.
inline Pack tagged(const Pack& a, std::uint64_t mask, std::uint64_t tag) {
    SPANWOOD_DETAIL_PACK_OF(from_bits((bits_of(a.part[i]) & ~mask) | tag));
}

#undef SPANWOOD_DETAIL_PACK_OF

inline void store(double* to, const Pack& value) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < pack_parts; ++i) store(to + i * double_lanes, value.part[i]);
}

inline unsigned not_above(const Pack& a, const Pack& b) {
    unsigned lanes = 0;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < pack_parts; ++i) {
        lanes |= not_above(a.part[i], b.part[i]) << (i * double_lanes);
    }
    return lanes;
}
