// Density-based clustering validation (Moulavi, Jaskowiak, Campello, Zimek and Sander, 2014).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/stats/detail/cluster_distances.hpp"

namespace spanwood {

struct Dbcv {
    /// The mean of `clusters` over all rows, in which an outlier counts as 0.
    double score = 0;
    /// For each cluster in order of label, from -1 to 1. One row alone is taken as an outlier.
    std::vector<double> clusters;
};

struct DbcvOptions {
    Metric metric{};
    /// The power in the density estimate. 0 is the number of columns.
    std::size_t dimension = 0;
    Execution execution{};
};

namespace detail {

// The spanning tree of one cluster under mutual reachability. Many such trees tie, and the index
// depends on which is taken: this is Prim's from the first row, with ties to the lower row.
class ReachabilityTree {
  public:
    ReachabilityTree(std::span<const Id> rows, const SetDistances& distances)
        : rows_(rows),
          to_rows_(distances.to(rows)),
          cores_(rows.size()),
          waiting_cores_(whole_packs(rows.size()), infinity),
          best_(waiting_cores_),
          parents_(best_.size()),
          scratch_(best_.size()) {}

    [[nodiscard]] std::size_t size() const { return rows_.size(); }
    [[nodiscard]] bool is_grown() const { return edges_.size() + 1 == size(); }

    // The all-points core distance. Copies of the row add nothing to its density.
    void find_core(std::size_t i, std::size_t dimension, std::vector<double>& scratch) {
        scratch.resize(best_.size());
        to_rows_(rows_[i], scratch.data());
        std::ranges::fill(std::span(scratch).subspan(size()), 0.0);
        with_simd([&](auto level) {
            // In units of the least distance, no power overflows.
            const double unit = least_without_zeros(level, scratch.data(), scratch.size());
            if (unit == infinity) return;
            const double sum =
                sum_inverse_powers(level, scratch.data(), scratch.size(), unit, dimension);
            cores_[i] = unit * std::pow(static_cast<double>(size() - 1) / sum,
                                        1 / static_cast<double>(dimension));
        });
        require(cores_[i] < infinity, "overflow: a distance exceeds 1.8e308; rescale the data");
        waiting_cores_[i] = cores_[i];
    }

    // In place of find_core(), for a tree of the distances themselves.
    void omit_core(std::size_t i) { waiting_cores_[i] = 0; }

    void grow(std::size_t n_edges) {
        for (; n_edges > 0 && !is_grown(); --n_edges) {
            const std::size_t newest = edges_.empty() ? 0 : edges_.back().child;
            waiting_cores_[newest] = best_[newest] = infinity;
            to_rows_(rows_[newest], scratch_.data());
            const std::size_t next = with_simd([&](auto level) {
                return offer_parent(level, scratch_.data(), waiting_cores_.data(), best_.size(),
                                    static_cast<double>(newest), cores_[newest], best_.data(),
                                    parents_.data());
            });
            edges_.push_back({static_cast<std::size_t>(parents_[next]), next, best_[next]});
        }
    }

    // Appends the inner rows, which are not leaves, and gives the longest edge between two of
    // them. A tree with no such row, or no such edge, stands in with all that it has.
    double inner_part(std::vector<Id>& rows, std::vector<double>& cores) const {
        std::vector<std::size_t> degrees(size());
        for (const Branch& edge : edges_) {
            ++degrees[edge.parent];
            ++degrees[edge.child];
        }
        for (std::size_t i = 0; i < size(); ++i) {
            if (degrees[i] == 1 && size() > 2) continue;
            rows.push_back(rows_[i]);
            cores.push_back(cores_[i]);
        }
        double longest = 0;
        double longest_inner = -1;
        for (const Branch& edge : edges_) {
            longest = std::max(longest, edge.length);
            if (degrees[edge.parent] > 1 && degrees[edge.child] > 1)
                longest_inner = std::max(longest_inner, edge.length);
        }
        return longest_inner < 0 ? longest : longest_inner;
    }

  private:
    struct Branch {
        std::size_t parent, child;
        double length;
    };

