// A sketch's parts in k clusters, and a dendrogram of the rows whose cut gives those.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/graph/detail/votes.hpp"
#include "spanwood/hierarchy/dendrogram.hpp"
#include "spanwood/robust/detail/sketch.hpp"

namespace spanwood::detail {

struct PartClusters {
    std::vector<Id> cluster;
    std::vector<Id> host;           // a part of the cluster's own group: itself, or the nearest
    std::vector<PartMerge> merges;  // those within the clusters' groups first
};

// The vote is void for a group that would keep less than a quarter of its rows, or `least_rows`.
inline void hold_vote(const Sketch& sketch, std::span<const Id> chosen, std::size_t k,
                      double least_rows, std::vector<Id>& cluster, Runner& runner,
                      std::span<const Id> fixed = {}) {
    cluster = groups_by_vote(sketch.links, sketch.masses(), cluster, k, runner, fixed);
    std::vector<double> had(k), kept(k);
    for (std::size_t p = 0; p < cluster.size(); ++p) {
        if (chosen[p] == no_id) continue;
        had[chosen[p]] += sketch.rows[p];
        if (cluster[p] == chosen[p]) kept[chosen[p]] += sketch.rows[p];
    }
    for (std::size_t p = 0; p < cluster.size(); ++p) {
        if (chosen[p] != no_id && kept[chosen[p]] < std::max(least_rows, had[chosen[p]] / 4))
            cluster[p] = chosen[p];
    }
}

inline PartClusters cluster_parts(const Sketch& sketch, std::size_t k, std::size_t natural,
                                  Index least_rows, Runner& runner) {
    const std::size_t n = sketch.n_parts();
    const GroupWorth worth = sketch.worth(least_rows);
    require(k <= worth.most_clusters(), "n_clusters=", k,
            " conflicts with min_cluster_size=", least_rows);
    const std::vector<Id> holder =
        worth.tree.holders(k == 1 ? std::vector{static_cast<Id>(worth.tree.size() - 1)}
                                  : worth.choose(k, natural, runner));
    PartClusters found{{holder.begin(), holder.begin() + n}, std::vector<Id>(n, no_id), {}};
    spread_values(sketch.links, found.cluster, [](Id, Id) { return true; });
    require(std::ranges::max(found.cluster) < k, "the hierarchy's graph is damaged");
    if (k > 1 && k < n)
        hold_vote(sketch, holder, k, static_cast<double>(least_rows), found.cluster, runner);

    std::vector<Id> any_host(k);
    for (Id p = 0; p < n; ++p) {
        if (found.cluster[p] == holder[p]) any_host[holder[p]] = found.host[p] = p;
    }
    spread_values(sketch.links, found.host,
                  [&](Id a, Id b) { return found.cluster[a] == found.cluster[b]; });
    for (Id p = 0; p < n; ++p) {
        if (found.host[p] == no_id) found.host[p] = any_host[found.cluster[p]];
    }
    for (const bool within : {true, false}) {
        for (std::size_t i = 0; i + 1 < n; ++i) {
            if ((holder[n + i] != no_id) == within)
                found.merges.push_back(sketch.groups.merging.merges[i]);
        }
    }
    return found;
}

// Completes a linkage matrix that has merged the rows of each part. Every part first joins its
// host, and the merges between parts then apply to the hosts that each side still has.
inline Dendrogram graft_parts(std::span<const Merge> within_parts, const Sketch& sketch,
                              std::span<const PartMerge> between_parts, std::span<const Id> host) {
    const std::size_t n = sketch.part_of_row.size();
    std::vector<Merge> merges;
    merges.reserve(n - 1);
    merges.assign(within_parts.begin(), within_parts.end());
    std::vector<Id> part_of_node = sketch.part_of_row;
    for (const Merge& merge : merges)
        part_of_node.push_back(part_of_node[static_cast<Id>(merge.left)]);
    std::vector<Id> node(sketch.n_parts(), no_id);
    for (Id at = 0; at < part_of_node.size(); ++at) node[part_of_node[at]] = at;
    const auto size = [&](Id at) { return at < n ? 1 : merges[at - n].size; };
    const auto join = [&](Id into, Id from, double height) {
        const auto [low, high] = std::minmax({node[into], std::exchange(node[from], no_id)});
        node[into] = low;
        if (high == no_id) return;
        node[into] = static_cast<Id>(n + merges.size());
        merges.push_back(
            {static_cast<double>(low), static_cast<double>(high), height, size(low) + size(high)});
    };
    for (Id p = 0; p < host.size(); ++p) {
        if (host[p] != p) join(host[p], p, 0);
    }
    for (const auto [kept, absorbed, height] : between_parts)
        join(kept, absorbed, std::max(height, merges.empty() ? 0 : merges.back().height));
    require(merges.size() + 1 == n, "the hierarchy's graph does not fit its dendrogram");
    return Dendrogram(std::move(merges));
}

}  // namespace spanwood::detail
