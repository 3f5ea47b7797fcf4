// The approximate search: each row visits a few cells, and is compared with all their members.
//
// A row starts at home and in the cells with the nearest centres. In later rounds it goes where its
// neighbours' neighbours live. Every visit is part of one dense product, and serves both sides. A
// sample of rows visits every cell, and the rounds end once it shows that few neighbours are
// missed. If they never get there, all rows do as the sample did, unless they are too many.
//
// Queries search in the same way, once the rows have found enough neighbours to guide them.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/candidate_lists.hpp"
#include "spanwood/neighbours/detail/cells.hpp"

namespace spanwood::detail {

class CellSearch {
  public:
    // There must be more than k + spare_candidates rows.
    CellSearch(const RowReader& rows, Runner& runner)
        : rows_(rows),
          runner_(runner),
          rounded_(rows, Frame::around(rows), runner),
          cells_(rounded_, runner) {}

    static double bytes(std::size_t n_rows, std::size_t n_askers, std::size_t cols, std::size_t k) {
        const std::size_t per_asker = 8 * (k + spare_candidates + 1) +
                                      4 * ((most_rounds + 3) * visits_per_round + votes_per_row);
        const std::size_t per_row = 16 + cols / 6;  // the cells and their centres
        return static_cast<double>(std::max(n_askers, n_rows) * per_asker + n_rows * per_row) +
               ByteRows::bytes(n_rows + n_askers, cols);
    }

    // Whether it falls short by more than the sample may err.
    static bool is_low(double recall, double wanted) { return recall < wanted - 0.015; }

    // Among the rows, or for `queries`. Returns the recall that the sample shows. Call it once.
    // Keys beyond a query's entry in `limits` do not count, and its list may leave them out.
    double run(const std::optional<RowReader>& queries, std::size_t k, double wanted_recall,
               const UseNeighbours& use, std::span<const double> limits) {
        constexpr double recall_of_guides = 0.95;  // more would hardly shorten the queries' way
        RowGroups placed_queries;
        if (queries) {
            search(rows_, cells_.members(), votes_per_row - spare_candidates, recall_of_guides);
            guides_ = homes_of_candidates();
            among_rows_ = false;
            limits_ = limits;
            rounded_queries_ = RoundedRows(*queries, rounded_.frame, runner_);
            placed_queries = place(*queries);
        }
        const RowGroups& placed = queries ? placed_queries : cells_.members();
        const Sample sample = search(queries.value_or(rows_), placed, k, wanted_recall);
        if (is_low(recall(sample), wanted_recall) && rows_.rows() <= most_rows_in_full)
            meet_everyone(placed.all());
        fill_short_lists();
        report(placed.all(), use);
        return recall(sample);
    }

  private:
    // Estimates can misorder close keys. Each spare place costs time in every round.
    static constexpr std::size_t spare_candidates = 3;
    // A larger sample judges better, and costs each row one comparison for each of its members.
    static constexpr std::size_t sample_size = 160;
    // Not one that draws the cells' leaders, whose neighbours are far easier to find than others'.
    static constexpr std::uint64_t sample_seed = 1000;
    // These bound the time on data without structure, where no search is much better than chance.
    static constexpr std::size_t visits_per_round = 6, most_rounds = 10;
    static constexpr std::size_t n_probes = 6, askers_per_task = 1024;

    // Comparing all of so many rows costs a few times as much as all the rounds.
    static constexpr std::size_t most_rows_in_full = 80'000;

    static constexpr std::size_t votes_per_row = 16;  // more would not fit one cache line

    // Each entry is a cell and its count. Those that are left over name spare cells, with none.
    struct Votes : std::array<std::uint32_t, votes_per_row> {
        static constexpr std::uint32_t per_cell = 32;
    };

    struct Sample {
        std::vector<Id> askers;
        CandidateLists truth;
    };

    Sample search(const RowReader& askers, const RowGroups& placed, std::size_t k,
                  double wanted_recall) {
        askers_ = askers;
        k_ = k;
        lists_ = CandidateLists(askers.rows(), k + spare_candidates);
        probes_ = cells_.nearest_cells(rounded_askers(), placed, n_probes, runner_);
        runner_.stage("sampling neighbours");
        std::vector<Id> everyone(askers_.rows());
        std::iota(everyone.begin(), everyone.end(), 0);
        const std::vector<Id> drawn =
            draw_rows(everyone, std::min(sample_size, everyone.size()), sample_seed);
        Sample sample{drawn, visit_every_cell(drawn)};

        runner_.stage("finding neighbours");
        if (among_rows_) {
            runner_.for_each(cells_.size(), 1, [&](std::size_t cell) { meet_at_home(cell); });
        }
        for (std::size_t round = 0; round < most_rounds; ++round) {
            visits_.push_back(plan(round, placed.all()));
            RowGroups(visits_.back(), visits_per_round, cells_.size())
                .for_each_part(1, runner_, [&](Id cell, std::span<const Id> visitors) {
                    visit(cell, visitors, lists_, visitors, among_rows_);
                });
            if (recall(sample) >= wanted_recall) break;
        }
        release(visits_);
        release(probes_);
        return sample;
    }

