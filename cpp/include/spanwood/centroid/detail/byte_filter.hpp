// Nearest centres in many columns. Rigorous bounds from bytes rule out nearly all centres, and only
// the keys to the others are computed.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/centroid/detail/cloud_frame.hpp"
#include "spanwood/neighbours/detail/byte_rows.hpp"

namespace spanwood::detail {

class ByteFilter {
  public:
    // With fewer columns, floats cost less than the bookkeeping for each row.
    static bool suits(std::size_t cols) { return cols >= 48 && cols <= ByteRows::max_columns; }

    ByteFilter(const Cloud& cloud, std::span<const double> weights, Runner& runner)
        : frame(cloud, weights), cloud_(cloud) {
        require_memory(ByteRows::bytes(cloud.rows(), cloud.cols()) + 32.0 * cloud.rows(),
                       "k-means, with its copy of the data,", "Use fewer rows or columns.");
        bytes_ = rounded(cloud.reader(), runner);
    }

    void find(MatrixView<double> centres, std::span<Id> nearest, Runner& runner) const {
        const ByteStrips strips = strips_of(centres, runner);
        runner.parallel_for(cloud_.rows(), grain(centres.rows), [&](auto begin, auto end) {
            std::vector<Id> close(strips.padded());
            std::vector<Rival> rivals;
            std::vector<std::pair<std::size_t, std::size_t>> doubted;  // rows; where rivals end
            for_each(strips, begin, end, [&](std::size_t i, const ByteRow& row, const float* lows) {
                const std::size_t n_close = list_close(strips, row, lows, centres.rows, close);
                nearest[i] = close[0];
                if (n_close == 1) return;
                for (const Id c : std::span(close).first(n_close)) rivals.push_back({lows[c], c});
                doubted.emplace_back(i, rivals.size());
            });
            std::vector<double> x(cloud_.cols());
            for (std::size_t at = 0, first = 0; at < doubted.size(); first = doubted[at++].second) {
                const auto [i, last] = doubted[at];
                if (at + 1 < doubted.size()) cloud_.reader().prefetch(doubted[at + 1].first);
                cloud_.reader().read(i, x.data());
                nearest[i] = first_nearest(x.data(), centres,
                                           std::span(rivals).subspan(first, last - first));
            }
        });
    }

    ByteStrips strips_of(MatrixView<double> centres, Runner& runner) const {
        const ByteRows bytes = rounded(centres, runner);
        ByteStrips strips(centres.rows, centres.cols, ByteBounds::slack);
        for (std::size_t c = 0; c < centres.rows; ++c) strips.set(c, bytes[c]);
        return strips;
    }

    // Calls use(row, centre, their key) wherever that key might be within limit(row).
    template <class Limit, class Use>
    void for_each_hopeful(const ByteStrips& strips, MatrixView<double> centres, std::size_t begin,
                          std::size_t end, Runner& runner, const Limit& limit,
                          const Use& use) const {
        std::vector<Id> close(strips.padded());
        std::vector<std::pair<Id, Id>> pairs;
        std::vector<double> x(cloud_.cols());
        for (std::size_t first = begin; first < end; first += grain(centres.rows), runner.poll()) {
            pairs.clear();
            const auto list = [&](std::size_t i, const ByteRow&, const float* lows) {
                const std::size_t n_close = with_simd([&](auto level) {
                    return list_within(level, lows, centres.rows, limit_for(limit(i)), nullptr,
                                       close.data());
                });
                for (const Id c : std::span(close).first(n_close))
                    pairs.emplace_back(static_cast<Id>(i), c);
                if (n_close > 0) cloud_.reader().prefetch(i);
            };
            for_each(strips, first, std::min(end, first + grain(centres.rows)), list);
            for (std::size_t at = 0; at < pairs.size(); ++at) {
                const auto [i, c] = pairs[at];
                if (at == 0 || pairs[at - 1].first != i) cloud_.reader().read(i, x.data());
                use(i, c, quick_key(x.data(), centres.row(c)));
            }
        }
    }

    CloudFrame frame;

  private:
    struct Rival {
        double key;  // at first only its low
        Id centre;
    };

    static float limit_for(double key) {
        return ByteBounds::limit(key * CloudFrame::factor * CloudFrame::factor);
    }

    [[nodiscard]] std::size_t grain(std::size_t k) const {
        return rows_per_comparison * 32 * grain_for((k + 32) * cloud_.cols());
    }

    ByteRows rounded(const RowReader& rows, Runner& runner) const {
        ByteRows bytes(rows.rows(), rows.cols());
        runner.parallel_for(rows.rows(), grain_for(rows.cols()), [&](auto begin, auto end) {
            std::vector<double> x(rows.cols());
            Buffer<float> row = bytes.blank_row();
            for (std::size_t i = begin; i < end; ++i) {
                rows.read(i, x.data());
                frame.convert(x.data(), row.data());
                bytes.set(i, row);
            }
        });
        return bytes;
    }

    // It differs from the key in column order only by rounding.
    [[nodiscard]] double quick_key(const double* x, const double* centre) const {
        return with_simd([&](auto level) {
            return key_in_lanes(level, x, centre, frame.weights(), cloud_.cols());
        });
    }

    template <class Use>
    void for_each(const ByteStrips& strips, std::size_t begin, std::size_t end,
                  const Use& use) const {
        strips.for_each(
            end - begin, [&](std::size_t i) { return bytes_[begin + i]; },
            [&](std::size_t i) { bytes_.prefetch(begin + i); },
            [&](std::size_t) { return strips.padded(); },
            [&](std::size_t i, const ByteRow& row, const float* lows) {
                use(begin + i, row, lows);
            });
    }

    // The centres that could be the row's nearest, in order. Returns how many.
    static std::size_t list_close(const ByteStrips& strips, const ByteRow& row, const float* lows,
                                  std::size_t k, std::vector<Id>& close) {
        return with_simd([&](auto level) {
            const float least = least_estimate(level, lows, strips.padded());
            const Id best = first_within(level, lows, least);
            const double key = ByteBounds::greatest_key(least, row.error + strips.error(best));
            return list_within(level, lows, k, ByteBounds::limit(key), nullptr, close.data());
        });
    }

    // As nearest_centres() would choose.
    Id first_nearest(const double* x, MatrixView<double> centres, std::span<Rival> rivals) const {
        constexpr double near_tie = 1 + 1e-8;
        Rival* const likeliest = &*std::ranges::min_element(rivals, {}, &Rival::key);
        Id best = likeliest->centre;
        double least = likeliest->key = quick_key(x, centres.row(best));
        for (Rival& rival : rivals) {
            if (&rival == likeliest) continue;
            rival.key =
                rival.key <= limit_for(least) ? quick_key(x, centres.row(rival.centre)) : infinity;
            if (rival.key < least) best = rival.centre;
            least = std::min(least, rival.key);
        }
        const auto ties = [&](const Rival& rival) { return rival.key <= least * near_tie; };
        if (std::ranges::count_if(rivals, ties) == 1) return best;
        double to_beat = infinity;
        for (const Rival& rival : rivals) {
            if (!ties(rival)) continue;
            const double key =
                key_in_order(x, centres.row(rival.centre), frame.weights(), centres.cols);
            if (key < to_beat) best = rival.centre;
            to_beat = std::min(to_beat, key * cloud_.nearer_share);
        }
        return best;
    }

    const Cloud& cloud_;
    ByteRows bytes_;
};

}  // namespace spanwood::detail
