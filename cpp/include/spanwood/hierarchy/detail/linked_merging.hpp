// Agglomeration in which only clusters that a link joins may merge.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <queue>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/detail/agglomeration.hpp"
#include "spanwood/mst/spanning_tree.hpp"

namespace spanwood::detail {

// Clusters are numbered as a dendrogram's nodes are, so a link's cost never changes: the link only
// dies with one of its ends. Each cluster offers the heap its cheapest link to an older one. Equal
// costs go by the newer end and then by the older, as in scikit-learn's Ward linkage.
class LinkedClusters {
  public:
    // `links` are distinct, and join all the points.
    LinkedClusters(std::size_t n_points, std::span<const Link> links, std::span<const double> costs)
        : links_(2 * n_points - 1),
          alive_(n_points, true),
          point_(n_points),
          place_(links_.size()) {
        for (std::size_t e = 0; e < links.size(); ++e) {
            const auto a = static_cast<Id>(links[e][0]), b = static_cast<Id>(links[e][1]);
            links_[a].push_back({costs[e], b});
            links_[b].push_back({costs[e], a});
        }
        for (Id point = 0; point < n_points; ++point) {
            point_[point] = point;
            offer(point);
        }
    }

    // The two sides of a merge, and what their links to a third cluster cost: infinity for none.
    struct Sides {
        Id a, b, c;
        double ac, bc, ab;
    };

    // Always merges along the cheapest link. The rule knows clusters by one point of each. It gets
    // merge(a, b), after which a stands for both, and then cost(sides) for each link of the union.
    template <class Rule>
    std::vector<Step> merge_all(Rule& rule, Runner& runner) {
        std::vector<Step> steps;
        runner.stage("merging clusters", links_.size() / 2);
        while (alive_.size() < links_.size()) {
            const auto [cost, newer, older] = heap_.top();
            heap_.pop();
            if (!alive_[newer]) continue;
            if (!alive_[older]) {
                offer(newer);
                continue;
            }
            steps.push_back({point_[older], point_[newer], cost});
            merge(older, newer, cost, rule);
            if (steps.size() % searches_per_poll == 0) runner.advance(searches_per_poll);
        }
        return steps;
    }

  private:
    void offer(Id cluster) {
        Nearest best;
        for (const Nearest& link : links_[cluster]) {
            if (link.other < cluster && alive_[link.other]) best = std::min(best, link);
        }
        if (best.other != no_id) heap_.emplace(best.cost, cluster, best.other);
    }

    // Dead links are cleared only when a list is full, which keeps the cost of each one constant.
    void add_link(Id cluster, Nearest link) {
        std::vector<Nearest>& list = links_[cluster];
        if (list.size() == list.capacity()) {
            std::erase_if(list, [&](const Nearest& old) { return !alive_[old.other]; });
            list.reserve(2 * list.size());
        }
        list.push_back(link);
    }

    template <class Rule>
    void merge(Id a, Id b, double cost, Rule& rule) {
        const auto merged = static_cast<Id>(alive_.size());
        alive_[a] = alive_[b] = false;
        alive_.push_back(true);
        point_.push_back(point_[a]);
        around_.clear();
        for (const Id side : {a, b}) {
            for (const auto [link_cost, c] : links_[side]) {
                if (!alive_[c]) continue;
                if (place_[c] >= around_.size() || around_[place_[c]].c != c) {
                    place_[c] = static_cast<Id>(around_.size());
                    around_.push_back({point_[a], point_[b], c, infinity, infinity, cost});
                }
                (side == a ? around_[place_[c]].ac : around_[place_[c]].bc) = link_cost;
            }
            release(links_[side]);
        }
        rule.merge(point_[a], point_[b]);
        links_[merged].reserve(around_.size());
        for (Sides sides : around_) {
            const Id c = std::exchange(sides.c, point_[sides.c]);
            const double link_cost = rule.cost(sides);
            require(link_cost < infinity,
                    "overflow: a merge height exceeds 1.8e308; rescale the data");
            links_[merged].push_back({link_cost, c});
            add_link(c, {link_cost, merged});
        }
        offer(merged);
    }

    using Offer = std::tuple<double, Id, Id>;  // the cost, the newer end and the older

    std::vector<std::vector<Nearest>> links_;
    std::vector<bool> alive_;
    std::vector<Id> point_;  // one of each cluster's points
    std::priority_queue<Offer, std::vector<Offer>, std::greater<>> heap_;
    std::vector<Sides> around_;  // the clusters that the present merge touches
    std::vector<Id> place_;      // where each stands among those, if it does
};

}  // namespace spanwood::detail
