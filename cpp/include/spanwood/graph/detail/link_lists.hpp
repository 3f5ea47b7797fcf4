// Sums of the weighted links in a graph's lists.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/link_lists.hpp"

namespace spanwood::detail {

// Adds up the weights of one vertex's links by where they lead.
class LinkTally {
  public:
    void reset(std::size_t most_targets) {
        slots_.assign(std::bit_ceil(2 * most_targets + 1), no_id);
    }

    void add(Id to, float weight) {
        std::size_t slot = to & (slots_.size() - 1);
        while (slots_[slot] != no_id && totals_[slots_[slot]].to != to)
            slot = (slot + 1) & (slots_.size() - 1);
        if (slots_[slot] == no_id) {
            slots_[slot] = static_cast<Id>(totals_.size());
            totals_.push_back({to, 0});
        }
        totals_[slots_[slot]].weight += weight;
    }

    void move_into(std::vector<OutLink>& links) {
        links.insert(links.end(), totals_.begin(), totals_.end());
        totals_.clear();
    }

  private:
    std::vector<Id> slots_;
    std::vector<OutLink> totals_;
};

// The lists that fill(vertex, tally) adds up.
template <class Fill>
LinkLists tally_links(std::size_t n, std::size_t grain, Runner& runner, const Fill& fill) {
    LinkLists lists{Buffer<std::size_t>(n + 1, 0), {}};
    std::vector<std::vector<OutLink>> chunks(ceil_div(n, grain));
    runner.parallel_for(n, grain, [&](std::size_t begin, std::size_t end) {
        LinkTally tally;
        std::vector<OutLink> found;
        for (std::size_t v = begin; v < end; ++v) {
            fill(v, tally);
            const std::size_t before = found.size();
            tally.move_into(found);
            lists.start[v + 1] = found.size() - before;
        }
        chunks[begin / grain] = std::move(found);
    });
    std::partial_sum(lists.start.begin(), lists.start.end(), lists.start.begin());
    lists.links.resize(lists.start.back());
    runner.for_each(chunks.size(), 16, [&](std::size_t c) {
        std::ranges::copy(chunks[c], lists.links.begin() + lists.start[c * grain]);
        release(chunks[c]);
    });
    return lists;
}

// The graph whose vertices are the parts. Links within a part become one loop.
inline LinkLists pool_links(const LinkLists& graph, std::span<const Id> part, std::size_t n_parts,
                            Runner& runner) {
    std::vector<Id> first(n_parts + 2);
    for (const Id p : part) ++first[p + 2];
    std::partial_sum(first.begin(), first.end(), first.begin());
    Buffer<Id> members(part.size());
    for (Id v = 0; v < part.size(); ++v) members[first[part[v] + 1]++] = v;
    const auto fill = [&](std::size_t p, LinkTally& tally) {
        const auto inside = std::span(members).subspan(first[p], first[p + 1] - first[p]);
        std::size_t n_links = 0;
        for (const Id v : inside) n_links += graph.of(v).size();
        tally.reset(std::min(n_links, n_parts));
        for (const Id v : inside) {
            for (const OutLink& link : graph.of(v)) tally.add(part[link.to], link.weight);
        }
    };
    return tally_links(n_parts, grain_for(4 * graph.links.size() / n_parts), runner, fill);
}

struct Bridge {
    Id a, b;
    float weight;
};

// Every link and bridge stands in the lists of both its ends, with the weights of both directions.
inline LinkLists both_ways(const LinkLists& graph, std::span<const Bridge> bridges,
                           Runner& runner) {
    const std::size_t n = graph.size();
    LinkLists back{Buffer<std::size_t>(n + 2, 0),
                   Buffer<OutLink>(graph.links.size() + 2 * bridges.size())};
    const auto for_each_link = [&](const auto& use) {
        for (Id v = 0; v < n; ++v) {
            for (const auto [to, weight] : graph.of(v)) use(v, to, weight);
            if (v % graph.grain(1) == 0) runner.poll();
        }
        for (const auto [a, b, weight] : bridges) {
            use(a, b, weight);
            use(b, a, weight);
        }
    };
    for_each_link([&](Id /*from*/, Id to, float /*weight*/) { ++back.start[to + 2]; });
    std::partial_sum(back.start.begin(), back.start.end(), back.start.begin());
    for_each_link(
        [&](Id from, Id to, float weight) { back.links[back.start[to + 1]++] = {from, weight}; });
    return tally_links(n, graph.grain(8), runner, [&](std::size_t v, LinkTally& tally) {
        tally.reset(graph.of(v).size() + back.of(v).size());
        for (const OutLink& link : graph.of(v)) tally.add(link.to, link.weight);
        for (const OutLink& link : back.of(v)) tally.add(link.to, link.weight);
    });
}

}  // namespace spanwood::detail
