// The busiest kernels, each whole in one function, for scripts/check-neon to read.
#include "spanwood/neighbours/detail/byte_rows.hpp"
#include "spanwood/space/detail/norms.hpp"

using namespace spanwood::detail;

extern "C" {

[[gnu::flatten]] void exact_keys(std::size_t cols, const double* point, const double* blocks,
                                 std::size_t n_blocks, double* out) {
    keys_to_blocks(neon::Level{}, Gauge<SumOfSquares>{{}, cols}, point, blocks, n_blocks, out);
}

[[gnu::flatten]] void float_tile(const float* a, const float* b, std::size_t cols, Tile& tile) {
    bound_tile(neon::Level{}, a, b, cols, tile);
}

[[gnu::flatten]] void byte_strip(const ByteRow* rows, const std::uint32_t* strip,
                                 std::size_t n_words, const float* steps, const float* norms,
                                 float* lows, std::size_t stride) {
    neon::compare_strip<rows_per_comparison, 2>({}, rows, 1, strip, n_words, steps, norms, lows,
                                                stride);
}
}
