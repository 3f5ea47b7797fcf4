// Adds to each lane's sum the squared gaps between the query and its coded row, over some columns.
inline void add_coded_gaps(Level /*level*/, const std::uint32_t* __restrict codes,
                           const float* __restrict steps, const float* __restrict query,
                           std::size_t cols, float* __restrict sums) {
    constexpr std::size_t parts = coded_block / float_lanes;
    Floats total[parts], step[parts];
    for (std::size_t part = 0; part < parts; ++part) {
        total[part] = load(sums + part * float_lanes);
        step[part] = load(steps + part * float_lanes);
    }
    // A word holds four columns of one row. Each is moved to the top, which keeps its sign; the
    // steps are negated and divided by 2^24 to match.
    for (std::size_t j = 0; j < cols; j += 4, codes += coded_block) {
#pragma GCC unroll 8
        for (std::size_t part = 0; part < parts; ++part) {
            const Quads words = load(codes + part * float_lanes);
            const Quads tops[4] = {words << 24, (words << 16) & 0xFF000000U,
                                   (words << 8) & 0xFF000000U, words & 0xFF000000U};
#pragma GCC unroll 4
            for (std::size_t i = 0; i < 4; ++i) {
                const Floats code = __builtin_convertvector(Ints(tops[i]), Floats);
                const Floats gap = multiply_add(code, step[part], splat(query[j + i]));
                total[part] = multiply_add(gap, gap, total[part]);
            }
        }
    }
    for (std::size_t part = 0; part < parts; ++part) store(sums + part * float_lanes, total[part]);
}

// The lanes whose sums do not exceed (reach + their error)^2.
inline std::uint32_t lanes_within(Level /*level*/, const float* sums, const float* errors,
                                  float reach) {
    std::uint32_t lanes = 0;
    for (std::size_t first = 0; first < coded_block; first += float_lanes) {
        const Floats radius = splat(reach) + load(errors + first);
        lanes |= not_above(load(sums + first), radius * radius) << first;
    }
    return lanes;
}
