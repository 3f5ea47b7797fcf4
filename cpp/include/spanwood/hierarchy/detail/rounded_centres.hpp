// In many columns, boxes rule out few of the k-d tree's leaves. Rigorous bounds from the centres'
// bytes rule out nearly all, and only the choice among equal costs depends on them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/neighbours/detail/kd_tree.hpp"
#include "spanwood/neighbours/detail/rounded_rows.hpp"

namespace spanwood::detail {

// As in CentroidClusters, a cost is a key over the sum of two inverses, and NaN marks the absent.
class RoundedCentres {
  public:
    // With fewer columns a key costs little more than its bound. The inverses must fit in floats.
    static bool suits(std::size_t cols, std::span<const double> masses) {
        return cols >= 16 && cols <= ByteRows::max_columns && std::ranges::min(masses) > 0x1p-100;
    }

    explicit RoundedCentres(MatrixView<double> points) : frame_(Frame::around(points)) {}

    void reset(const PointBlocks& centres, std::span<const double> inverses, Runner& runner) {
        strips_ = ByteStrips(inverses.size(), centres.cols(), ByteBounds::slack);
        inverses_.assign(inverses.size(), 1);
        runner.for_each(inverses.size(), pack_size * grain_for(pack_size * 8 * centres.cols()),
                        [&](std::size_t position) {
                            // Even an absent centre needs bytes, since its strip is read whole.
                            strips_.set(position, rounded(centres, position)[0]);
                            set_inverse(position, inverses[position]);
                        });
    }

    void set(const PointBlocks& centres, std::size_t position, double inverse) {
        if (!std::isnan(inverse)) strips_.set(position, rounded(centres, position)[0]);
        set_inverse(position, inverse);
    }

    // From one of the centres.
    class Search {
      public:
        Search(const RoundedCentres& all, const PointBlocks& centres, Id own)
            : all_(all),
              own_(own),
              bytes_(all.rounded(centres, own)),
              lows_(all.strips_.padded()) {}

        // Calls scan(leaf) for each of the node's leaves that could hold a cost up to `cost`, the
        // likeliest first. It returns the least cost so far.
        template <class Scan>
        void for_each_hopeful(KdNode node, double cost, const Scan& scan) {
            const std::size_t first = node.first_leaf * pack_size,
                              count = node.n_leaves * pack_size;
            all_.strips_.compare(std::array{bytes_[0]}, first, first + count, lows_.data(),
                                 [](std::size_t) {});
            lows_[own_] = float_infinity;
            float* __restrict costs = &lows_[first];
            const float inverse = all_.inverses_[own_];
            const float* others = &all_.inverses_[first];
            for (std::size_t at = 0; at < count; ++at) costs[at] /= inverse + others[at];
            with_simd([&](auto level) {
                const float least = least_estimate(level, costs, count);
                if (least > all_.limit(cost)) return;
                const Id likeliest = first_within(level, costs, least) / pack_size;
                float limit = all_.limit(scan(node.first_leaf + likeliest));
                for (Id leaf = 0; leaf < node.n_leaves; ++leaf) {
                    if (leaf != likeliest &&
                        any_within(level, costs + leaf * pack_size, pack_size, limit))
                        limit = all_.limit(scan(node.first_leaf + leaf));
                }
            });
        }

      private:
        const RoundedCentres& all_;
        Id own_;
        ByteRows bytes_;
        Buffer<float> lows_;
    };

  private:
    [[nodiscard]] ByteRows rounded(const PointBlocks& centres, std::size_t position) const {
        const std::size_t cols = centres.cols();
        Buffer<double> centre(cols);
        for (std::size_t j = 0; j < cols; ++j) centre[j] = centres.point(position)[j * pack_size];
        ByteRows bytes(1, cols);
        Buffer<float> floats = bytes.blank_row();
        RowReader(MatrixView{centre.data(), 1, cols})
            .read_floats(0, frame_.centre.data(), frame_.factor, floats.data());
        bytes.set(0, floats);
        return bytes;
    }

    void set_inverse(std::size_t position, double inverse) {
        if (std::isnan(inverse)) return strips_.remove(position);
        inverses_[position] = static_cast<float>(inverse);
    }

    [[nodiscard]] float limit(double cost) const {
        return ByteBounds::limit(cost * frame_.factor * frame_.factor * (1 + 0x1p-20) + 0x1p-120);
    }

    Frame frame_;
    ByteStrips strips_;
    std::vector<float> inverses_;
};

}  // namespace spanwood::detail
