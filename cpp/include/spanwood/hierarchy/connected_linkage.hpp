// Agglomerative clustering in which only neighbours may merge, with scikit-learn's conventions.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/detail/linked_merging.hpp"
#include "spanwood/hierarchy/linkage.hpp"
#include "spanwood/mst/sparse_graph.hpp"

namespace spanwood {

struct ConnectedLinkage {
    Dendrogram dendrogram;  ///< its heights may fall
    Index n_parts = 1;      ///< of the graph as it was given
};

namespace detail {

// The links of a connectivity graph, each once, with their keys. keys(from, others, out) gives
// values that sort as the distances do.
struct MeasuredLinks {
    std::vector<Link> links;
    std::vector<double> keys;
    std::size_t n_parts = 1;

    template <class Keys>
    MeasuredLinks(std::size_t n, std::span<const Link> given, const Keys& keys_from,
                  std::size_t key_cost, Runner& runner) {
        require_memory(128.0 * n + 64.0 * given.size(), "Linkage with this connectivity",
                       "Connect each row to fewer others.");
        UnionFind parts(n);
        for (std::size_t e = 0; e < given.size(); ++e) {
            const auto [low, high] = std::minmax(given[e][0], given[e][1]);
            require(low >= 0 && static_cast<std::size_t>(high) < n, "link ", e,
                    " of the connectivity names a row outside the ", n, " rows");
            if (low != high) links.push_back({low, high});
            parts.join(low, high);
        }
        const auto words = [](const Link& link) {
            return std::array{static_cast<std::uint64_t>(link[0] << 32 | link[1])};
        };
        radix_sort(std::span(links), words, runner);
        links.erase(std::unique(links.begin(), links.end()), links.end());
        join_parts(parts.labels(), keys_from, key_cost, runner);
        keys.resize(links.size());
        runner.stage("computing distances");
        runner.for_each(links.size(), grain_for(4 * key_cost), [&](std::size_t e) {
            const std::array other{static_cast<Id>(links[e][1])};
            keys_from(static_cast<Id>(links[e][0]), other, &keys[e]);
        });
    }

  private:
    // Every two parts get a link between their closest rows.
    template <class Keys>
    void join_parts(const std::vector<Index>& part_of, const Keys& keys_from, std::size_t key_cost,
                    Runner& runner) {
        n_parts = std::ranges::max(part_of) + 1;
        if (n_parts == 1) return;
        require_memory(64.0 * pair_count(n_parts),
                       sentence("Joining the ", n_parts, " parts of the connectivity"),
                       "Connect each row to more others.");
        std::vector<Id> rows(part_of.size());
        std::iota(rows.begin(), rows.end(), 0);
        const auto part = [&](Id row) { return static_cast<std::size_t>(part_of[row]); };
        std::ranges::stable_sort(rows, {}, part);
        const std::size_t n_given = links.size();
        links.resize(n_given + pair_count(n_parts));
        runner.stage("joining the graph's parts");
        runner.for_each(n_parts - 1, grain_for(rows.size() * key_cost), [&](std::size_t i) {
            const std::span<const Id> own(std::ranges::lower_bound(rows, i + 1, {}, part),
                                          std::ranges::upper_bound(rows, i + 1, {}, part));
            const std::span<const Id> earlier(rows.data(), own.data());
            std::vector<double> found(earlier.size());
            std::vector<std::pair<double, Link>> closest(i + 1, {infinity, {}});
            for (const Id row : own) {
                keys_from(row, earlier, found.data());
                for (std::size_t at = 0; at < earlier.size(); ++at) {
                    auto& best = closest[part(earlier[at])];
                    if (found[at] < best.first) best = {found[at], {earlier[at], row}};
                }
                runner.poll();
            }
            for (std::size_t other = 0; other <= i; ++other)
                links[n_given + pair_count(i + 1) + other] = closest[other].second;
        });
    }
};

// Ward, centroid and median linkage measure between whole clusters. Costs are squared heights.
struct BetweenCentres {
    Linkage method;
    Points centres;
    std::vector<double> sizes;

