// Distinct points, however they were given, as far as the graph methods need to know them.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/neighbour_graph.hpp"
#include "spanwood/neighbours/detail/neighbour_lists.hpp"
#include "spanwood/neighbours/detail/pair_distances.hpp"

namespace spanwood::detail {

// The search for which points are wanted.
struct SearchPlan {
    std::span<const double> weights;
    std::optional<bool> approximate;  // by default, where the exact search is slow
    std::function<std::size_t(std::size_t n_points)> usual_degree;
    std::optional<Index> degree{};  // if that is not the usual one
    bool in_any_order = false;      // which saves a pass over large rows
};

// Points are numbered in an order that does not depend on that of the rows. Functions take lists of
// them, and their results name points by their places in the list.
class PointSource {
  public:
    PointSource() = default;
    PointSource(const PointSource&) = delete;
    PointSource& operator=(const PointSource&) = delete;
    virtual ~PointSource() = default;

    Buffer<Id> point_of_row;
    std::size_t n_points = 0;
    bool keys_are_squares = true;
    bool approximates = false;
    // Of a graph: whether an approximate search made it, and whether it shows little but copies.
    bool may_lack_neighbours = false, lists_mostly_copies = false;

    [[nodiscard]] virtual double distance(double key) const = 0;

    // The k nearest listed points of each query, or without queries of each listed point.
    virtual NeighbourLists nearest(std::span<const Id> list, std::span<const Id> queries,
                                   std::size_t k, Runner& runner) const = 0;

    // A given graph knows few distances, and these may set the degree.
    [[nodiscard]] virtual bool knows_all_distances() const { return true; }
    [[nodiscard]] virtual std::size_t largest_degree() const { return n_points; }

    // What an exact spanning tree can be built from, if the source has it: a copy of the listed
    // points for an index, or else the distance between any two points, by their first rows.
    [[nodiscard]] virtual std::optional<std::pair<Points, AnyNorm>> indexable(
        std::span<const Id> /*list*/) const {
        return std::nullopt;
    }
    PairDistances pairs;
    [[nodiscard]] virtual Id first_row(Id point) const { return point; }

    // The distances between all of a few points, each twice and in any order; none if unknown.
    virtual std::vector<double> distances_among(std::span<const Id> list, Runner& runner) const {
        if (!knows_all_distances()) return {};
        const NeighbourLists all = nearest(list, {}, list.size() - 1, runner);
        std::vector<double> distances(all.keys.begin(), all.keys.end());
        for (double& key : distances) key = distance(key);
        return distances;
    }
};

}  // namespace spanwood::detail
