// The heaviest matching in a sparse bipartite graph, by shortest augmenting paths.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <limits>
#include <queue>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/core/execution.hpp"

namespace spanwood::detail {

struct Pairing {
    Id right;
    Index weight;  // above 0
};

// Each left item may also take a place of its own, after the right items, which is worth nothing.
class Assignment {
  public:
    Assignment(std::span<const std::vector<Pairing>> of_left, std::size_t n_right)
        : of_left_(of_left),
          n_right_(n_right),
          held_(of_left.size()),
          places_(n_right + of_left.size()) {}

    // For each left item its right one, or no_id. Of equal choices, the lowest is taken.
    std::vector<Id> run(Runner& runner) {
        for (Id left = 0; left < of_left_.size(); ++left) {
            admit(left);
            if (left % grain_for(512) == 0) runner.poll();
        }
        std::vector<Id> partners;
        partners.reserve(held_.size());
        for (const Pairing& own : held_)
            partners.push_back(own.right < n_right_ ? own.right : no_id);
        return partners;
    }

  private:
    static constexpr Index unreached = std::numeric_limits<Index>::max();

    // No holder would gain, weight less price, by taking another place.
    struct Place {
        Index price = 0;
        Id holder = no_id;
        // Of the search that is under way: what it costs to free the place, and who then takes it.
        Index loss = unreached, weight = 0;
        Id taker = no_id;
    };

    void admit(Id newcomer) {
        using Entry = std::tuple<Index, bool, Id>;  // free places first, which ends a tie at once
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> waiting;
        std::vector<Id> reached;
        const auto offer_moves = [&](Id left, Index so_far) {
            const auto offer = [&](const Pairing& move) {
                Place& place = places_[move.right];
                const Index loss = so_far - move.weight + place.price;
                if (loss >= place.loss) return;
                if (place.loss == unreached) reached.push_back(move.right);
                place = {place.price, place.holder, loss, move.weight, left};
                waiting.emplace(loss, place.holder != no_id, move.right);
            };
            std::ranges::for_each(of_left_[left], offer);
            offer({static_cast<Id>(n_right_ + left), 0});
        };
        offer_moves(newcomer, 0);
        while (places_[std::get<2>(waiting.top())].holder != no_id) {
            const auto [loss, is_held, at] = waiting.top();
            waiting.pop();
            const Place place = places_[at];
            if (loss == place.loss)
                offer_moves(place.holder, loss + held_[place.holder].weight - place.price);
        }
        const Id end = std::get<2>(waiting.top());
        const Index total = places_[end].loss;
        for (Id at = end, left = no_id; left != newcomer;) {
            left = places_[at].holder = places_[at].taker;
            at = std::exchange(held_[left], {at, places_[at].weight}).right;
        }
        for (const Id at : reached)
            places_[at].price +=
                std::max<Index>(total - std::exchange(places_[at].loss, unreached), 0);
    }

    std::span<const std::vector<Pairing>> of_left_;
    std::size_t n_right_;
    std::vector<Pairing> held_;  // by left item
    std::vector<Place> places_;
};

}  // namespace spanwood::detail
