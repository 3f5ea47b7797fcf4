// What follows from the rest of a table is no evidence of groups, so each fact is counted once.
//
// The measure is always the same: put the rows in order of another column, or of the best sum of
// several, and see how well neighbours in that order agree (after Chatterjee, 2021). Where a run of
// them agrees exactly, its cells are left out. Where numbers only nearly agree, they count less.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/tree/detail/mixed_sample.hpp"
#include "spanwood/tree/detail/orderings.hpp"

namespace spanwood::detail {

// Takes out the numbers one by one, the best explained first, and sets the share of each that is
// its own. A total is a sum of the numbers as they are, and a product nearly one of their
// logarithms.
inline void weigh_numbers(MixedSample& sample, Runner& runner) {
    // With this, an agreement of 0.99 leaves a fifth of a column, and one of 0.9 nearly all.
    constexpr double steepness = 20, repeats = 0.995;
    std::vector<MixedColumn*> numbers;
    Columns plain, evened, ranks;
    std::vector<Ordering> orders;
    for (MixedColumn& column : sample) {
        if (!column.numeric() || column.weight == 0) continue;
        numbers.push_back(&column);
        plain.push_back(column.plain);
        evened.push_back(column.logs);
        ranks.push_back(orders.emplace_back(column.plain, true).ranks());
    }
    const std::size_t d = numbers.size();
    Columns by_one(d, std::vector<double>(d));
    runner.for_each(d, 1, [&](std::size_t b) {
        for (std::size_t a = 0; a < d; ++a)
            by_one[b][a] = a == b ? 0 : agreement(orders[a], ranks[b]);
    });
    std::array sums{BestSums(std::move(plain), runner), BestSums(std::move(evened), runner)};
    std::vector<std::size_t> left(d);
    std::iota(left.begin(), left.end(), 0);
    for (BestSums& sum : sums) {
        for (const std::size_t j : left) sum.take_in(j);
        runner.poll();
    }
    for (; left.size() > 1; runner.poll()) {
        std::vector<double> explained;
        explained.reserve(left.size());
        for (const std::size_t j : left) {
            explained.push_back(numbers[j]->is_stressed
                                    ? -1
                                    : std::max({std::ranges::max(by_one[j]), sums[0].explained(j),
                                                sums[1].explained(j)}));
        }
        const std::size_t b = left[std::max_element(explained.rbegin(), explained.rend()).base() -
                                   explained.begin() - 1];
        if (numbers[b]->is_stressed) break;
        std::erase(left, b);
        double follows = std::ranges::max(by_one[b]);
        for (std::vector<double>& of_column : by_one) of_column[b] = 0;
        for (BestSums& sum : sums) {
            sum.take_out(b);
            follows = std::max(follows, agreement(sum.order_for(sum.column(b)), ranks[b]));
        }
        numbers[b]->as_evidence = 1 - std::pow(follows, steepness);
        if (follows > repeats) numbers[b]->weight = 0;
    }
}

// A column's cells, as they are found to follow from other columns.
class ImpliedCells {
  public:
    explicit ImpliedCells(const Ordering& own) : own_(own), steps_(own.step), counts_(own.n_tied) {}

    // Notes each run of the order in which all cells agree, if that is beyond chance.
    void find_runs(const Ordering& order, double least_surprise) {
        const double total = std::accumulate(counts_.begin(), counts_.end(), 0.0);
        std::vector<Id> run, tied, implied;
        const auto end_run = [&] {
            // Short runs of a number are copies of a row.
            const auto size = static_cast<double>(run.size());
            const double count = run.empty() ? total : counts_[steps_[run[0]]];
            if (size * std::log(total / count) > least_surprise &&
                (!order.is_gradual || 10 * size > count))
                implied.insert(implied.end(), run.begin(), run.end());
            run.clear();
        };
        for (std::size_t at = 0, step = 0; at < order.rows.size() && total > 0;
             at += order.n_tied[step++]) {
            const bool agree =
                agreeing_rows(std::span(order.rows).subspan(at, order.n_tied[step]), tied);
            if (tied.empty()) continue;
            if (!agree || !order.is_gradual || (!run.empty() && steps_[run[0]] != steps_[tied[0]]))
                end_run();
            if (agree) run.insert(run.end(), tied.begin(), tied.end());
        }
        end_run();
        for (const Id row : implied) --counts_[std::exchange(steps_[row], no_id)];
    }

    // Columns that go together by nature agree in some runs too. A level is defined by others only
    // if nearly all of it lies in such runs.
    void keep_partly_implied() {
        constexpr double most_left = 0.05;
        const double least_share = own_.is_gradual ? 0.05 : 0;
        const std::vector<Id> left = counts_;
        for (const Id row : own_.rows) {
            const Id step = own_.step[row];
            const double count = own_.n_tied[step];
            if (steps_[row] == no_id &&
                (left[step] > most_left * count ||
                 count < least_share * static_cast<double>(own_.rows.size())))
                ++counts_[steps_[row] = step];
        }
    }

