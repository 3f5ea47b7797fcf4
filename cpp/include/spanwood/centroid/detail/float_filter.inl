// Finds each row's nearest centre. False if for some row the next is within rounding of it.
inline bool clear_winners(Level /*level*/, const float* block, MatrixView<float> terms,
                          Id* nearest) {
    constexpr std::size_t parts = pack_size / float_lanes;
    const std::size_t cols = terms.cols - 1;
    Floats best[parts], second[parts];
    Quads winner[parts] = {};
    for (std::size_t p = 0; p < parts; ++p) best[p] = second[p] = splat(float_infinity);
    for (Id first = 0; first < terms.rows; first += centres_together) {
        Floats scores[centres_together][parts];
#pragma GCC unroll 16
        for (std::size_t at = 0; at < centres_together * parts; ++at)
            scores[at / parts][at % parts] = splat(terms(first + at / parts, cols));
#pragma GCC unroll 2
        for (std::size_t j = 0; j < cols; ++j) {
#pragma GCC unroll 16
            for (std::size_t at = 0; at < centres_together * parts; ++at) {
                const std::size_t c = at / parts, p = at % parts;
                scores[c][p] = multiply_add(load(block + j * pack_size + p * float_lanes),
                                            splat(terms(first + c, j)), scores[c][p]);
            }
        }
#pragma GCC unroll 16
        for (Id at = 0; at < centres_together * parts; ++at) {
            const Id c = at / Id{parts}, p = at % Id{parts};
            winner[p] = scores[c][p] < best[p] ? Quads{} + (first + c) : winner[p];
            second[p] = min(second[p], max(best[p], scores[c][p]));
            best[p] = min(best[p], scores[c][p]);
        }
    }
    unsigned doubted = 0;
    for (std::size_t p = 0; p < parts; ++p) {
        // The winner's norm is at most twice the row's norm and twice its key.
        const Floats norms = load(block + cols * pack_size + p * float_lanes);
        const Floats margin = splat(5 * float_rounding(cols)) * (splat(3.0F) * norms + best[p]);
        doubted |= not_above(second[p] - best[p], margin + splat(0x1p-90F));
        std::memcpy(nearest + p * float_lanes, &winner[p], sizeof winner[p]);
    }
    return doubted == 0;
}
