constexpr std::size_t strip_registers(Level /*level*/, std::size_t run) {
    return run % (2 * float_lanes) == 0 ? 2 : 3;
}
inline std::size_t strip_width(Level level, std::size_t run) {
    return strip_registers(level, run) * float_lanes;
}

inline constexpr std::size_t group_parts = words_per_group / float_lanes;

// Added in the same order on every level.
inline float sum_of_group(const Floats (&parts)[group_parts]) {
    float lanes[words_per_group];
    for (std::size_t p = 0; p < group_parts; ++p) store(lanes + p * float_lanes, parts[p]);
    const auto quarter = (baseline::load(lanes) + baseline::load(lanes + 8)) +
                         (baseline::load(lanes + 4) + baseline::load(lanes + 12));
    return (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]);
}

// The finest step at which the bytes, and their 16-bit sums, fit.
inline float finest_step(const float* x, std::size_t n_words) {
    Floats negated_largest[group_parts] = {};
    float longest = 0;
    for (std::size_t first = 0; first < n_words; first += words_per_stretch) {
        Floats halves[2][group_parts] = {};
        for (std::size_t w = first; w < std::min(n_words, first + words_per_stretch);
             w += words_per_group) {
#pragma GCC unroll 8
            for (std::size_t at = 0; at < 2 * group_parts; ++at) {
                const std::size_t half = at / group_parts, p = at % group_parts;
                const float* from = x + 4 * w + 2 * half * words_per_group + p * float_lanes;
                const Floats a = load(from) * load(from);
                const Floats b = load(from + words_per_group) * load(from + words_per_group);
                halves[half][p] += a + b;
                negated_largest[p] = min(negated_largest[p], min(-a, -b));
            }
        }
        longest = std::max({longest, sum_of_group(halves[0]), sum_of_group(halves[1])});
    }
    for (std::size_t p = 1; p < group_parts; ++p)
        negated_largest[0] = min(negated_largest[0], negated_largest[p]);
    return std::sqrt(
        std::max({longest / (longest_half * longest_half),
                  -least_lane(negated_largest[0]) / (largest_byte * largest_byte), 0x1p-120F}));
}

inline Rounding round_to_bytes(Level /*level*/, const float* x, std::size_t n_words,
                               std::uint32_t* words) {
    const float step = finest_step(x, n_words);
    // Adding it leaves the nearest whole number, with its offset, in the lowest byte.
    const Floats shift = splat(0x1.8p23F + byte_offset), inverse = splat(1 / step);
    Floats squares[group_parts] = {}, missed[group_parts] = {};
    for (std::size_t w = 0; w < n_words; w += words_per_group) {
#pragma GCC unroll 4
        for (std::size_t p = 0; p < group_parts; ++p) {
            Quads packed{};
            Floats own_squares{}, own_missed{};
#pragma GCC unroll 4
            for (unsigned byte = 0; byte < 4; ++byte) {
                const Floats steps =
                    load(x + 4 * w + byte * words_per_group + p * float_lanes) * inverse;
                const Floats shifted = steps + shift, whole = shifted - shift;
                packed |= (Quads(shifted) & 0xFFU) << (8 * byte);
                own_squares += whole * whole;
                own_missed += (steps - whole) * (steps - whole);
            }
            squares[p] += own_squares;
            missed[p] += own_missed;
            std::memcpy(words + w + p * float_lanes, &packed, sizeof packed);
        }
    }
    // The margins cover the roundings of floats: of the coordinates, of these sums, and in a low.
    const float norm = sum_of_group(squares);
    const float error = sum_of_group(missed) * 1.01F + norm * 0x1p-24F + 0x1p-4F;
    return {step, norm * step * step, error * step * step};
}

template <std::size_t Rows, std::size_t Registers, class Sums = ByteSums>
void compare_strip(Level /*level*/, const ByteRow* rows, float slack, const std::uint32_t* strip,
                   std::size_t n_words, const float* steps, const float* norms, float* lows,
                   std::size_t stride) {
    Ints dots[Rows * Registers] = {};
    for (std::size_t first = 0; first < n_words; first += words_per_stretch) {
        Sums sums[Rows * Registers];
#pragma GCC unroll 18
        for (std::size_t at = 0; at < Rows * Registers; ++at)
            sums[at] = without_offset(Sums{}, load(strip + at % Registers * float_lanes));
        strip += Registers * float_lanes;
        const std::size_t end = std::min(n_words, first + words_per_stretch);
#pragma GCC unroll 2
        for (std::size_t w = first; w < end; ++w, strip += Registers * float_lanes) {
#pragma GCC unroll 18
            for (std::size_t at = 0; at < Rows * Registers; ++at)
                sums[at] = add_products(sums[at], Quads{} + rows[at / Registers].words[w],
                                        load(strip + at % Registers * float_lanes));
        }
#pragma GCC unroll 18
        for (std::size_t at = 0; at < Rows * Registers; ++at) dots[at] += totals(sums[at]);
    }
#pragma GCC unroll 6
    for (std::size_t r = 0; r < Rows; ++r) {
        const Floats norm = splat(rows[r].norm - slack * rows[r].error);
        const Floats twice_step = splat(2 * rows[r].step);
#pragma GCC unroll 3
        for (std::size_t v = 0; v < Registers; ++v) {
            const Floats dot = __builtin_convertvector(dots[r * Registers + v], Floats);
            store(lows + r * stride + v * float_lanes,
                  (norm + load(norms + v * float_lanes)) -
                      twice_step * load(steps + v * float_lanes) * dot);
        }
    }
}
