// Squared distances from a centre to a block, with column `weights` unless that is null.
[[gnu::always_inline]] inline Pack keys_to_centre(const double* block, const double* centre,
                                                  const double* weights, std::size_t cols) {
    Pack gap = load_pack(block) - pack_of(centre[0]);
    Pack keys = gap * gap;
    if (weights == nullptr) {
        for (std::size_t j = 1; j < cols; ++j) {
            gap = load_pack(block + j * pack_size) - pack_of(centre[j]);
            keys = keys + gap * gap;
        }
        return keys;
    }
    keys = keys * pack_of(weights[0]);
    for (std::size_t j = 1; j < cols; ++j) {
        gap = load_pack(block + j * pack_size) - pack_of(centre[j]);
        keys = keys + gap * gap * pack_of(weights[j]);
    }
    return keys;
}

// For each point of a block, the first of the nearest centres.
inline void nearest_centres(Level /*level*/, const double* block, MatrixView<double> centres,
                            const double* weights, double nearer_share, double* nearest) {
    Pack to_beat = pack_of(infinity);
    Pack winner = pack_of(0);
    for (std::size_t c = 0; c < centres.rows; ++c) {
        const Pack keys = keys_to_centre(block, centres.row(c), weights, centres.cols);
        const Doubles number = splat(static_cast<double>(static_cast<Index>(c)));
#pragma GCC unroll 8
        for (std::size_t i = 0; i < pack_parts; ++i)
            winner.part[i] = keys.part[i] < to_beat.part[i] ? number : winner.part[i];
        to_beat = min(to_beat, keys * pack_of(nearer_share));
    }
    store(nearest, winner);
}

inline void centre_keys(Level /*level*/, const double* block, const double* centre,
                        const double* weights, std::size_t cols, double* keys) {
    store(keys, keys_to_centre(block, centre, weights, cols));
}

// Of a multiple of 32 values.
inline float dot_product(Level /*level*/, const float* a, const float* b, std::size_t count) {
    constexpr std::size_t parts = 32 / float_lanes;
    Floats sums[parts] = {};
    for (std::size_t j = 0; j < count; j += 32) {
#pragma GCC unroll 8
        for (std::size_t part = 0; part < parts; ++part) {
            const std::size_t at = j + part * float_lanes;
            sums[part] = multiply_add(load(a + at), load(b + at), sums[part]);
        }
    }
    for (std::size_t part = 1; part < parts; ++part) sums[0] += sums[part];
    float total = 0;
    for (std::size_t lane = 0; lane < float_lanes; ++lane) total += sums[0][lane];
    return total;
}
