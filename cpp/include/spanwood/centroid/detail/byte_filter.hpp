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

    // For each row, a bit for each of up to 32 centres to which its mass times its key might be
    // below its `cost`.
    [[nodiscard]] Buffer<std::uint32_t> hopeful(MatrixView<double> centres,
                                                std::span<const double> cost,
                                                Runner& runner) const {
        const ByteStrips strips = strips_of(centres, runner);
        Buffer<std::uint32_t> found(cloud_.rows());
        runner.parallel_for(cloud_.rows(), grain(centres.rows), [&](auto begin, auto end) {
            for_each(strips, begin, end, [&](std::size_t i, const ByteRow&, const float* lows) {
                const float limit = cost[i] > 0 ? limit_for(cost[i] / cloud_.masses[i]) : 0;
                std::uint32_t bits = 0;
                for (std::size_t c = 0; c < centres.rows; ++c)
                    bits |= (lows[c] <= limit ? 1U : 0U) << c;
                found[i] = bits;
            });
        });
        return found;
    }

    // It differs from the key in column order only by rounding.
    [[nodiscard]] double quick_key(const double* x, const double* centre) const {
        return with_simd([&](auto level) {
            return key_in_lanes(level, x, centre, frame.weights(), cloud_.cols());
        });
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

    ByteStrips strips_of(MatrixView<double> centres, Runner& runner) const {
        const ByteRows bytes = rounded(centres, runner);
        ByteStrips strips(centres.rows, centres.cols, ByteBounds::slack);
        for (std::size_t c = 0; c < centres.rows; ++c) strips.set(c, bytes[c]);
        return strips;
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
