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
                            const double* weights, double nearer_share, Id* nearest) {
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
    double numbers[pack_size];
    store(numbers, winner);
    for (std::size_t lane = 0; lane < pack_size; ++lane)
        nearest[lane] = static_cast<Id>(numbers[lane]);
}

// Writes mass times key for each point of a block. Returns a bit for each that is below `to_beat`.
inline unsigned cheaper_lanes(Level /*level*/, const double* block, const double* centre,
                              const double* weights, std::size_t cols, const double* masses,
                              const double* to_beat, double* costs) {
    const Pack own = keys_to_centre(block, centre, weights, cols) * load_pack(masses);
    store(costs, own);
    return not_above(load_pack(to_beat), own) ^ ((1U << pack_size) - 1);
}

// One key, with its columns added up in sixteen lanes.
inline double key_in_lanes(Level /*level*/, const double* x, const double* centre,
                           const double* weights, std::size_t cols) {
    Pack sums = pack_of(0);
    std::size_t j = 0;
    for (; j + pack_size <= cols; j += pack_size) {
        const Pack gap = load_pack(x + j) - load_pack(centre + j);
        sums = sums + (weights == nullptr ? gap * gap : gap * gap * load_pack(weights + j));
    }
    double lanes[pack_size];
    store(lanes, sums);
#pragma GCC unroll 4
    for (std::size_t half = pack_size / 2; half > 0; half /= 2) {
        for (std::size_t lane = 0; lane < half; ++lane) lanes[lane] += lanes[lane + half];
    }
    return lanes[0] +
           key_in_order(x + j, centre + j, weights == nullptr ? nullptr : weights + j, cols - j);
}