    [[nodiscard]] const RoundedRows& rounded_askers() const {
        return among_rows_ ? rounded_ : rounded_queries_;
    }

    [[nodiscard]] RowGroups place(const RowReader& queries) const {
        Buffer<Id> nearest(queries.rows());
        const BlockedIndex index(cells_.centres(), runner_);
        for_each_nearest_row(index, queries, 1, runner_,
                             [&](std::size_t i, auto closest) { nearest[i] = closest[0].row; });
        return {nearest, 1, cells_.size()};
    }

    void meet_at_home(std::size_t cell) {
        const auto members = cells_.members()[cell];
        visit(cell, members, lists_, members, true, true);
    }

    // `order` lists the askers by cell. Rows meet once, in the earlier of their two cells.
    void meet_everyone(std::span<const Id> order) {
        runner_.for_each(cells_.size(), 1, [&](std::size_t cell) {
            const auto members = cells_.members()[cell];
            const auto visitors =
                order.subspan(among_rows_ ? members.data() + members.size() - order.data() : 0);
            visit(cell, visitors, lists_, visitors, among_rows_);
        });
    }

    // Offers the cell's members to the visitors' lists, which are `places` in `lists`. If `mutual`,
    // offers the visitors to the members too.
    void visit(std::size_t cell, std::span<const Id> visitors, CandidateLists& lists,
               std::span<const Id> places, bool mutual, bool at_home = false) const {
        const auto members = cells_.members()[cell];
        const double factor = rounded_.frame.factor;
        RoundedTargets targets(rounded_, members, cells_.centres().row(cell));
        std::vector<float> limits(targets.padded(), -float_infinity);
        for (std::size_t t = 0; t < members.size() && mutual; ++t)
            limits[t] = lists.limit(members[t]);
        std::vector<Id> hits(targets.padded());
        std::vector<std::uint64_t> offers;
        std::vector<double> wide(rows_.cols());
        constexpr std::size_t visitors_per_poll = 4096;
        targets.compare(
            rounded_askers(), visitors, at_home,
            [&](std::size_t i, const ByteRow& row, const float* lows) {
                if (i % visitors_per_poll == visitors_per_poll - 1) runner_.poll();
                if (i + 1 < places.size()) lists.prefetch(places[i + 1]);
                const float limit = lists.limit(places[i]);
                const std::size_t n_hits = with_simd([&](auto level) {
                    return list_within(level, lows, at_home ? i : members.size(), limit,
                                       limits.data(), hits.data());
                });
                offers.clear();
                bool widened = false;
                for (const Id t : std::span(hits).first(n_hits)) {
                    if (among_rows_ && members[t] == visitors[i]) continue;
                    float estimate = targets.estimate(lows[t], row, t);
                    if (targets.hides(lows[t], row, t)) {
                        if (!std::exchange(widened, true)) askers_.read(visitors[i], wide.data());
                        double key = 0;
                        rows_.keys(wide.data(), members.subspan(t, 1), &key);
                        estimate = static_cast<float>(std::min(key * factor * factor, 0x1p120));
                    }
                    if (estimate <= limit)
                        offers.push_back(CandidateLists::entry(estimate, members[t]));
                    if (estimate > limits[t]) continue;
                    const std::uint64_t back = CandidateLists::entry(estimate, visitors[i]);
                    lists.offer(members[t], std::span(&back, 1));
                    limits[t] = lists.limit(members[t]);
                }
                lists.offer(places[i], offers);
            });
    }

    [[nodiscard]] CandidateLists visit_every_cell(std::span<const Id> visitors) const {
        CandidateLists lists(visitors.size(), lists_.width());
        std::vector<Id> places(visitors.size());
        std::iota(places.begin(), places.end(), 0);
        runner_.for_each(cells_.size(), 1,
                         [&](std::size_t cell) { visit(cell, visitors, lists, places, false); });
        return lists;
    }

    // The share of the sample's neighbours that have been found, or others as near.
    [[nodiscard]] double recall(const Sample& drawn) const {
        const auto& [sample, truth] = drawn;
        std::size_t found = 0, wanted = 0;
        for (std::size_t s = 0; s < sample.size(); ++s) {
            std::size_t k = 0;
            while (k < k_ && truth.estimate(s, k) <= limit_of(sample[s])) ++k;
            for (std::size_t place = 0; place < k; ++place) {
                bool good = lists_.estimate(sample[s], place) <= truth.estimate(s, k - 1);
                for (std::size_t other = 0; other < k && !good; ++other)
                    good = truth.candidate(s, other) == lists_.candidate(sample[s], place);
                found += good ? 1 : 0;
            }
            wanted += k;
        }
        return wanted > 0 ? static_cast<double>(found) / static_cast<double>(wanted) : 1;
    }

