// Lists the first `count` estimates that are within `limit`, or within their own entry of `limits`
// if there are such. Returns how many. All three arrays are padded to whole registers.
inline std::size_t list_within(Level /*level*/, const float* estimates, std::size_t count,
                               float limit, const float* limits, Id* out) {
    std::size_t found = 0;
    for (std::size_t first = 0; first < count; first += float_lanes) {
        const Floats values = load(estimates + first);
        unsigned hits = not_above(values, splat(limit));
        if (limits != nullptr) hits |= not_above(values, load(limits + first));
        for (; hits != 0; hits &= hits - 1)
            out[found++] = static_cast<Id>(first + std::countr_zero(hits));
    }
    while (found > 0 && out[found - 1] >= count) --found;
    return found;
}

inline bool any_within(Level /*level*/, const float* estimates, std::size_t padded, float limit) {
    unsigned hits = 0;
    for (std::size_t at = 0; at < padded; at += float_lanes)
        hits |= not_above(load(estimates + at), splat(limit));
    return hits != 0;
}

// There must be one.
inline Id first_within(Level /*level*/, const float* estimates, float limit) {
    for (Id first = 0;; first += float_lanes) {
        const unsigned hits = not_above(load(estimates + first), splat(limit));
        if (hits != 0) return first + std::countr_zero(hits);
    }
}

inline float least_lane(Floats values) {
    float lanes[float_lanes];
    store(lanes, values);
    auto quarter = baseline::load(lanes);
    for (std::size_t at = 4; at < float_lanes; at += 4)
        quarter = baseline::min(quarter, baseline::load(lanes + at));
    const auto half = baseline::min(quarter, __builtin_shufflevector(quarter, quarter, 2, 3, 0, 1));
    return half[1] < half[0] ? half[1] : half[0];
}

inline float least_estimate(Level /*level*/, const float* estimates, std::size_t padded) {
    Floats least = load(estimates);
    for (std::size_t at = 0; at < padded; at += float_lanes)
        least = min(least, load(estimates + at));
    return least_lane(least);
}

// Of a multiple of 32 values, added in the same order on every level.
inline float squared_length(Level /*level*/, const float* x, std::size_t count) {
    constexpr std::size_t parts = 32 / float_lanes;
    Floats sums[parts] = {};
    for (std::size_t j = 0; j < count; j += 32) {
#pragma GCC unroll 8
        for (std::size_t part = 0; part < parts; ++part) {
            const Floats values = load(x + j + part * float_lanes);
            sums[part] += values * values;
        }
    }
    float lanes[32];
    for (std::size_t part = 0; part < parts; ++part) store(lanes + part * float_lanes, sums[part]);
#pragma GCC unroll 5
    for (std::size_t half = 16; half > 0; half /= 2) {
        for (std::size_t lane = 0; lane < half; ++lane) lanes[lane] += lanes[lane + half];
    }
    return lanes[0];
}
