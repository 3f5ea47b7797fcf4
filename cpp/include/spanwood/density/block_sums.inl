// Makes room for terms as large as exp(exponents).
[[gnu::noinline]] inline void raise_shift(GaussianSum& sum, const double* exponents) {
    const double largest = *std::max_element(exponents, exponents + pack_size);
    const double scale = std::exp(sum.shift - largest);
    sum = {largest, sum.total * scale, sum.dropped * scale};
}

// Adds sixteen terms to `partial`, a part of the sum. Squared distances are keys * factor.
[[gnu::always_inline]] inline void add_terms(GaussianSum& sum, Doubles& partial, Pack keys,
                                             double factor, const double* log_weights) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < pack_parts; ++i) {
        keys.part[i] =
            multiply_add(keys.part[i], splat(-factor / 2), load(log_weights + i * double_lanes));
    }
    if (not_above(keys, pack_of(sum.shift)) != (1U << pack_size) - 1) [[unlikely]] {
        double exponents[pack_size];
        store(exponents, keys);
        sum.total += sum_of_lanes(partial);
        partial = splat(0.0);
        raise_shift(sum, exponents);
    }
    // The largest term is 1, so the floor is far below the rounding error.
#pragma GCC unroll 8
    for (const Doubles exponent : keys.part) {
        partial += floored_exp(exponent - splat(sum.shift), -300);
    }
}

[[gnu::always_inline]] inline void add_terms(EpanechnikovSum& /*sum*/, Doubles& partial, Pack keys,
                                             double factor, const double* weights) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < pack_parts; ++i) {
        const Doubles height = max(splat(1.0) - keys.part[i] * splat(factor), splat(0.0));
        partial = multiply_add(height, load(weights + i * double_lanes), partial);
    }
}

template <bool Uniform>
[[gnu::always_inline]] inline void add_squared_gaps(Pack& keys, const double* column, double x,
                                                    double factor) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < pack_parts; ++i) {
        const Doubles gap = load(column + i * double_lanes) - splat(x);
        keys.part[i] = multiply_add(Uniform ? gap : gap * splat(factor), gap, keys.part[i]);
    }
}

// Two blocks at a time, to hide the latency of each sum.
template <bool Uniform, class Sum>
void add_block_pairs(const WeightedBlocks& blocks, std::size_t begin, std::size_t end,
                     const double* query, Id own, Sum& sum) {
    const double* factors = blocks.units.factors.data();
    const double factor = Uniform ? factors[0] : 1;
    const std::size_t cols = blocks.points.cols();
    Doubles partial = splat(0.0);
    double without_own[2 * pack_size];
    for (std::size_t b = begin; b < end; b += 2) {
        const std::size_t count = b + 1 < end ? 2 : 1;
        const double* first = blocks.points.block(b);
        const double* second = blocks.points.block(b + count - 1);
        Pack first_keys = pack_of(0);
        Pack second_keys = pack_of(0);
        for (std::size_t j = 0; j < cols; ++j) {
            add_squared_gaps<Uniform>(first_keys, first + j * pack_size, query[j], factors[j]);
            add_squared_gaps<Uniform>(second_keys, second + j * pack_size, query[j], factors[j]);
        }
        const double* coefficients = blocks.coefficients.data() + b * pack_size;
        if (own - b * pack_size < count * pack_size) [[unlikely]] {
            std::copy_n(coefficients, count * pack_size, without_own);
            without_own[own - b * pack_size] = Sum::coefficient(0);
            coefficients = without_own;
        }
        add_terms(sum, partial, first_keys, factor, coefficients);
        if (count == 2) add_terms(sum, partial, second_keys, factor, coefficients + pack_size);
    }
    sum.total += sum_of_lanes(partial);
}

// Adds the points of blocks [begin, end), except the one at position `own`.
template <class Sum>
void add_blocks(Level /*level*/, const WeightedBlocks& blocks, std::size_t begin, std::size_t end,
                const double* query, Id own, Sum& sum) {
    if (blocks.units.uniform) return add_block_pairs<true>(blocks, begin, end, query, own, sum);
    add_block_pairs<false>(blocks, begin, end, query, own, sum);
}
