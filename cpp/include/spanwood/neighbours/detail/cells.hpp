// Divides rows into cells of near ones, for the approximate search.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/detail/scramble.hpp"
#include "spanwood/neighbours/detail/exact_neighbours.hpp"
#include "spanwood/neighbours/detail/rounded_rows.hpp"

namespace spanwood::detail {

// Rows listed by group.
class RowGroups {
  public:
    RowGroups() = default;
    // Each row has `width` entries in `groups`, which may be no_id.
    RowGroups(std::span<const Id> groups, std::size_t width, std::size_t n_groups)
        : starts_(n_groups + 2) {
        for (const Id group : groups) {
            if (group != no_id) ++starts_[group + 2];
        }
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        rows_.resize(starts_.back());
        for (std::size_t at = 0; at < groups.size(); ++at) {
            if (groups[at] != no_id) rows_[starts_[groups[at] + 1]++] = static_cast<Id>(at / width);
        }
    }

    [[nodiscard]] std::size_t size() const { return starts_.size() - 2; }
    [[nodiscard]] std::span<const Id> all() const { return rows_; }
    std::span<const Id> operator[](std::size_t group) const {
        return all().subspan(starts_[group], starts_[group + 1] - starts_[group]);
    }

    // Calls body(group, some of its rows) in parallel, for the groups of at least `least` rows.
    template <class Body>
    void for_each_part(std::size_t least, Runner& runner, const Body& body) const {
        // Each part packs its targets anew, but must end soon for Ctrl-C.
        constexpr std::size_t rows_per_part = 2048;
        std::vector<std::pair<Id, std::span<const Id>>> parts;
        for (Id group = 0; group < size(); ++group) {
            const auto rows = (*this)[group];
            for (std::size_t at = 0; at < rows.size() && rows.size() >= least; at += rows_per_part)
                parts.emplace_back(group,
                                   rows.subspan(at, std::min(rows_per_part, rows.size() - at)));
        }
        runner.for_each(parts.size(), 1, [&](auto p) { body(parts[p].first, parts[p].second); });
    }

  private:
    std::vector<std::size_t> starts_;
    Buffer<Id> rows_;
};

// One of the rows from each of `count` equal stretches.
inline std::vector<Id> draw_rows(std::span<const Id> rows, std::size_t count, std::uint64_t seed) {
    std::vector<Id> drawn(count);
    for (std::size_t i = 0; i < count; ++i)
        drawn[i] = rows[i * rows.size() / count + scramble(seed << 32 | i) % (rows.size() / count)];
    return drawn;
}

// Rows go to the nearest of some random leaders, again and again while a cell is too large. A few
// steps of k-means among nearby cells then mend the borders.
class Cells {
  public:
    // More nearby cells mend more, but every row is compared with all their centres.
    static constexpr std::size_t n_nearby = 48;

    Cells(const RoundedRows& rows, Runner& runner) : rows_(rows), home_(rows.rows.rows(), 0) {
        regroup(1);
        divide(runner);
        constexpr int n_steps = 2;  // further steps cost more than they save the search
        for (int step = 0; step < n_steps; ++step) {
            home_ = nearest_cells(rows_, members_, 1, runner);
            regroup(size());
            divide(runner);
        }
    }

    [[nodiscard]] std::size_t size() const { return members_.size(); }
    [[nodiscard]] const Buffer<Id>& homes() const { return home_; }
    [[nodiscard]] const RowGroups& members() const { return members_; }
    [[nodiscard]] MatrixView<double> centres() const { return centres_.view(); }

    // For each of the `askers`, the `count` cells with the nearest centres, of those near the cell
    // that `placed` gives it. A short list ends with no_id.
    Buffer<Id> nearest_cells(const RoundedRows& askers, const RowGroups& placed, std::size_t count,
                             Runner& runner) const {
        Buffer<Id> chosen(askers.rows.rows() * count, no_id);
        placed.for_each_part(1, runner, [&](Id cell, std::span<const Id> part) {
            const std::vector<Id>& nearby = nearby_[cell];
            RoundedTargets targets(rounded_centres_, nearby, centres_.row(cell));
            std::vector<float> estimates(targets.padded(), float_infinity);
            const std::size_t kept = std::min(count, nearby.size());
            targets.compare(askers, part, false,
                            [&](std::size_t i, const ByteRow& row, const float* lows) {
                                for (std::size_t t = 0; t < nearby.size(); ++t)
                                    estimates[t] = targets.estimate(lows[t], row, t);
                                for (std::size_t place = 0; place < kept; ++place) {
                                    const Id t = first_least(estimates);
                                    chosen[part[i] * count + place] = nearby[t];
                                    estimates[t] = float_infinity;
                                }
                            });
        });
        return chosen;
    }