    // In the unit of the estimates.
    [[nodiscard]] double limit_of(std::size_t asker) const {
        const double factor = rounded_.frame.factor;
        return limits_.empty() ? infinity : limits_[asker] * factor * factor;
    }

    // For each asker, the cells of votes_per_row candidates. A short list repeats itself.
    [[nodiscard]] Buffer<Votes> homes_of_candidates() const {
        Buffer<Votes> all(askers_.rows());
        runner_.parallel_for(all.size(), askers_per_task, [&](std::size_t begin, std::size_t end) {
            std::vector<std::uint8_t> counts(cells_.size());
            for (std::size_t row = begin; row < end; ++row) {
                std::array<Id, votes_per_row + 1> cells;
                std::size_t n_cells = 0;
                for (std::size_t place = 0; place < votes_per_row; ++place) {
                    const Id other = lists_.candidate(
                        row, place < lists_.width() ? place : place % lists_.width());
                    cells[n_cells] = cells_.homes()[other_or_any(row, other)];
                    n_cells += counts[cells[n_cells]]++ == 0 ? 1 : 0;
                }
                for (std::size_t at = 0; at < votes_per_row; ++at)
                    all[row][at] = static_cast<Id>(cells_.size() + at) * Votes::per_cell;
                for (std::size_t at = 0; at < n_cells; ++at)
                    all[row][at] =
                        cells[at] * Votes::per_cell + std::exchange(counts[cells[at]], 0);
            }
        });
        return all;
    }

    // Every asker has met some row by the time that it votes, unless it lives alone.
    [[nodiscard]] Id other_or_any(std::size_t row, Id other) const {
        if (other != no_id) return other;
        return among_rows_ ? static_cast<Id>(row) : lists_.candidate(row, 0);
    }

    // The cells that each asker visits in this round. `order` keeps near askers together.
    [[nodiscard]] Buffer<Id> plan(std::size_t round, std::span<const Id> order) const {
        Buffer<Id> chosen(askers_.rows() * visits_per_round, no_id);
        // Centres are a poorer guide than neighbours, so askers follow only the first few.
        const std::size_t first_probes = among_rows_ ? 2 : 3;
        const Buffer<Votes> cells_of = round > 0 ? homes_of_candidates() : Buffer<Votes>();
        runner_.parallel_for(
            order.size(), askers_per_task, [&](std::size_t begin, std::size_t end) {
                Ballot ballot{std::vector<std::uint32_t>(cells_.size() + votes_per_row), {}, {}};
                for (const Id row : order.subspan(begin, end - begin)) {
                    Id* out = &chosen[row * visits_per_round];
                    if (round > 0) {
                        vote(row, round, cells_of, ballot, out);
                        continue;
                    }
                    for (std::size_t p = 0, n = 0; p < n_probes && n < first_probes; ++p) {
                        const Id cell = probes_[row * n_probes + p];
                        if (!among_rows_ || cell != cells_.homes()[row]) out[n++] = cell;
                    }
                }
            });
        return chosen;
    }

    struct Ballot {
        std::vector<std::uint32_t> votes;  // by cell, and all zero between rows
        std::vector<Id> named;
        std::vector<std::uint64_t> ranked;  // the most promising are the least
    };

