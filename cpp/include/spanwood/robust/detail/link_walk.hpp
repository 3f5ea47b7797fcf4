// Where the lists of neighbours are approximate, a new row finds its own by walking along them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/core/detail/scramble.hpp"
#include "spanwood/robust/detail/kept_links.hpp"

namespace spanwood::detail {

// One thread's walks. Each looks at the lists of the k nearest rows that it knows, until it has
// seen all those lists.
class LinkWalk {
  public:
    LinkWalk(const KeptLinksView& links, const MetricRows& measured, std::span<const Id> rows)
        : links_(links),
          measured_(measured),
          rows_(rows),
          point_(measured.reader().cols()),
          seen_(links.size()) {}

    // Those that it passed and matters to, by their places.
    std::vector<Met> from(Id guest, std::span<const Id> starts) {
        measured_.reader().read(guest, point_.data());
        passed_.clear();
        nearest_.clear();
        look_at(starts);
        for (auto next = nearest_.begin(); next != nearest_.end();
             next = std::ranges::find(nearest_, false, &Stop::is_done)) {
            next->is_done = true;
            look_at(links_.neighbours.subspan(next->met.row * links_.k, links_.k));
        }
        std::vector<Met> found;
        for (const Met& other : passed_) {
            seen_[other.row] = false;
            const double radius = links_.distances[(other.row + 1) * links_.k - 1] * links_.unit;
            if (other <= nearest_.back().met || other.distance < radius) found.push_back(other);
        }
        return found;
    }

  private:
    struct Stop {
        Met met;
        bool is_done = false;
    };

    void look_at(std::span<const Id> places) {
        const std::size_t first = passed_.size();
        asked_.clear();
        for (const Id place : places) {
            if (seen_[place]) continue;
            seen_[place] = true;
            passed_.push_back({0, place});
            asked_.push_back(rows_[place]);
        }
        keys_.resize(asked_.size());
        measured_.reader().keys(point_.data(), asked_, keys_.data());
        for (std::size_t i = 0; i < keys_.size(); ++i) {
            Met& other = passed_[first + i];
            other.distance = measured_.distance(keys_[i]);
            if (nearest_.size() == links_.k) {
                if (nearest_.back().met < other) continue;
                nearest_.pop_back();
            }
            nearest_.insert(std::ranges::upper_bound(nearest_, other, {}, &Stop::met), {other});
        }
    }

    const KeptLinksView& links_;
    const MetricRows& measured_;
    std::span<const Id> rows_;
    std::vector<double> point_, keys_;
    std::vector<bool> seen_;
    std::vector<Id> asked_;
    std::vector<Met> passed_;
    std::vector<Stop> nearest_;
};

// For each of the dense `rows` that has no list yet, the others that it matters to, by their
// places.
inline std::vector<std::vector<Met>> met_by_walks(const KeptLinksView& links,
                                                  const MetricRows& measured,
                                                  std::span<const Id> rows, Runner& runner) {
    // Walks start from the nearest rows of a sample, which has about two rows of any list.
    constexpr std::size_t n_starts = 8, walks_per_task = 32;
    const std::span<const Id> guests = rows.subspan(links.size());
    std::vector<Id> sample, sampled_rows;
    for (const std::size_t place :
         spread_sample(links.size(), ceil_div(links.size(), ceil_div(links.k, 2)))) {
        sample.push_back(static_cast<Id>(place));
        sampled_rows.push_back(rows[place]);
    }
    NeighbourLists starts =
        nearest_in(measured, sampled_rows, guests, std::min(n_starts, sample.size()), runner);
    for (Id& start : starts.neighbours) start = sample[start];
    std::vector<std::vector<Met>> met(guests.size());
    runner.parallel_for(guests.size(), walks_per_task, [&](std::size_t begin, std::size_t end) {
        LinkWalk walk(links, measured, rows);
        for (std::size_t i = begin; i < end; ++i)
            met[i] =
                walk.from(guests[i], std::span(starts.neighbours).subspan(i * starts.k, starts.k));
    });
    return met;
}

}  // namespace spanwood::detail