    void blank(std::vector<double>& values) const {
        for (std::size_t i = 0; i < values.size(); ++i) {
            if (steps_[i] == no_id) values[i] = not_a_number;
        }
    }

  private:
    // Of tied rows, those with the commonest value. False if more than a hundredth differ.
    bool agreeing_rows(std::span<const Id> rows, std::vector<Id>& kept) const {
        constexpr std::size_t rows_per_error = 100;
        kept.clear();
        Id commonest = no_id;
        std::size_t lead = 0;
        for (const Id row : rows) {
            if (steps_[row] == no_id) continue;
            kept.push_back(row);
            if (lead == 0) commonest = steps_[row];
            steps_[row] == commonest ? ++lead : --lead;
        }
        const std::size_t n_errors =
            std::erase_if(kept, [&](Id row) { return steps_[row] != commonest; });
        return n_errors * rows_per_error <= kept.size();
    }

    const Ordering& own_;
    std::vector<Id> steps_, counts_;
};

// A category of many levels that another column follows from is only a key to it, as a city is to
// its state. The plainer column is the one to keep.
inline void leave_out_keys(MixedSample& sample, std::span<const Ordering> orders,
                           std::span<const std::size_t> finest_first) {
    constexpr std::size_t few_levels = 10;
    constexpr double least_agreement = 0.8;  // some cities' names occur in several states
    for (const std::size_t key : finest_first) {
        if (sample[key].shares.size() <= few_levels || sample[key].is_stressed) continue;
        for (std::size_t j = 0; j < sample.size() && sample[key].weight > 0; ++j) {
            if (j != key && sample[j].weight > 0 && !sample[j].is_presence &&
                agreement_within_levels(orders[key], orders[j]) > least_agreement)
                sample[key].weight = 0;
        }
    }
}

// Each column in turn, from the finest to the coarsest, loses the cells that those before it imply.
// Whether a number is there at all comes first, or the number would imply it.
inline void leave_out_implied(MixedSample& sample, Runner& runner) {
    const std::size_t d = sample.size(), n = sample[0].values.size();
    std::vector<Ordering> orders(d);
    std::vector<double> fineness(d);
    runner.for_each(d, 1, [&](std::size_t j) {
        orders[j] =
            Ordering(sample[j].numeric() ? sample[j].plain : sample[j].values, sample[j].numeric());
        fineness[j] = sample[j].is_presence ? infinity : orders[j].entropy();
    });
    std::vector<std::size_t> turns(d);
    std::iota(turns.begin(), turns.end(), 0);
    std::ranges::stable_sort(turns, std::greater{}, [&](std::size_t j) { return fineness[j]; });
    leave_out_keys(sample, orders, turns);
    std::erase_if(turns, [&](std::size_t j) { return sample[j].weight == 0; });
    Columns terms;
    for (const std::size_t j : turns) {
        if (sample[j].numeric()) terms.push_back(sample[j].plain);
    }
    BestSums sums(std::move(terms), runner);
    const double least_surprise = std::log(static_cast<double>(n * d)) + 3;
    for (std::size_t turn = 0, n_terms = 0; turn < turns.size(); ++turn, runner.poll()) {
        MixedColumn& column = sample[turns[turn]];
        const Ordering& own = orders[turns[turn]];
        if (!column.is_stressed && !own.n_tied.empty() &&
            (!column.numeric() || 20 * std::ranges::max(own.n_tied) >= own.rows.size())) {
            ImpliedCells cells(own);
            for (const std::size_t earlier : std::span(turns).first(turn))
                cells.find_runs(orders[earlier], least_surprise);
            // A flag or a band may stand for a sum. Its commonest levels show which.
            constexpr std::size_t most_levels = 5;
            for (Id level = 0;
                 !column.numeric() && own.n_tied.size() <= most_levels && level < own.n_tied.size();
                 ++level) {
                std::vector<double> target(n);
                for (std::size_t i = 0; i < n; ++i) target[i] = column.values[i] == level ? 1 : 0;
                cells.find_runs(sums.order_to_part(target), least_surprise);
            }
            cells.keep_partly_implied();
            // Flags that exclude each other are the levels of one category.
            for (const std::size_t earlier : std::span(turns).first(turn)) {
                if (column.shares.size() == 2 && sample[earlier].shares.size() == 2)
                    cells.find_runs(orders[earlier], 0);
            }
            cells.blank(column.values);
        }
        if (column.numeric()) sums.take_in(n_terms++);
    }
}

}  // namespace spanwood::detail
