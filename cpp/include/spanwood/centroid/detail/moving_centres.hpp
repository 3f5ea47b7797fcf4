// Nearest centres in many columns, again and again while the centres move.
//
// Each row keeps a ceiling over its distance to its own centre, and for each group of near centres
// a floor under its distance to the others (Ding et al. 2015, "Yinyang k-means"). A move loosens
// them by its length, and a row meets only the groups whose floor has fallen to its ceiling.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include "spanwood/centroid/detail/byte_filter.hpp"
#include "spanwood/centroid/detail/centre_groups.hpp"

namespace spanwood::detail {

class MovingCentres {
  public:
    MovingCentres(const Cloud& cloud, const ByteFilter& filter, MatrixView<double> centres,
                  Runner& runner)
        : cloud_(cloud),
          filter_(filter),
          width_(least_width * ceil_div(centres.rows, least_width * most_groups(centres.cols))),
          n_groups_(ceil_div(centres.rows, width_)),
          rows_per_part_(pack_size *
                         std::clamp<std::size_t>(bytes_in_cache / pack_size / centres.cols, 1, 64)),
          order_(centres.rows),
          former_(centres.row(0), centres.row(centres.rows)) {
        const std::size_t padded = ceil_div(cloud.rows(), rows_per_part_) * rows_per_part_;
        require_memory(4.0 * padded * (n_groups_ + 2), "k-means, with its bounds,",
                       "Use fewer rows or clusters.");
        floors_.assign(padded * n_groups_, 0);
        ceilings_.assign(padded, float_infinity);
        slots_.assign(cloud.rows(), 0);
        std::iota(order_.begin(), order_.end(), 0);
        // Sorting would take longer than labelling a few new rows.
        if (cloud.rows() >= centres.rows) sort_into_groups(centres, order_, width_, runner);
    }

    void find(MatrixView<double> centres, std::span<Id> nearest, Runner& runner) {
        Round round{centres, filter_.strips_of(centres, order_, runner),
                    std::vector<float>(order_.size()), std::vector<float>(n_groups_)};
        for (std::size_t slot = 0; slot < order_.size(); ++slot) {
            const std::size_t c = order_[slot];
            const double key = filter_.quick_key(&former_[c * centres.cols], centres.row(c));
            round.moves[slot] = root(ByteFilter::framed(key)) * up;
            float& widest = round.group_moves[slot / width_];
            widest = std::max(widest, round.moves[slot]);
        }
        former_.assign(centres.row(0), centres.row(centres.rows));
        runner.parallel_for(cloud_.rows(), rows_per_part_, [&](auto begin, auto end) {
            Part part(*this, round, begin, end);
            part.loosen();
            for (std::size_t group = 0; group < n_groups_; ++group) {
                part.meet(group);
                runner.poll();
            }
            part.settle();
            for (std::size_t i = begin; i < end; ++i) nearest[i] = order_[slots_[i]];
        });
    }

  private:
    static constexpr std::size_t least_width = 32;  // a whole strip on every instruction set
    static constexpr std::size_t bytes_in_cache = 300'000;  // a part's rows meet group after group
    // These cover the roundings of floats, and keep centres that tie from being skipped.
    static constexpr float up = 1 + 0x1p-20F, down = 1 - 0x1p-20F;

    // With so many, the floors take as much room as the rows' bytes.
    static std::size_t most_groups(std::size_t cols) { return cols / sizeof(float); }
    static float root(double key) { return static_cast<float>(std::sqrt(std::max(key, 0.0))); }

    // Centres go by their slots in `order_`. Distances are in the filter's frame.
    struct Round {
        MatrixView<double> centres;
        ByteStrips strips;
        std::vector<float> moves, group_moves;
    };

    // Consecutive rows in one round. It numbers them from 0.
    class Part {
      public:
        Part(MovingCentres& all, const Round& round, std::size_t begin, std::size_t end)
            : all_(all),
              round_(round),
              begin_(begin),
              count_(end - begin),
              ceilings_(&all.ceilings_[begin]),
              slots_(&all.slots_[begin]),
              listed_(all.rows_per_part_),
              close_(all.width_),
              latest_(count_, no_id),
              lows_(rows_per_comparison * round.strips.padded()) {}

        // A row that must meet any group meets its own too, and so finds its centre again.
        void loosen() {
            std::vector<float> lowest(count_, float_infinity);
            for (std::size_t group = 0; group < all_.n_groups_; ++group) {
                float* const floors = floors_of(group);
                const float move = round_.group_moves[group];
                for (std::size_t i = 0; i < count_; ++i) {
                    floors[i] = (floors[i] - move) * down;
                    lowest[i] = std::min(lowest[i], floors[i]);
                }
            }
            for (std::size_t i = 0; i < count_; ++i) {
                ceilings_[i] = (ceilings_[i] + round_.moves[slots_[i]]) * up;
                if (lowest[i] <= ceilings_[i]) floors_of(slots_[i] / all_.width_)[i] = 0;
            }
        }