    std::span<const Id> rows_;
    DistancesToSet to_rows_;
    std::vector<double> cores_, waiting_cores_, best_, parents_, scratch_;
    std::vector<Branch> edges_;
};

// A `dimension` of 0 leaves the core distances out.
inline std::vector<ReachabilityTree> reachability_trees(const ClusterRows& clusters,
                                                        const SetDistances& distances,
                                                        std::size_t dimension, Runner& runner) {
    struct Member {
        std::size_t tree, place;
    };
    std::vector<ReachabilityTree> trees;
    std::vector<Member> members;
    std::size_t largest = 0;
    for (const auto& rows : clusters) {
        if (rows.size() == 1) continue;
        for (std::size_t i = 0; i < rows.size(); ++i) members.push_back({trees.size(), i});
        trees.emplace_back(rows, distances);
        largest = std::max(largest, rows.size());
    }
    require(trees.size() >= 2, "DBCV needs at least 2 clusters of more than one row");
    runner.stage("core distances");
    runner.parallel_for(members.size(), grain_for(largest * distances.cost),
                        [&](std::size_t begin, std::size_t end) {
                            std::vector<double> scratch;
                            for (std::size_t i = begin; i < end; ++i) {
                                const auto [tree, place] = members[i];
                                if (dimension == 0) {
                                    trees[tree].omit_core(place);
                                } else {
                                    trees[tree].find_core(place, dimension, scratch);
                                }
                            }
                        });
    // The trees grow in rounds, so that the calling thread never waits long without polling.
    constexpr std::size_t operations_per_round = std::size_t{1} << 27;
    runner.stage("spanning trees", members.size());
    while (!std::ranges::all_of(trees, &ReachabilityTree::is_grown)) {
        runner.for_each(trees.size(), 1, [&](std::size_t c) {
            if (trees[c].is_grown()) return;
            const std::size_t size = trees[c].size();
            const std::size_t steps = ceil_div(operations_per_round, size * distances.cost);
            trees[c].grow(steps);
            runner.advance(std::min(steps, size));
        });
    }
    return trees;
}

inline Dbcv dbcv_of(const SetDistances& distances, std::span<const Index> labels,
                    std::size_t n_rows, std::size_t dimension, Runner& runner) {
    const ClusterRows clusters = rows_by_cluster(labels, n_rows);
    std::vector<Id> inner;
    std::vector<double> cores;
    std::vector<double> sparseness;
    std::vector<std::size_t> starts{0};
    for (const auto& tree : reachability_trees(clusters, distances, dimension, runner)) {
        sparseness.push_back(tree.inner_part(inner, cores));
        starts.push_back(inner.size());
    }

    runner.stage("separation");
    const DistancesToSet to_inner = distances.to(inner);
    std::vector<double> separation(inner.size());
    const auto separate = [&](std::size_t begin, std::size_t end) {
        std::vector<double> values(whole_packs(inner.size()));
        for (std::size_t i = begin; i < end; ++i) {
            to_inner(inner[i], values.data());
            const auto own_end = std::ranges::upper_bound(starts, i);
            std::fill(values.data() + *(own_end - 1), values.data() + *own_end, infinity);
            double least = infinity;
            for (std::size_t j = 0; j < inner.size(); ++j)
                least = std::min(least, std::max(values[j], cores[j]));
            separation[i] = std::max(least, cores[i]);
        }
    };
    runner.parallel_for(inner.size(), grain_for(inner.size() * distances.cost), separate);

    Dbcv result{0, std::vector<double>(clusters.size())};
    for (std::size_t c = 0, tree = 0; c < clusters.size(); ++c) {
        if (clusters[c].size() == 1) continue;
        const double apart = *std::min_element(separation.data() + starts[tree],
                                               separation.data() + starts[tree + 1]);
        result.clusters[c] = relative_margin(sparseness[tree++], apart);
        result.score += result.clusters[c] * static_cast<double>(clusters[c].size());
    }
    result.score /= static_cast<double>(n_rows);
    return result;
}

}  // namespace detail

/// Whether each cluster is denser inside than the space between it and the others. It is exact,
/// in linear memory. Rows labelled -1 are outliers.
template <class T>
Dbcv dbcv(MatrixView<T> data, std::span<const Index> labels, const DbcvOptions& options = {}) {
    using namespace detail;
    Runner runner(options.execution);
    Embedding embedding(options.metric);
    const Points points = embedding.embed(data, runner);
    return dbcv_of(set_distances(points, embedding), labels, data.rows,
                   options.dimension > 0 ? options.dimension : data.cols, runner);
}

/// The same, from given distances between points in `dimension` columns.
template <class T>
Dbcv dbcv(const DistanceMatrixView<T>& given, std::span<const Index> labels, std::size_t dimension,
          const Execution& execution = {}) {
    using namespace detail;
    require(dimension > 0, "with precomputed distances, DBCV needs the dimension of the data");
    Runner runner(execution);
    return dbcv_of(set_distances(given, runner), labels, given.size(), dimension, runner);
}

}  // namespace spanwood
