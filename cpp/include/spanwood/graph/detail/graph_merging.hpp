// Merges the parts of a connected graph, the most firmly linked first. Every group that this makes
// may become a cluster.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <queue>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "spanwood/core/detail/union_find.hpp"
#include "spanwood/core/errors.hpp"
#include "spanwood/graph/detail/link_lists.hpp"

namespace spanwood::detail {

// Each side is named by one of its parts, and the whole then goes by the name of the kept side.
struct PartMerge {
    Id kept, absorbed;
    double height;
};

// The groups are the parts, and then one for each merge. Both costs are normalised cuts: the weight
// between two sides, as a share of each side's total weight, the two shares added.
struct Merging {
    std::vector<PartMerge> merges;
    std::vector<double> leak;   // the cost of cutting the group off from all else
    std::vector<double> split;  // the cost of cutting it in two
};

// Firmness is divided by this power of both masses, so that small groups merge sooner. A higher
// power suits clusters of like size, and a lower one rare clusters.
inline constexpr double small_first = 0.45;

// Each step merges the pair that it would cost most to keep apart.
class PartMerger {
  public:
    // A part that was never pooled has an infinite `split`. It is as firm as its copies make it.
    PartMerger(const LinkLists& graph, std::span<const double> mass, std::span<const double> split)
        : sets_(graph.size()), groups_(graph.size()), slot_(graph.size(), no_id) {
        for (Id a = 0; a < graph.size(); ++a) {
            Group& group = groups_[a];
            group = {.node = a, .mass = mass[a], .volume = graph.volume(a) + 1e-300};
            for (const auto [to, weight] : graph.of(a)) group.ties.push_back({to, weight});
            record(a);
            result_.split.push_back(std::min(split[a], 1 - result_.leak[a] / group.volume));
        }
        for (Id a = 0; a < graph.size(); ++a) offer(a);
    }

    Merging run(Runner& runner) {
        const std::size_t n = groups_.size();
        // Each group has one offer, made when it last changed or its partner did.
        while (!offers_.empty()) {
            const Offer top = offers_.top();
            offers_.pop();
            if (top.from_node != groups_[top.from].node) continue;
            if (top.to_node == groups_[top.to].node) {
                offer(join(top));
            } else {
                gather(top.from);
                offer(top.from);
            }
            runner.poll();
        }
        require(halves_.size() + 1 == n, "the hierarchy's graph is damaged");
        // Summed from the top, as a difference would lose a sparse rest beside a dense group.
        std::vector<double> rest(volume_.size(), 1e-300);
        for (std::size_t i = n - 1; i-- > 0;) {
            const auto [a, b] = halves_[i];
            rest[a] = rest[n + i] + volume_[b];
            rest[b] = rest[n + i] + volume_[a];
        }
        for (std::size_t g = 0; g < rest.size(); ++g)
            result_.leak[g] *= 1 / volume_[g] + 1 / rest[g];
        return std::move(result_);
    }

  private:
    struct Tie {
        Id to;
        double weight;
    };
    struct Group {
        Id node = no_id;
        double mass = 0, volume = 0, haste = 0;
        std::vector<Tie> ties{};  // they may name groups that have merged since
    };
    struct Offer {
        double firmness, cut;
        Id from, to, from_node, to_node;

        bool operator<(const Offer& other) const {
            return std::tie(firmness, other.from) < std::tie(other.firmness, from);
        }
    };

    // Leaves one tie to each present neighbour, and returns their weight.
    double gather(Id a) {
        std::vector<Tie>& ties = groups_[a].ties;
        Id count = 0;
        double outward = 0;
        for (const auto [named, weight] : ties) {
            const Id to = sets_.find(named);
            if (to == a) continue;
            if (slot_[to] == no_id) ties[slot_[to] = count++] = {to, 0};
            ties[slot_[to]].weight += weight;
            outward += weight;
        }
        ties.resize(count);
        for (const Tie& tie : ties) slot_[tie.to] = no_id;
        return outward;
    }

    void record(Id a) {
        groups_[a].haste = std::pow(groups_[a].mass, -small_first);
        volume_.push_back(groups_[a].volume);
        result_.leak.push_back(gather(a));
    }

    void offer(Id a) {
        const Group& group = groups_[a];
        Offer best{-1, 0, a, a, group.node, 0};
        for (const auto [to, weight] : group.ties) {
            const Group& other = groups_[to];
            const double cut = weight / group.volume + weight / other.volume;
            const double firmness = cut * group.haste * other.haste;
            if (firmness > best.firmness) best = {firmness, cut, a, to, group.node, other.node};
        }
        if (best.to != a) offers_.push(best);
    }

    Id join(const Offer& offer) {
        const Id a = sets_.join_roots(offer.from, offer.to);
        const Id b = a == offer.from ? offer.to : offer.from;
        Group absorbed = std::exchange(groups_[b], {});
        Group& kept = groups_[a];
        height_ = std::max(height_, std::log1p(1 / std::max(offer.firmness, 1e-300)));
        result_.merges.push_back({a, b, height_});
        result_.split.push_back(offer.cut);
        halves_.emplace_back(kept.node, absorbed.node);
        kept.node = static_cast<Id>(volume_.size());
        kept.mass += absorbed.mass;
        kept.volume += absorbed.volume;
        kept.ties.insert(kept.ties.end(), absorbed.ties.begin(), absorbed.ties.end());
        record(a);
        return a;
    }

    UnionFind sets_;
    std::vector<Group> groups_;
    std::vector<Id> slot_;
    std::priority_queue<Offer> offers_;
    std::vector<std::pair<Id, Id>> halves_;
    std::vector<double> volume_;
    double height_ = 0;
    Merging result_;
};

}  // namespace spanwood::detail