    // Chooses the cells, not yet visited, that hold most of the row's neighbours and theirs.
    void vote(Id row, std::size_t round, std::span<const Votes> cells_of, Ballot& ballot,
              Id* out) const {
        // More voters find more cells, but each is a read from far away in memory.
        constexpr std::size_t most_voters = 12;
        constexpr std::uint32_t direct_votes = 4, probe_votes = 4;
        const std::size_t n_voters = std::min(most_voters, lists_.width());
        ballot.named.resize((n_voters + 1) * votes_per_row + n_probes + 1);
        const std::span<const Votes> of_voters = among_rows_ ? cells_of : guides_;
        std::array<Id, most_voters> voters{};
        for (std::size_t place = 0; place < n_voters; ++place) {
            voters[place] = other_or_any(row, lists_.candidate(row, place));
            __builtin_prefetch(&of_voters[voters[place]]);
        }
        std::uint32_t* const tally = ballot.votes.data();
        Id* named = ballot.named.data();
        const auto add = [&](Id cell, std::uint32_t votes) {
            const std::uint32_t before = tally[cell];
            tally[cell] = before + votes;
            *named = cell;
            named += before == 0 ? 1 : 0;
        };
        const auto add_list = [&](const Votes& list, std::uint32_t weight) {
            for (std::size_t first = 0; first < votes_per_row; first += votes_per_row / 2) {
                if (list[first] % Votes::per_cell == 0) break;
#pragma GCC unroll 8
                for (std::size_t at = first; at < first + votes_per_row / 2; ++at)
                    add(list[at] / Votes::per_cell, list[at] % Votes::per_cell * weight);
            }
        };
        std::fill_n(tally + cells_.size(), votes_per_row, 1);  // so that they are never named
        add_list(cells_of[row], direct_votes);
        for (const Id voter : std::span(voters).first(n_voters)) add_list(of_voters[voter], 1);
        for (const Id cell : std::span(probes_).subspan(row * n_probes, n_probes)) {
            if (cell != no_id) add(cell, probe_votes);
        }
        if (among_rows_) ballot.votes[cells_.homes()[row]] = 0;
        for (const Buffer<Id>& earlier : visits_) {
            for (const Id cell :
                 std::span(earlier).subspan(row * visits_per_round, visits_per_round)) {
                if (cell != no_id) ballot.votes[cell] = 0;
            }
        }
        // A visit must promise enough for its cost, in comparisons. Each round asks for less.
        constexpr float cost_of_fetching = 40, first_share_per_comparison = 1.6e-4F;
        const float least = std::ldexp(first_share_per_comparison, 1 - static_cast<int>(round)) *
                            static_cast<float>(votes_per_row * (n_voters + direct_votes));
        ballot.ranked.resize(ballot.named.size());
        std::uint64_t* ranked = ballot.ranked.data();
        for (const Id cell : std::span(ballot.named.data(), named)) {
            const float promise =
                static_cast<float>(std::exchange(tally[cell], 0)) /
                (cost_of_fetching + static_cast<float>(cells_.members()[cell].size()));
            *ranked = std::uint64_t{~std::bit_cast<std::uint32_t>(promise)} << 32 | cell;
            ranked += promise >= least ? 1 : 0;
        }
        // Each is sifted through the best so far, without a branch to guess wrongly.
        std::array<std::uint64_t, visits_per_round> best;
        best.fill(~std::uint64_t{0});
        for (std::uint64_t entry : std::span(ballot.ranked.data(), ranked)) {
            for (std::uint64_t& kept : best) {
                const std::uint64_t lesser = kept < entry ? kept : entry;
                entry ^= kept ^ lesser;
                kept = lesser;
            }
        }
        for (const std::uint64_t entry : best) *out++ = static_cast<Id>(entry);
    }

    void fill_short_lists() {
        std::vector<Id> lacking;
        for (Id row = 0; row < askers_.rows(); ++row) {
            if (lists_.candidate(row, k_ - 1) == no_id) lacking.push_back(row);
        }
        runner_.for_each(lacking.empty() ? 0 : cells_.size(), 1,
                         [&](std::size_t cell) { visit(cell, lacking, lists_, lacking, false); });
    }

    // Computes exact keys for the first k candidates, and for spare ones that might beat them.
    void report(std::span<const Id> order, const UseNeighbours& use) const {
        constexpr double doubt = 1.01;  // of the estimates, in all but the tightest groups
        runner_.stage("measuring distances");
        const std::size_t grain = 8 * grain_for(k_ * rows_.cols());
        runner_.parallel_for(order.size(), grain, [&](std::size_t begin, std::size_t end) {
            std::vector<double> wide(rows_.cols()), keys(lists_.width());
            std::vector<Id> others;
            std::vector<Neighbour> closest(lists_.width());
            for (const Id row : order.subspan(begin, end - begin)) {
                const double limit =
                    std::min<double>(lists_.estimate(row, k_ - 1), limit_of(row)) * doubt;
                others.clear();
                for (std::size_t at = 0; at < closest.size() && lists_.estimate(row, at) <= limit;
                     ++at)
                    others.push_back(lists_.candidate(row, at));
                askers_.read(row, wide.data());
                rows_.keys(wide.data(), others, keys.data());
                for (std::size_t i = 0; i < others.size(); ++i)
                    insert_in_order(closest.data(), i, {keys[i], others[i], others[i]});
                use(row, std::span(closest).first(std::min(k_, others.size())));
            }
        });
    }

    RowReader rows_;
    Runner& runner_;
    RoundedRows rounded_, rounded_queries_;
    Cells cells_;
    Buffer<Votes> guides_;  // for queries, the homes of each row's candidates

    // Of the search that is under way.
    RowReader askers_;
    bool among_rows_ = true;
    std::size_t k_ = 0;
    std::span<const double> limits_;
    CandidateLists lists_{0, 0};
    Buffer<Id> probes_;               // for each asker, the cells with the nearest centres
    std::vector<Buffer<Id>> visits_;  // by round
};

}  // namespace spanwood::detail
