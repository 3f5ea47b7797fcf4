// A strip of this many rows by three registers of columns keeps its sums in registers.
inline constexpr std::size_t strip_rows = n_registers / 4;

// Adds the products over `cols` columns to the dot products in `out`, or to zero if `First`.
// If `Last`, the norms follow those columns, and turn the sums into bounds.
template <bool First, bool Last>
void add_strip(const float* a, const float* b, std::size_t cols, float* out) {
    Floats dot[strip_rows][3];
#pragma GCC unroll 8
    for (std::size_t r = 0; r < strip_rows; ++r) {
#pragma GCC unroll 3
        for (std::size_t v = 0; v < 3; ++v)
            dot[r][v] = First ? splat(0.0F) : load(out + r * panel_size + v * float_lanes);
    }
#pragma GCC unroll 2
    for (std::size_t j = 0; j < cols; ++j, a += panel_size, b += panel_size) {
        const Floats others[3] = {load(b), load(b + float_lanes), load(b + 2 * float_lanes)};
#pragma GCC unroll 8
        for (std::size_t r = 0; r < strip_rows; ++r) {
            const Floats x = splat(a[r]);
#pragma GCC unroll 3
            for (std::size_t v = 0; v < 3; ++v) dot[r][v] = multiply_add(x, others[v], dot[r][v]);
        }
    }
#pragma GCC unroll 8
    for (std::size_t r = 0; r < strip_rows; ++r) {
#pragma GCC unroll 3
        for (std::size_t v = 0; v < 3; ++v) {
            if constexpr (Last) {
                const Floats norms = splat(a[r]) + load(b + v * float_lanes);
                dot[r][v] = multiply_add(splat(-2.0F), dot[r][v], norms);
            }
            store(out + r * panel_size + v * float_lanes, dot[r][v]);
        }
    }
}

template <bool First, bool Last>
void add_stretch(const float* a, const float* b, std::size_t cols, Tile& tile) {
    for (std::size_t column = 0; column < panel_size; column += 3 * float_lanes) {
        for (std::size_t row = 0; row < panel_size; row += strip_rows)
            add_strip<First, Last>(a + row, b + column, cols, &tile[row * panel_size + column]);
    }
}

inline void bound_tile(Level /*level*/, const float* a, const float* b, std::size_t cols,
                       Tile& tile) {
    // Both panels' stretches should stay in the first-level cache; each costs a pass over the tile.
    constexpr std::size_t stretch = 96;
    if (cols <= stretch) return add_stretch<true, true>(a, b, cols, tile);
    add_stretch<true, false>(a, b, stretch, tile);
    std::size_t done = stretch;
    for (; cols - done > stretch; done += stretch)
        add_stretch<false, false>(a + done * panel_size, b + done * panel_size, stretch, tile);
    add_stretch<false, true>(a + done * panel_size, b + done * panel_size, cols - done, tile);
}

// The columns of one tile row that are not above `limit`.
inline std::uint64_t row_hits(Level /*level*/, const float* row, float limit) {
    std::uint64_t hits = 0;
    for (std::size_t column = 0; column < panel_size; column += float_lanes) {
        hits |= std::uint64_t{not_above(load(row + column), splat(limit))} << column;
    }
    return hits;
}

// The same down one column, which is rarely needed and not worth a transposed copy.
inline std::uint64_t column_hits(const float* column, float limit) {
    std::uint64_t hits = 0;
    for (std::size_t row = 0; row < panel_size; ++row) {
        hits |= static_cast<std::uint64_t>(column[row * panel_size] <= limit) << row;
    }
    return hits;
}

// Calls offer(row, column, bound, for_row) where a bound is within its row's limit, and, if there
// are `column_limits`, where it is within its column's. Returns the tile's smallest bound.
template <class Offer>
float sift_tile(Level level, const Tile& tile, const float* row_limits, const float* column_limits,
                const Offer& offer) {
    constexpr std::size_t parts = panel_size / float_lanes;
    Floats column_least[parts];
    for (Floats& least : column_least) least = splat(float_infinity);
    std::uint64_t rows = 0;
    for (std::size_t row = 0; row < panel_size; ++row) {
        Floats row_least = splat(float_infinity);
#pragma GCC unroll 12
        for (std::size_t part = 0; part < parts; ++part) {
            const Floats bounds = load(tile.data() + row * panel_size + part * float_lanes);
            column_least[part] = min(column_least[part], bounds);
            row_least = part == 0 ? bounds : min(row_least, bounds);
        }
        rows |= static_cast<std::uint64_t>(not_above(row_least, splat(row_limits[row])) != 0)
                << row;
    }
    std::uint64_t columns = 0;
    Floats least = column_least[0];
#pragma GCC unroll 12
    for (std::size_t part = 0; part < parts; ++part) {
        least = min(least, column_least[part]);
        if (column_limits == nullptr) continue;
        const std::size_t first = part * float_lanes;
        columns |= std::uint64_t{not_above(column_least[part], load(column_limits + first))}
                   << first;
    }
    for (; rows != 0; rows &= rows - 1) {
        const int row = std::countr_zero(rows);
        const float* bounds = tile.data() + row * panel_size;
        for (auto hits = row_hits(level, bounds, row_limits[row]); hits != 0; hits &= hits - 1) {
            offer(row, std::countr_zero(hits), bounds[std::countr_zero(hits)], true);
        }
    }
    for (; columns != 0; columns &= columns - 1) {
        const int column = std::countr_zero(columns);
        const float* bounds = tile.data() + column;
        for (auto hits = column_hits(bounds, column_limits[column]); hits != 0; hits &= hits - 1) {
            const int row = std::countr_zero(hits);
            offer(row, column, bounds[row * panel_size], false);
        }
    }
    float smallest = float_infinity;
    for (std::size_t lane = 0; lane < float_lanes; ++lane) {
        smallest = least[lane] < smallest ? least[lane] : smallest;
    }
    return smallest;
}
