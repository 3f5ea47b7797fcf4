// Lowers `best` to the cheapest other centre in a run of leaves. A cost is the key over the sum of
// both inverses, and an absent centre's inverse is NaN.
inline void nearest_centre(Level /*level*/, const PointBlocks& centres, const double* inverses,
                           Id first_leaf, Id n_leaves, Id own, Nearest& best) {
    const Gauge<SumOfSquares> gauge{{}, centres.cols()};
    for (std::size_t first = first_leaf * pack_size, stop = first + n_leaves * pack_size;
         first < stop; first += pack_size) {
        const Pack keys =
            keys_to_block(gauge, centres.point(own), pack_size, centres.block(first / pack_size));
        const Pack sums = pack_of(inverses[own]) + load_pack(inverses + first);
        unsigned below = ~not_above(sums * pack_of(best.cost), keys) & ((1U << pack_size) - 1);
        if (below == 0) continue;
        alignas(64) double costs[pack_size];
        store(costs, keys / sums);
        for (; below != 0; below &= below - 1) {
            const int lane = std::countr_zero(below);
            if (costs[lane] < best.cost && first + lane != own)
                best = {costs[lane], static_cast<Id>(first + lane)};
        }
    }
}