    void merge(Id a, Id b) {
        const double share = method == Linkage::median ? 0.5 : sizes[b] / (sizes[a] + sizes[b]);
        for (std::size_t j = 0; j < centres.cols; ++j)
            centres.row(a)[j] += share * (centres.row(b)[j] - centres.row(a)[j]);
        sizes[a] += sizes[b];
    }
    [[nodiscard]] double cost(const LinkedClusters::Sides& s) const {
        const double key =
            Gauge<SumOfSquares>{{}, centres.cols}.key(centres.row(s.a), centres.row(s.c));
        const double a = sizes[s.a], c = sizes[s.c];
        return method == Linkage::ward ? 2 * a * c / (a + c) * key : key;
    }
};

// The others know only the links. Where just one side has a link, the union takes it over.
struct AlongLinks {
    Linkage method;
    double beta;
    std::vector<double> sizes;

    void merge(Id a, Id b) { sizes[a] += sizes[b]; }
    [[nodiscard]] double cost(const LinkedClusters::Sides& s) const {
        if (s.ac == infinity || s.bc == infinity) return std::min(s.ac, s.bc);
        switch (method) {
            case Linkage::complete: return std::max(s.ac, s.bc);
            case Linkage::average: return s.ac + sizes[s.b] / sizes[s.a] * (s.bc - s.ac);
            case Linkage::weighted: return s.ac / 2 + s.bc / 2;
            default: return s.ab + (1 - beta) * (s.ac / 2 + s.bc / 2 - s.ab);
        }
    }
};

// The graph's keys must be distances.
inline ConnectedLinkage linkage_along_links(std::size_t n, const MeasuredLinks& graph,
                                            const LinkageOptions& options, Runner& runner) {
    const auto n_parts = static_cast<Index>(graph.n_parts);
    if (options.method == Linkage::single) {
        const GraphView view{n, graph.links, graph.keys};
        return {single_linkage(minimum_spanning_tree(view, {.execution = options.execution})),
                n_parts};
    }
    require_beta(options.beta);
    AlongLinks rule{options.method, options.beta, std::vector<double>(n, 1)};
    const auto steps = LinkedClusters(n, graph.links, graph.keys).merge_all(rule, runner);
    return {dendrogram_of(steps, std::identity{}), n_parts};
}

}  // namespace detail

/// The hierarchy in which two clusters may merge only if `connectivity` links a row of each. Ward,
/// centroid and median linkage measure between whole clusters, and the others only along the links.
/// If the graph is in parts, every two of them are first linked by their closest rows.
template <class T>
ConnectedLinkage connected_linkage(MatrixView<T> data, std::span<const Link> connectivity,
                                   const LinkageOptions& options = {}) {
    using namespace detail;
    require(options.masses.empty(), "masses do not apply to linkage with connectivity");
    Runner runner(options.execution);
    Embedding embedding(options.metric);
    Points points = embedding.embed(data, runner);
    const std::size_t n = points.rows;
    if (uses_centres(options.method)) prepare_centres(points, embedding);
    const auto keys = [&](Id from, std::span<const Id> others, double* out) {
        embedding.keys(points.row(from), points.view(), others, out);
    };
    MeasuredLinks graph(n, connectivity, keys, embedding.cost(points.cols), runner);
    if (!uses_centres(options.method)) {
        embedding.to_distances(graph.keys);
        return linkage_along_links(n, graph, options, runner);
    }
    BetweenCentres rule{options.method, std::move(points), std::vector<double>(n, 1)};
    const auto steps = LinkedClusters(n, graph.links, graph.keys).merge_all(rule, runner);
    return {dendrogram_of(steps, [&](double cost) { return embedding.distance(cost); }),
            static_cast<Index>(graph.n_parts)};
}

/// The same from precomputed distances, for the linkages that need no centres.
template <class T>
ConnectedLinkage connected_linkage(const DistanceMatrixView<T>& distances,
                                   std::span<const Link> connectivity,
                                   const LinkageOptions& options = {}) {
    using namespace detail;
    require(options.masses.empty(), "masses do not apply to linkage with connectivity");
    require(!uses_centres(options.method),
            "with connectivity, ward, centroid and median linkage need points, not distances");
    Runner runner(options.execution);
    require_distances(distances, runner, options.method != Linkage::single);
    const auto keys = [&](Id from, std::span<const Id> others, double* out) {
        for (const Id other : others) *out++ = distances(from, other);
    };
    const MeasuredLinks graph(distances.size(), connectivity, keys, lookup_cost, runner);
    return linkage_along_links(distances.size(), graph, options, runner);
}

}  // namespace spanwood
