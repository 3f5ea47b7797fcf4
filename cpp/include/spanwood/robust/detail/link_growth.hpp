// The kept lists of neighbours after more rows have come.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/robust/detail/link_walk.hpp"

namespace spanwood::detail {

// The lists may come from a file.
inline void require_links(const KeptLinksView& links) {
    bool sound = links.neighbours.size() == links.distances.size() && links.unit > 0 &&
                 links.unit < infinity && links.k < links.size();
    for (const Id other : links.neighbours) sound &= other < links.size();
    for (const float distance : links.distances) sound &= distance > 0 && distance < 1e36F;
    require(sound, "the lists of neighbours are damaged");
}

// As met_by_walks(), but exactly, and for rows of any kind.
inline std::vector<std::vector<Met>> met_exactly(const KeptLinksView& links, const RowKind& kind,
                                                 std::span<const Id> rows, Runner& runner) {
    const std::size_t n_old = links.size();
    Hosts hosts{{rows.begin(), rows.begin() + n_old}, Buffer<Standing>(kind.n_rows)};
    for (std::size_t i = 0; i < n_old; ++i)
        hosts.standings[rows[i]] = {links.distances[(i + 1) * links.k - 1] * links.unit, 0, 0};
    std::vector<std::vector<Met>> met(rows.size() - n_old);
    const auto use = [&](std::size_t i, std::span<const Met> found) {
        for (const auto [distance, row] : found)
            met[i].push_back(
                {distance, static_cast<Id>(std::ranges::lower_bound(rows, row) - rows.begin())});
    };
    kind.reception(hosts, runner)
        ->meet(rows.subspan(n_old), {static_cast<double>(links.k)}, runner, use);
    return met;
}

// Lists of k, after the new rows have `met` the old ones. `points` are the new rows' in the source.
inline KeptLinks grown_links(const KeptLinksView& old, std::size_t k,
                             std::span<const std::vector<Met>> met, const PointSource& source,
                             std::span<const Id> points, Runner& runner) {
    const std::size_t n_old = old.size(), m = met.size(), size = (n_old + m) * k;
    KeptLinks links{k, with_room_for<Id>(size), with_room_for<float>(size), old.unit};
    const auto extend = [&](auto& to, auto from, auto blank) {
        for (auto list = from.begin(); list != from.end(); list += old.k)
            to.insert(to.end(), list, list + k);
        to.resize(size, blank);
    };
    runner.for_each(2, size < operations_per_chunk ? 2 : 1, [&](std::size_t part) {
        part == 0 ? extend(links.neighbours, old.neighbours, 0)
                  : extend(links.distances, old.distances, 1e37F);
    });
    const auto offer = [&](std::size_t to, std::size_t other, double distance) {
        const float own = links.stored(distance);
        std::size_t at = (to + 1) * k - 1;
        if (own >= links.distances[at]) return;
        for (; at > to * k && own < links.distances[at - 1]; --at) {
            links.distances[at] = links.distances[at - 1];
            links.neighbours[at] = links.neighbours[at - 1];
        }
        links.distances[at] = own;
        links.neighbours[at] = static_cast<Id>(other);
    };
    for (std::size_t i = 0; i < m; ++i) {
        for (const auto [distance, host] : met[i]) {
            offer(n_old + i, host, distance);
            offer(host, n_old + i, distance);
        }
    }
    if (m < 2) return links;
    const NeighbourLists own = source.nearest(points, {}, std::min(k, m - 1), runner);
    links.exact = own.exact;
    for (std::size_t at = 0; at < own.keys.size(); ++at)
        offer(n_old + at / own.k, n_old + own.neighbours[at], source.distance(own.keys[at]));
    return links;
}

// Puts a LinkedSource of the grown `links` in the place of the source, unless a new search is
// needed or takes less work. `n_earlier` rows came before the batch.
inline bool link_batch(const KeptLinksView& old, std::size_t n_earlier, const RowKind& kind,
                       const SearchPlan& plan, std::unique_ptr<PointSource>& source,
                       KeptLinks& links, Runner& runner) {
    if (old.size() == 0 || !keeps_links(kind) || !kind.coordinates) return false;
    require_links(old);
    std::vector<Id> rows, points;
    std::vector<bool> seen(source->n_points);
    for (Id row = 0; row < kind.n_rows; ++row) {
        const Id point = source->point_of_row[row];
        if (seen[point] || (!plan.weights.empty() && plan.weights[row] == 0)) continue;
        seen[point] = true;
        rows.push_back(row);
        points.push_back(point);
    }
    const std::size_t n = rows.size();
    const std::size_t k = plan.degree ? *plan.degree : plan.usual_degree(n);
    const bool walks = source->approximates && !kind.coordinates->is_sparse();
    if (std::cmp_not_equal(std::ranges::lower_bound(rows, n_earlier) - rows.begin(), old.size()) ||
        k > old.k || !(old.exact || source->approximates) ||
        (walks ? 10 : 4) * (n - old.size()) > old.size())
        return false;
    // Walks never reach a row that no list holds, so all lists are renewed as the rows double.
    if (walks && std::bit_width(n) > std::bit_width(old.size())) return false;
    runner.stage("finding neighbours");
    std::vector<std::vector<Met>> met;
    if (n > old.size())
        met = walks ? met_by_walks(old, MetricRows(*kind.coordinates, kind.metric, runner), rows,
                                   runner)
                    : met_exactly(old, kind, rows, runner);
    links = grown_links(old, k, met, *source, std::span(points).subspan(old.size()), runner);
    links.exact = links.exact && old.exact && !walks;
    source = std::make_unique<LinkedSource>(std::move(source), view_of(links), std::move(points),
                                            kind.metric);
    return true;
}

}  // namespace spanwood::detail