        void meet(std::size_t group) {
            const std::size_t first = group * all_.width_, padded = round_.strips.padded();
            const std::size_t end = std::min(first + all_.width_, padded);
            const ByteRows& bytes = all_.filter_.bytes();
            with_simd([&](auto level) {
                const std::size_t count = list_within(level, floors_of(group), count_,
                                                      -float_infinity, ceilings_, listed_.data());
                std::array<ByteRow, rows_per_comparison> batch;
                for (std::size_t at = 0; at < count; at += batch.size()) {
                    const std::size_t next = std::min(count, at + batch.size());
                    for (std::size_t r = 0; r < batch.size(); ++r)
                        batch[r] = bytes[begin_ + listed_[std::min(at + r, next - 1)]];
                    round_.strips.compare(batch, first, end, lows_.data(), [&](std::size_t r) {
                        if (next + r < count) bytes.prefetch(begin_ + listed_[next + r]);
                    });
                    for (std::size_t r = 0; at + r < next; ++r) {
                        const std::span lows(&lows_[r * padded + first], end - first);
                        const float least = sift(level, listed_[at + r], batch[r], first, lows);
                        floors_of(group)[listed_[at + r]] = root(ByteBounds::least_key(least));
                    }
                }
            });
        }

        // Chooses each row's centre from those that were close, and puts floors under the rest.
        void settle() {
            std::vector<ByteFilter::Rival> rivals;
            std::vector<double> x(round_.centres.cols);
            for (std::size_t i = 0; i < count_; ++i) {
                if (latest_[i] == no_id) continue;
                if (i + 1 < count_ && latest_[i + 1] != no_id &&
                    found_[latest_[i + 1]].earlier != no_id)
                    all_.cloud_.reader().prefetch(begin_ + i + 1);
                rivals.clear();
                for (Id at = latest_[i]; at != no_id; at = found_[at].earlier) {
                    const auto [low, slot, earlier] = found_[at];
                    const double key = ByteBounds::least_key(low);
                    if (low <= limit_of(i)) rivals.push_back({key, all_.order_[slot], slot});
                    if (low > limit_of(i)) put_floor(i, slot, key);
                }
                slots_[i] = rivals[0].slot;
                if (rivals.size() == 1) continue;
                all_.cloud_.reader().read(begin_ + i, x.data());
                const auto best = all_.filter_.first_nearest(x.data(), round_.centres, rivals);
                slots_[i] = best.slot;
                ceilings_[i] = root(best.key) * up + least_ceiling;
                for (const auto& rival : rivals) {
                    if (rival.slot != best.slot) put_floor(i, rival.slot, rival.key);
                }
            }
        }

      private:
        static constexpr float least_ceiling = 0x1p-60F;  // smaller distances may underflow

        // A centre that was close to a row when they met.
        struct Found {
            float low;
            Id slot, earlier;
        };

        float* floors_of(std::size_t group) {
            return &all_.floors_[begin_ * all_.n_groups_ + group * all_.rows_per_part_];
        }
        void put_floor(std::size_t i, std::size_t slot, double key) {
            float& floor = floors_of(slot / all_.width_)[i];
            floor = std::min(floor, root(key));
        }
        [[nodiscard]] float limit_of(std::size_t i) const {
            return ByteBounds::limit(double{ceilings_[i]} * ceilings_[i]);
        }

        // Notes the centres that could be the row's nearest, and gives the least low of the others.
        template <class Level>
        float sift(Level level, Id i, const ByteRow& row, std::size_t first,
                   std::span<float> lows) {
            const float least = least_estimate(level, lows.data(), lows.size());
            if (least > limit_of(i)) return least;
            const std::size_t best = first + first_within(level, lows.data(), least);
            const double key =
                ByteBounds::greatest_key(least, row.error + round_.strips.error(best));
            ceilings_[i] = std::min(ceilings_[i], root(key) * up + least_ceiling);
            const std::size_t n_close =
                list_within(level, lows.data(), lows.size(), limit_of(i), nullptr, close_.data());
            for (const Id place : std::span(close_).first(n_close)) {
                found_.push_back({lows[place], static_cast<Id>(first + place), latest_[i]});
                latest_[i] = static_cast<Id>(found_.size() - 1);
                lows[place] = float_infinity;
            }
            return least_estimate(level, lows.data(), lows.size());
        }

        MovingCentres& all_;
        const Round& round_;
        std::size_t begin_, count_;
        float* ceilings_;
        Id* slots_;
        std::vector<Id> listed_, close_;
        std::vector<Id> latest_;  // by row, its last entry in `found_`
        std::vector<Found> found_;
        Buffer<float> lows_;
    };

    const Cloud& cloud_;
    const ByteFilter& filter_;
    std::size_t width_, n_groups_, rows_per_part_;
    std::vector<Id> order_;
    std::vector<double> former_;  // the centres for which the bounds hold
    Buffer<float> floors_;        // by part, then group, then row
    Buffer<float> ceilings_;
    Buffer<Id> slots_;  // of each row's centre
};

}  // namespace spanwood::detail
