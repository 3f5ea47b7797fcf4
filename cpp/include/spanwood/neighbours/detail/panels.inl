// From each of `Rows` consecutive rows to one other. They have a multiple of 64 values.
template <std::size_t Rows>
void dot_products(const float* rows, const float* other, std::size_t depth, float* out) {
    constexpr std::size_t side_by_side = Rows == 1 ? 4 : 2;  // to hide the latency of a sum
    Floats sums[Rows][side_by_side] = {};
    for (std::size_t j = 0; j < depth; j += side_by_side * float_lanes) {
#pragma GCC unroll 8
        for (std::size_t at = 0; at < Rows * side_by_side; ++at) {
            const std::size_t r = at % Rows, v = at / Rows, first = j + v * float_lanes;
            sums[r][v] =
                multiply_add(load(rows + r * depth + first), load(other + first), sums[r][v]);
        }
    }
#pragma GCC unroll 4
    for (std::size_t r = 0; r < Rows; ++r) {
        for (std::size_t v = 1; v < side_by_side; ++v) sums[r][0] += sums[r][v];
        float lanes[float_lanes];
        store(lanes, sums[r][0]);
        auto quarter = baseline::load(lanes);
        for (std::size_t at = 4; at < float_lanes; at += 4) quarter += baseline::load(lanes + at);
        out[r] = (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]);
    }
}

// Turns a row of lows into bounds. Returns a bit for each within `limit` or its column's limit.
inline std::uint64_t rough_hits(float* bounds, std::size_t depth, float limit,
                                const float* column_limits) {
    const Floats share = splat((1 - ByteBounds::t) * (1 - 0x1p-22F));
    const Floats lost = splat(-static_cast<float>(depth) * 0x1p-71F);  // see PanelPacker
    std::uint64_t hits = 0;
#pragma GCC unroll 12
    for (std::size_t column = 0; column < panel_size; column += float_lanes) {
        const Floats rough = multiply_add(load(bounds + column), share, lost);
        store(bounds + column, rough);
        const Floats wider = column_limits != nullptr
                                 ? max(splat(limit), load(column_limits + column))
                                 : splat(limit);
        hits |= std::uint64_t{not_above(rough, wider)} << column;
    }
    return hits;
}

// Turns a tile of lows into bounds, and takes those within a limit from the floats.
inline void sharpen_tile(Level /*level*/, const float* a, const float* b, std::size_t depth,
                         const float* row_limits, const float* column_limits, Tile& tile) {
    constexpr std::size_t together = 4;  // rows that share a column read it once
    const float *const a_norms = a + depth * panel_size, *const b_norms = b + depth * panel_size;
    for (std::size_t first = 0; first < panel_size; first += together) {
        std::uint64_t hits[together], any = 0, shared = 0;
        for (std::size_t r = 0; r < together; ++r) {
            const float limit = row_limits != nullptr ? row_limits[first + r] : -float_infinity;
            hits[r] = rough_hits(&tile[(first + r) * panel_size], depth, limit, column_limits);
            shared |= any & hits[r];
            any |= hits[r];
        }
        for (; any != 0; any &= any - 1) {
            const auto column = static_cast<std::size_t>(std::countr_zero(any));
            float dots[together];
            std::size_t row = first, count = together;
            if ((shared >> column & 1) != 0) {
                dot_products<together>(a + row * depth, b + column * depth, depth, dots);
            } else {
                for (count = 1; (hits[row - first] >> column & 1) == 0;) ++row;
                dot_products<1>(a + row * depth, b + column * depth, depth, dots);
            }
            for (std::size_t r = 0; r < count; ++r)
                tile[(row + r) * panel_size + column] =
                    a_norms[row + r] + b_norms[column] - 2 * dots[r];
        }
    }
}
