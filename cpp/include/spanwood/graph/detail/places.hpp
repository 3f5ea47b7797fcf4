// Points in eight dimensions.
#pragma once

#include <cstddef>

#include "spanwood/core/detail/buffer.hpp"
#include "spanwood/core/detail/scramble.hpp"

namespace spanwood::detail {

// Eight coordinates leave clusters room to pass each other, and fill two of the narrowest
// registers.
struct alignas(32) Place {
    static constexpr std::size_t size = 8;
    using Half = float __attribute__((vector_size(16)));
    Half low, high;

    friend Place operator+(const Place& a, const Place& b) {
        return {a.low + b.low, a.high + b.high};
    }
    friend Place operator-(const Place& a, const Place& b) {
        return {a.low - b.low, a.high - b.high};
    }
    friend Place operator*(const Place& a, float x) { return {a.low * x, a.high * x}; }

    float operator[](std::size_t j) const { return j < 4 ? low[j] : high[j - 4]; }
    void set(std::size_t j, float x) { (j < 4 ? low : high)[j % 4] = x; }
    [[nodiscard]] float dot(const Place& other) const {
        const Half sums = low * other.low + high * other.high;
        return (sums[0] + sums[2]) + (sums[1] + sums[3]);
    }
    [[nodiscard]] float square() const { return dot(*this); }
};

// Spread evenly over a cube.
inline Buffer<Place> scattered_places(std::size_t n, double width) {
    Buffer<Place> places(n);
    for (std::size_t at = 0; at < n * Place::size; ++at)
        places[at / Place::size].set(at % Place::size,
                                     static_cast<float>(width * (unit_draw(at) - 0.5)));
    return places;
}

}  // namespace spanwood::detail
