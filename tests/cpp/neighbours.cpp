#include <cmath>
#include <cstdint>
#include <numeric>
#include <random>
#include <vector>

#include "samples.hpp"
#include "spanwood/neighbours/detail/byte_rows.hpp"
#include "spanwood/neighbours/detail/neighbour_lists.hpp"
#include "spanwood/neighbours/nearest_neighbors.hpp"

using namespace spanwood;

TEST_CASE("narrow and sparse rows have the same neighbours") {
    const std::vector<std::uint8_t> dense{0, 0, 3, 0, 3, 4, 3, 4};
    const std::vector<Float16> halves{{0x4200}, {0x4200}, {0x4400}, {0x4200}, {0x4400}};
    const std::vector<std::int32_t> columns{0, 0, 1, 0, 1};
    const std::vector<Index> starts{0, 0, 1, 3, 5};
    for (const RowsView rows :
         {RowsView(MatrixView{dense.data(), 4, 2}),
          RowsView(SparseView<Float16>{halves.data(), columns.data(), starts.data(), 4, 2})}) {
        const Neighbors found = nearest_neighbors(rows, {.n_neighbors = 2});
        CHECK(found.rows == std::vector<Index>{1, 2, 0, 2, 3, 1, 2, 1});
        CHECK(found.distances == std::vector<double>{3, 5, 3, 4, 0, 4, 0, 4});
        CHECK(NeighborIndex(rows).query(rows).rows == std::vector<Index>{0, 1, 2, 2});
        CHECK_THROWS_AS(nearest_neighbors(rows, {.n_neighbors = 4}), InvalidArgument);
    }
    const SparseView<Float16> too_narrow{halves.data(), columns.data(), starts.data(), 4, 1};
    CHECK_THROWS_AS(nearest_neighbors(too_narrow), InvalidArgument);
}

TEST_CASE("an index answers few queries as it does many") {
    const Sample sample = three_clusters(300, 37);
    const NeighborIndex index(sample.view());
    const Neighbors many = index.query(sample.view(), 5);
    const Neighbors few = index.query(MatrixView{sample.values.data(), 4, 37}, 5);
    CHECK(std::equal(few.rows.begin(), few.rows.end(), many.rows.begin()));
    for (std::size_t at = 0; at < many.rows.size(); ++at)
        CHECK(many.rows[at] % 3 == static_cast<Index>(at / 5 % 3));
}

TEST_CASE("approximate lists depend only on the listed rows' values") {
    constexpr std::size_t n = 4600, d = 12, k = 5;
    const Sample sample = three_clusters(n, d);
    Sample reversed{{}, d};
    for (std::size_t i = n; i-- > 0;)
        reversed.values.insert(reversed.values.end(), sample.view().row(i),
                               sample.view().row(i + 1));
    std::vector<detail::Id> list(n);
    std::iota(list.begin(), list.end(), 0);
    detail::Runner runner;
    const auto search = [&](const Sample& of, bool approximate) {
        return nearest_among(detail::MetricRows(of.view(), {}, runner), list, k, approximate,
                             runner);
    };
    const auto exact = search(sample, false), found = search(sample, true);
    std::ranges::reverse(list);
    CHECK(search(reversed, true).neighbours == found.neighbours);
    CHECK((exact.exact && !found.exact));
    std::size_t hits = 0;
    for (std::size_t at = 0; at < n * k; ++at)
        hits += found.keys[at] <= exact.keys[at / k * k + k - 1] ? 1 : 0;
    CHECK(hits > n * k * 95 / 100);
}

TEST_CASE("bounds from bytes hold every key, and are tight for ordinary rows") {
    using namespace detail;
    constexpr std::size_t n = 45, n_kinds = 5;
    std::mt19937_64 random(1);
    std::normal_distribution<float> normal;
    for (const std::size_t d : {1, 63, 192, 450}) {
        ByteRows bytes(n, d);
        ByteStrips strips(n, d, ByteBounds::slack);
        std::vector<Buffer<float>> rows(n, bytes.blank_row());
        for (std::size_t i = 0; i < n; ++i) {
            for (std::size_t j = 0; j < d; ++j) {
                // Equal values bring the 16-bit sums to their limit.
                const float x = normal(random), equal = i % 2 == 0 ? 3.0F : -3.0F;
                const float kinds[n_kinds] = {x, equal, j == i ? 1e6F : x, 1e-20F * x, 0};
                rows[i][j] = kinds[i % n_kinds];
            }
            bytes.set(i, rows[i]);
            strips.set(i, bytes[i]);
        }
        std::size_t n_wrong = 0, n_loose = 0;
        strips.for_each(
            n, [&](std::size_t i) { return bytes[i]; }, [](std::size_t) {},
            [&](std::size_t) { return n; },
            [&](std::size_t a, const ByteRow& row, const float* lows) {
                for (std::size_t b = 0; b < n; ++b) {
                    double key = 0;
                    for (std::size_t j = 0; j < d; ++j)
                        key += std::pow(double{rows[a][j]} - rows[b][j], 2);
                    const double least = ByteBounds::least_key(lows[b]);
                    const double most =
                        ByteBounds::greatest_key(lows[b], row.error + strips.error(b));
                    n_wrong += least <= key && key <= most ? 0 : 1;
                    const bool ordinary = d > 1 && a != b && a % n_kinds + b % n_kinds == 0;
                    n_loose += ordinary && most > 1.3 * least ? 1 : 0;
                }
            });
        CHECK(n_wrong == 0);
        CHECK(n_loose == 0);
    }
}

#ifdef SPANWOOD_DETAIL_X86
TEST_CASE("AVX-512 gives the same lows with and without VNNI") {
    using namespace detail;
    if (best_simd() != Simd::avx512) return;
    constexpr std::size_t n_words = 4 * words_per_group, width = 32;
    std::mt19937 random(1);
    // Small bytes, whose 16-bit sums cannot overflow.
    std::vector<std::uint32_t> words(n_words), strip((n_words + 2) * width);
    for (auto& word : words) word = (random() & 0x07070707U) + 0x3C3C3C3CU;
    for (auto& word : strip) word = random() & 0x00010001U;
    const ByteRow row{{1, 0, 0}, words.data()};
    const std::vector<float> ones(width, 1);
    std::vector<float> plain(width), fastest(width);
    avx512::compare_strip<1, 2>({}, &row, 0, strip.data(), n_words, ones.data(), ones.data(),
                                plain.data(), width);
    compare_strip_fastest<1, 2>(avx512::Level{}, &row, 0.0F, strip.data(), n_words, ones.data(),
                                ones.data(), fastest.data(), width);
    CHECK(plain == fastest);
}
#endif

TEST_CASE("packed bits are counted") {
    const std::vector<std::uint8_t> bytes{0xFF, 0, 0, 0, 0, 0, 0x18, 0x0F, 0, 0, 0, 0, 0, 0x09};
    Metric metric = Metric::named("jaccard");
    metric.packed = true;
    const NeighborOptions options{.n_neighbors = 1, .metric = metric};
    CHECK(nearest_neighbors(MatrixView{bytes.data(), 2, 7}, options).distances[0] == 6.0 / 11);
}
