// The lists of neighbours that a model keeps, so that a batch need search only for its own rows.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/row_kind.hpp"

namespace spanwood::detail {

// A list of k for each of a hierarchy's `distinct_rows`, nearest first, which names others by their
// places there.
template <template <class> class Array>
struct KeptLinksIn {
    std::size_t k = 0;
    Array<Id> neighbours{};
    Array<float> distances{};  // in multiples of the unit
    double unit = 1;
    bool exact = true;

    [[nodiscard]] std::size_t size() const { return k > 0 ? neighbours.size() / k : 0; }
    [[nodiscard]] float stored(double distance) const {
        return static_cast<float>(std::clamp(distance / unit, 1e-35, 1e35));
    }
};
template <class T>
using Owned = std::vector<T>;
template <class T>
using Borrowed = std::span<const T>;
using KeptLinks = KeptLinksIn<Owned>;
using KeptLinksView = KeptLinksIn<Borrowed>;

inline KeptLinksView view_of(const KeptLinks& links) {
    return {links.k, links.neighbours, links.distances, links.unit, links.exact};
}

// In few columns a new search costs less than the lists would.
inline bool keeps_links(const RowKind& rows) {
    constexpr std::size_t few_columns = 8;
    return rows.can_receive() && rows.n_columns > few_columns;
}

// Of a graph whose links are not yet weighed. `place_of` gives each of its points' new place.
inline KeptLinks links_of(const NeighbourGraph& graph, const PointSource& source,
                          std::span<const Id> place_of, Runner& runner) {
    const std::size_t k = graph.degree, size = graph.size() * k;
    if (k == 0) return {};
    KeptLinks links{k, large_zeros<Id>(size), large_zeros<float>(size),
                    source.distance(graph.unit_key), !source.approximates};
    if (!(links.unit > 0)) return {};
    std::vector<Id> place(graph.size());
    for (std::size_t v = 0; v < place.size(); ++v) place[v] = place_of[graph.point[v]];
    runner.for_each(graph.size(), grain_for(16 * k), [&](std::size_t v) {
        std::size_t at = place[v] * k;
        for (const auto [to, share] : graph.closest(v)) {
            const double key = graph.radius_key[v] * share * (graph.keys_are_squares ? share : 1);
            links.neighbours[at] = place[to];
            links.distances[at++] = links.stored(source.distance(key));
        }
    });
    return links;
}

// A source whose search of all its listed points is answered from the lists.
class LinkedSource final : public PointSource {
  public:
    // `points` are those of the lists.
    LinkedSource(std::unique_ptr<PointSource> inner, KeptLinksView links, std::vector<Id> points,
                 const Metric& metric)
        : inner_(std::move(inner)), links_(links), points_(std::move(points)) {
        point_of_row = inner_->point_of_row;
        n_points = inner_->n_points;
        keys_are_squares = distances_are_squares(metric);
        approximates = true;  // so that nobody asks for longer lists
    }

    [[nodiscard]] double distance(double key) const override { return key * links_.unit; }

    NeighbourLists nearest(std::span<const Id> list, std::span<const Id> queries, std::size_t k,
                           Runner& runner) const override {
        if (!queries.empty() || list.size() != points_.size() || k > links_.k) {
            NeighbourLists lists = inner_->nearest(list, queries, k, runner);
            for (double& key : lists.keys) key = inner_->distance(key) / links_.unit;
            return lists;
        }
        std::vector<Id> in_list(n_points), place(points_.size());
        for (Id i = 0; i < list.size(); ++i) in_list[list[i]] = i;
        for (Id i = 0; i < place.size(); ++i) place[i] = in_list[points_[i]];
        NeighbourLists lists{k, Buffer<Id>(list.size() * k), Buffer<double>(list.size() * k)};
        runner.for_each(place.size(), grain_for(4 * k), [&](std::size_t i) {
            for (std::size_t j = 0; j < k; ++j) {
                lists.neighbours[place[i] * k + j] = place[links_.neighbours[i * links_.k + j]];
                lists.keys[place[i] * k + j] = links_.distances[i * links_.k + j];
            }
        });
        return lists;
    }

  private:
    std::unique_ptr<PointSource> inner_;
    KeptLinksView links_;
    std::vector<Id> points_;
};

}  // namespace spanwood::detail