  private:
    // Smaller cells fit a neighbourhood more closely; larger ones repay fetching a visitor's row.
    static constexpr std::size_t least_size = 16, usual_size = 128, most_size = 288;

    static Id first_least(std::span<const float> padded) {
        return with_simd([&](auto level) {
            return first_within(level, padded.data(),
                                least_estimate(level, padded.data(), padded.size()));
        });
    }

    // Numbers the cells that are not empty, and lists their members.
    void regroup(std::size_t n_cells) {
        std::vector<Id> number(n_cells + 1);
        for (const Id cell : home_) number[cell + 1] = 1;
        std::partial_sum(number.begin(), number.end(), number.begin());
        for (Id& cell : home_) cell = number[cell];
        members_ = RowGroups(home_, 1, number.back());
    }

    void divide(Runner& runner) {
        // More leaders break fewer clusters apart, but every row is compared with all of them.
        constexpr std::size_t most_leaders = 1024;
        // Rows that leaders still fail to part, such as equidistant ones, are parted by position.
        constexpr std::size_t most_levels = 8;
        for (std::size_t level = 0; level <= most_levels; ++level) {
            std::vector<Id> first(size() + 1);
            for (std::size_t cell = 0; cell < size(); ++cell) {
                const std::size_t count = members_[cell].size();
                std::size_t parts = count > most_size ? ceil_div(count, usual_size) : 1;
                if (level < most_levels) parts = std::min(parts, most_leaders);
                first[cell + 1] = first[cell] + parts;
                for (std::size_t i = 0; i < count; ++i)
                    home_[members_[cell][i]] = first[cell] + i * parts / count;
            }
            if (first.back() == size()) break;
            if (level < most_levels) {
                members_.for_each_part(most_size + 1, runner, [&](Id cell, auto part) {
                    follow_leaders(draw_rows(members_[cell], first[cell + 1] - first[cell], level),
                                   part, first[cell]);
                });
            }
            regroup(first.back());
        }
        find_centres(runner);
        rounded_centres_ = RoundedRows(centres(), rows_.frame, runner);
        find_nearby(runner);
    }

    void follow_leaders(std::span<const Id> leaders, std::span<const Id> part, Id first_cell) {
        std::vector<double> centre(rows_.rows.cols());
        rows_.rows.read(leaders[leaders.size() / 2], centre.data());
        RoundedTargets targets(rows_, leaders, centre.data());
        targets.compare(rows_, part, false,
                        [&](std::size_t i, const ByteRow& /*row*/, const float* lows) {
                            home_[part[i]] = first_cell + first_least({lows, targets.padded()});
                        });
    }

    void find_centres(Runner& runner) {
        const std::size_t cols = rows_.rows.cols();
        const double factor = rows_.frame.factor;
        centres_ = Points(size(), cols);
        runner.for_each(size(), grain_for(usual_size * cols), [&](std::size_t cell) {
            const auto members = members_[cell];
            double* centre = centres_.row(cell);
            rows_.rows.read(members[0], centre);
            std::vector<float> row(cols), sum(cols);
            for (std::size_t i = 1; i < members.size(); ++i) {
                if (i + 1 < members.size()) rows_.rows.prefetch(members[i + 1]);
                rows_.rows.read_floats(members[i], centre, factor, row.data());
                for (std::size_t j = 0; j < cols; ++j) sum[j] += row[j];
            }
            for (std::size_t j = 0; j < cols; ++j)
                centre[j] += sum[j] / factor / static_cast<double>(members.size());
        });
    }

    // Tiny cells are near no other, so that they dissolve.
    void find_nearby(Runner& runner) {
        nearby_.assign(size(), {});
        for_each_exact_neighbourhood(centres(), std::min(n_nearby, size()) - 1, runner,
                                     [&](std::size_t cell, std::span<const Neighbour> closest) {
                                         std::vector<Id>& nearby = nearby_[cell];
                                         if (members_[cell].size() >= least_size)
                                             nearby.push_back(static_cast<Id>(cell));
                                         for (const Neighbour& other : closest) {
                                             if (members_[other.row].size() >= least_size)
                                                 nearby.push_back(other.row);
                                         }
                                         if (nearby.empty())
                                             nearby.push_back(static_cast<Id>(cell));
                                     });
    }

    const RoundedRows& rows_;
    Buffer<Id> home_;
    RowGroups members_;
    Points centres_;
    RoundedRows rounded_centres_;
    std::vector<std::vector<Id>> nearby_;
};

}  // namespace spanwood::detail
