// The graph of neighbours of real data, whose rows may be rounded or nearly repeated.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/graph/detail/near_copies.hpp"
#include "spanwood/graph/detail/rounding.hpp"
#include "spanwood/mst/detail/graph_search.hpp"

namespace spanwood::detail {

// A site is what no cut may divide: the points that lie closer than the data's resolution. Each is
// one vertex of the graph, and is numbered as that.
class SiteGraph {
  public:
    // Of the listed points, each of which stands for its `rows`.
    SiteGraph(const PointSource& source, std::span<const Id> list, std::span<const double> rows,
              std::optional<Index> n_neighbours)
        : site_of_point(list.size()),
          source_(source),
          list_(list),
          rows_(rows),
          n_neighbours_(n_neighbours),
          points_(list.begin(), list.end()) {
        std::iota(site_of_point.begin(), site_of_point.end(), 0);
    }

    // Makes each point a site.
    void link(Runner& runner) {
        const std::size_t n = points_.size();
        const std::size_t degree = n_neighbours_
                                       ? std::min<std::size_t>(*n_neighbours_, n - 1)
                                       : std::min(default_degree(n), source_.largest_degree());
        graph = {};
        graph = neighbour_graph(source_, points_, degree, runner);
        Buffer<Id> vertex(n);
        for (Id v = 0; v < n; ++v) vertex[graph.point[v]] = v;
        rows_of_site.assign(n, 0);
        for (std::size_t p = 0; p < list_.size(); ++p) {
            site_of_point[p] = vertex[site_of_point[p]];
            rows_of_site[site_of_point[p]] += rows_[p];
        }
    }

    // Gathers near-copies, and then rows that are less than a step of rounding apart.
    void gather(Runner& runner) {
        if (!source_.knows_all_distances()) return;
        unite(near_copy_sets(graph), runner);
        const double step = rounding_key(graph, source_, points_, runner);
        is_rounded = step > 0;
        while (is_rounded && unite(cells_within(graph, 0.95F * graph.length(step)), runner)) {
        }
    }

    [[nodiscard]] std::size_t size() const { return graph.size(); }

    NeighbourGraph graph;
    std::vector<Id> site_of_point;  // by place in the list
    std::vector<double> rows_of_site;
    bool is_rounded = false;

  private:
    // Makes each set of vertices one site, at its densest vertex. False if there are no sets.
    bool unite(std::span<const Index> set, Runner& runner) {
        if (set.empty()) return false;
        std::vector<Id> centre(std::ranges::max(set) + 1, no_id);
        for (Id v = 0; v < size(); ++v) {
            Id& best = centre[set[v]];
            if (best == no_id || graph.radius[v] < graph.radius[best]) best = v;
        }
        for (Id& v : centre) v = points_[graph.point[v]];
        for (Id& site : site_of_point) site = static_cast<Id>(set[site]);
        points_ = std::move(centre);
        link(runner);
        return true;
    }

    const PointSource& source_;
    std::span<const Id> list_;
    std::span<const double> rows_;
    std::optional<Index> n_neighbours_;
    std::vector<Id> points_;  // one of each site, as the source numbers them
};

}  // namespace spanwood::detail
