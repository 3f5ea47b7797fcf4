// The index for a few queries in many columns, where the time goes to reading memory. It keeps one
// byte a coordinate, and stops reading a row once its first columns rule it out. Euclidean keys
// only.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/rounded_rows.hpp"

namespace spanwood::detail {

inline constexpr std::size_t coded_block = 32;

}  // namespace spanwood::detail

#define SPANWOOD_DETAIL_KERNELS "spanwood/neighbours/detail/coded_index.inl"
#include "spanwood/space/simd/detail/each_level.inl"

namespace spanwood::detail {

// A query is at least as far from a row as from its coded form, less the distance between the two.
class CodedIndex {
  public:
    CodedIndex(const RowReader& rows, Runner& runner)
        : rows_(rows),
          factor_(spread_factor(rows)),
          n_blocks_(ceil_div(rows.rows(), coded_block)),
          stage_cols_(4 * ceil_div(rows.cols(), 4 * n_stages)),
          order_(rows.rows()),
          codes_(n_stages * n_blocks_ * words_per_part()),
          steps_(n_blocks_ * coded_block, 0.0F),
          errors_(n_blocks_ * coded_block, 0.0F) {
        std::iota(order_.begin(), order_.end(), 0);
        rank_columns();
        runner.for_each(n_blocks_, grain_for(coded_block * rows.cols()), [&](std::size_t block) {
            std::vector<float> scratch, row;
            for (std::size_t i = block * coded_block; i < (block + 1) * coded_block; ++i) {
                read(rows_, std::min(i, rows.rows() - 1), scratch, row);
                encode(i, row);
            }
        });
    }

    [[nodiscard]] const Buffer<Id>& order() const { return order_; }

    template <class Seeker>
    void search_near(MatrixView<double> queries, Seeker& seeker, Runner& runner) const {
        runner.for_each(queries.rows, 1, [&](std::size_t i) {
            const auto query = static_cast<Id>(i);
            Scan scan(*this, queries, i);
            for (std::size_t stage = 0; stage < n_stages; ++stage) {
                scan.add_stage(stage);
                // Early visits give a limit; later ones would seldom lower it by much.
                if (stage == 1 || stage == n_stages / 2) scan.visit_best(query, seeker, false);
                scan.drop_beyond(seeker.limit(query));
            }
            scan.visit_best(query, seeker, true);
        });
    }

  private:
    // More stages stop reading sooner, but each checks every open row.
    static constexpr std::size_t n_stages = 12;

    // One query's way through the stages.
    struct Scan {
        const CodedIndex& index;
        const double* point;
        std::vector<float> query;
        double error;
        Buffer<float> sums;
        std::vector<std::pair<Id, std::uint32_t>> open;  // blocks, and their lanes still in doubt

        Scan(const CodedIndex& of, MatrixView<double> queries, std::size_t i)
            : index(of), point(queries.row(i)), sums(of.steps_.size(), 0.0F), open(of.n_blocks_) {
            std::vector<float> scratch;
            index.read(queries, i, scratch, query);
            error = index.rounding_error(query);
            for (Id block = 0; block < open.size(); ++block) open[block] = {block, ~0U};
            open.back().second >>= sums.size() - index.rows_.rows();
        }

        void add_stage(std::size_t stage) {
            with_simd([&](auto level) {
                for (const auto& [block, lanes] : open) {
                    add_coded_gaps(level, &index.codes_[index.part(stage, block)],
                                   &index.steps_[block * coded_block],
                                   &query[stage * index.stage_cols_], index.stage_cols_,
                                   &sums[block * coded_block]);
                }
            });
        }

        [[nodiscard]] float reach(double limit) const {
            const double distant = (std::sqrt(limit) * index.factor_ + error) * index.margin();
            return distant < 0x1p60 ? static_cast<float>(distant) : float_infinity;
        }

        void drop_beyond(double limit) {
            const float distant = reach(limit);
            with_simd([&](auto level) {
                for (auto& [block, lanes] : open) {
                    lanes &= lanes_within(level, &sums[block * coded_block],
                                          &index.errors_[block * coded_block], distant);
                }
            });
            std::erase_if(open, [](const auto& block) { return block.second == 0; });
        }

