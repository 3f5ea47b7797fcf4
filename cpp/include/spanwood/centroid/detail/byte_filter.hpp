// A cloud of many columns as bytes. Rigorous bounds from them rule out nearly all centres, and only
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

    // A centre that might be a row's nearest.
    struct Rival {
        double key;  // in the frame; only a floor, unless it has been computed
        Id centre, slot;
    };

    static double framed(double key) { return key * CloudFrame::factor * CloudFrame::factor; }

    [[nodiscard]] const ByteRows& bytes() const { return bytes_; }

    // In this order, or in their own if it is empty.
    ByteStrips strips_of(MatrixView<double> centres, std::span<const Id> order,
                         Runner& runner) const {
        const ByteRows bytes = rounded(centres, runner);
        ByteStrips strips(centres.rows, centres.cols, ByteBounds::slack);
        for (std::size_t c = 0; c < centres.rows; ++c)
            strips.set(c, bytes[order.empty() ? c : order[c]]);
        return strips;
    }

    // It differs from the key in column order only by rounding.
    [[nodiscard]] double quick_key(const double* x, const double* centre) const {
        return with_simd([&](auto level) {
            return key_in_lanes(level, x, centre, frame.weights(), cloud_.cols());
        });
    }

    // As nearest_centres() would choose.
    Rival first_nearest(const double* x, MatrixView<double> centres,
                        std::span<Rival> rivals) const {
        constexpr double near_tie = 1 + 1e-8;
        std::ranges::sort(rivals, {}, &Rival::key);
        double least = infinity;
        for (Rival& rival : rivals) {
            if (rival.key > least * near_tie) break;
            rival.key = framed(quick_key(x, centres.row(rival.centre)));
            least = std::min(least, rival.key);
        }
        const auto is_tied = [&](const Rival& rival) { return rival.key <= least * near_tie; };
        const std::span ties(rivals.begin(), std::partition(rivals.begin(), rivals.end(), is_tied));
        Rival best = ties[0];
        if (ties.size() == 1) return best;
        std::ranges::sort(ties, {}, &Rival::centre);
        double to_beat = infinity;
        for (const Rival& rival : ties) {
            const double key =
                key_in_order(x, centres.row(rival.centre), frame.weights(), centres.cols);
            if (key < to_beat) best = rival;
            to_beat = std::min(to_beat, key * cloud_.nearer_share);
        }
        return best;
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
            const auto list = [&](std::size_t place, const ByteRow&, const float* lows) {
                const std::size_t i = first + place;
                const std::size_t n_close = with_simd([&](auto level) {
                    return list_within(level, lows, centres.rows,
                                       ByteBounds::limit(framed(limit(i))), nullptr, close.data());
                });
                for (const Id c : std::span(close).first(n_close))
                    pairs.emplace_back(static_cast<Id>(i), c);
                if (n_close > 0) cloud_.reader().prefetch(i);
            };
            strips.for_each(
                std::min(end - first, grain(centres.rows)),
                [&](std::size_t i) { return bytes_[first + i]; },
                [&](std::size_t i) { bytes_.prefetch(first + i); },
                [&](std::size_t) { return strips.padded(); }, list);
            for (std::size_t at = 0; at < pairs.size(); ++at) {
                const auto [i, c] = pairs[at];
                if (at == 0 || pairs[at - 1].first != i) cloud_.reader().read(i, x.data());
                use(i, c, quick_key(x.data(), centres.row(c)));
            }
        }
    }

    CloudFrame frame;

  private:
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

    const Cloud& cloud_;
    ByteRows bytes_;
};

}  // namespace spanwood::detail