        // Shows the seeker the most promising open rows, and closes them: all that could matter,
        // or else enough to give it a good limit.
        template <class Seeker>
        void visit_best(Id id, Seeker& seeker, bool all) {
            constexpr std::size_t spare_visits = 8;
            const std::size_t count = all ? sums.size() : seeker.k() + spare_visits;
            std::vector<std::pair<float, Id>> best;  // by place among the open lanes
            float worst = float_infinity;
            for (std::size_t at = 0; at < open.size(); ++at) {
                const float* of_block = &sums[open[at].first * coded_block];
                auto lanes =
                    open[at].second & with_simd([&](auto level) {
                        return lanes_within(level, of_block, no_errors.data(), std::sqrt(worst));
                    });
                for (; lanes != 0; lanes &= lanes - 1) {
                    const int lane = std::countr_zero(lanes);
                    best.emplace_back(of_block[lane], static_cast<Id>(at * coded_block + lane));
                }
                if (best.size() < 2 * count) continue;
                std::ranges::nth_element(best, best.begin() + count - 1);
                best.resize(count);
                worst = best.back().first;
            }
            std::ranges::sort(best);
            for (const auto& [sum, place] : best) {
                auto& [block, lanes] = open[place / coded_block];
                lanes &= ~(1U << place % coded_block);
                const auto row = static_cast<Id>(block * coded_block + place % coded_block);
                const float radius = reach(seeker.limit(id)) + index.errors_[row];
                if (sum > radius * radius) continue;
                double key = 0;
                index.rows_.keys(point, std::span(&row, 1), &key);
                seeker.visit(id, row, key);
            }
        }

        static constexpr std::array<float, coded_block> no_errors{};
    };

    [[nodiscard]] std::size_t words_per_part() const { return stage_cols_ / 4 * coded_block; }
    [[nodiscard]] std::size_t part(std::size_t stage, std::size_t block) const {
        return (stage * n_blocks_ + block) * words_per_part();
    }
    // Covers the rounding of a sum of squares in single precision.
    [[nodiscard]] double margin() const {
        return 1 + static_cast<double>(n_stages * stage_cols_ + 16) * 0x1p-23;
    }
    // How far rounding may have moved a row on its way to floats, or in one gap.
    [[nodiscard]] double rounding_error(std::span<const float> row) const {
        const float squares =
            with_simd([&](auto level) { return squared_length(level, row.data(), row.size()); });
        return 0x1p-21 * std::sqrt(squares) + least_error_;
    }

    // Finds the centre, and puts the columns that vary most first.
    void rank_columns() {
        constexpr std::size_t sample_size = 255;
        const std::size_t cols = rows_.cols(), count = std::min(sample_size, rows_.rows());
        std::vector<double> sample(count * cols), column(count), spread(cols);
        for (std::size_t i = 0; i < count; ++i)
            rows_.read(i * rows_.rows() / count, &sample[i * cols]);
        centre_.resize(cols);
        for (std::size_t j = 0; j < cols; ++j) {
            for (std::size_t i = 0; i < count; ++i) column[i] = sample[i * cols + j];
            std::ranges::nth_element(column, column.begin() + count / 2);
            centre_[j] = column[count / 2];
            for (const double x : column) spread[j] += std::abs(x - centre_[j]);
            least_error_ += 0x1p-50 * (1 + std::abs(centre_[j]) * factor_);
        }
        columns_.resize(cols);
        std::iota(columns_.begin(), columns_.end(), 0);
        std::ranges::stable_sort(columns_, {}, [&](Id j) { return -spread[j]; });
    }

    // Centred, in the order of the ranked columns, and padded with zeros.
    void read(const RowReader& from, std::size_t i, std::vector<float>& scratch,
              std::vector<float>& out) const {
        scratch.resize(from.cols());
        out.resize(ceil_div(n_stages * stage_cols_, 32) * 32);
        from.read_floats(i, centre_.data(), factor_, scratch.data());
        for (std::size_t j = 0; j < columns_.size(); ++j) out[j] = scratch[columns_[j]];
    }

    // Leaves in `row` what the codes miss.
    void encode(std::size_t i, std::vector<float>& row) {
        float largest = 0x1p-40F;
        for (const float x : row) largest = std::max(largest, std::abs(x));
        const float step = largest / 127, inverse = 127 / largest;
        const double rounding = rounding_error(row);
        for (std::size_t stage = 0; stage < n_stages; ++stage) {
            std::uint32_t* words = &codes_[part(stage, i / coded_block) + i % coded_block];
            for (std::size_t j = 0; j < stage_cols_; j += 4, words += coded_block) {
                std::uint32_t word = 0;
                for (std::size_t byte = 0; byte < 4; ++byte) {
                    float& x = row[stage * stage_cols_ + j + byte];
                    const float code = (x * inverse + 0x1.8p23F) - 0x1.8p23F;
                    word |= (static_cast<std::uint32_t>(static_cast<int>(code)) & 0xFFU)
                            << 8 * byte;
                    x -= code * step;
                }
                *words = word;
            }
        }
        const float missed =
            with_simd([&](auto level) { return squared_length(level, row.data(), row.size()); });
        steps_[i] = -step * 0x1p-24F;
        errors_[i] = static_cast<float>((std::sqrt(missed) * margin() + 2 * rounding) * margin());
    }

    RowReader rows_;
    double factor_, least_error_ = 0;
    std::size_t n_blocks_, stage_cols_;
    std::vector<double> centre_;
    std::vector<Id> columns_;
    Buffer<Id> order_;
    Buffer<std::uint32_t> codes_;
    Buffer<float> steps_, errors_;
};

}  // namespace spanwood::detail
