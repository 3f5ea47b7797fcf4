// Searching rows that lie in several places: where else a row must look, and merging what it finds.
//
// A row belongs to the cell of its nearest centre, and each cell to a territory. All bounds come
// from the triangle inequality, so they take the root of a distance that is a square.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/space/detail/set_distances.hpp"

namespace spanwood::detail {

struct Atlas {
    std::span<const double> radii;       // by cell
    std::span<const Index> territories;  // by cell; they rise from 0
};

// For the rows of one cell. A row wants whatever lies within the larger of its own reach and that
// of the cell in which it lies.
struct Reaches {
    std::size_t cell;
    std::span<const double> of_rows, of_cells;
};

// `table` has the centres and then the rows. Gives each row a packed bit for each territory, which
// is set for the others that may hold a row that it wants.
inline std::vector<std::uint8_t> certain_visits(MatrixView<double> table, const Metric& metric,
                                                const Atlas& atlas, const Reaches& reach,
                                                Runner& runner) {
    constexpr double slack = 1 - 1e-6;  // far more than the rounding of any distance
    const std::size_t n_cells = atlas.radii.size(), n_rows = reach.of_rows.size();
    require(reach.cell < n_cells && atlas.territories.size() == n_cells &&
                reach.of_cells.size() == n_cells && table.rows == n_cells + n_rows && n_rows > 0 &&
                atlas.territories[0] == 0 && std::ranges::is_sorted(atlas.territories),
            "the atlas does not fit the rows");
    Embedding embedding(metric);
    const Points points = embedding.embed(table, runner);
    const SetDistances distances = set_distances(points, embedding);
    const bool squares = metric.kind == Metric::squared_euclidean ||
                         metric.kind == Metric::cosine || metric.kind == Metric::correlation;
    const bool flat_borders = squares || metric.kind == Metric::euclidean ||
                              metric.kind == Metric::standardised ||
                              metric.kind == Metric::mahalanobis;
    const auto rooted = [&](double distance) { return squares ? std::sqrt(distance) : distance; };

    std::vector<Id> listed(n_cells);
    std::iota(listed.begin(), listed.end(), 0);
    std::vector<double> measured(whole_packs(n_cells));
    distances.to(listed)(static_cast<Id>(reach.cell), measured.data());
    struct Rival {
        double apart, radius, reach;
        std::size_t territory;
    };
    std::vector<Rival> rivals{{}};  // after the rows' own cell
    listed.assign(1, static_cast<Id>(reach.cell));
    const double widest = rooted(std::ranges::max(reach.of_rows));
    for (Id c = 0; c < n_cells; ++c) {
        const Rival rival{rooted(measured[c]), rooted(atlas.radii[c]), rooted(reach.of_cells[c]),
                          static_cast<std::size_t>(atlas.territories[c])};
        const double least = std::max(rival.apart * slack - rival.radius, rival.apart * slack / 2) -
                             rooted(atlas.radii[reach.cell]);
        if (atlas.territories[c] == atlas.territories[reach.cell] ||
            least > std::max(widest, rival.reach))
            continue;
        rivals.push_back(rival);
        listed.push_back(c);
    }

    const std::size_t width = static_cast<std::size_t>(atlas.territories.back()) / 8 + 1;
    std::vector<std::uint8_t> visits(n_rows * width);
    const DistancesToSet measure = distances.to(listed);
    runner.parallel_for(
        n_rows, grain_for(listed.size() * distances.cost), [&](auto begin, auto end) {
            std::vector<double> found(whole_packs(listed.size()));
            for (std::size_t i = begin; i < end; ++i) {
                measure(static_cast<Id>(n_cells + i), found.data());
                const double own = rooted(found[0]), own_reach = rooted(reach.of_rows[i]);
                for (std::size_t at = 1; at < rivals.size(); ++at) {
                    const Rival& rival = rivals[at];
                    const double other = rooted(found[at]) * slack;
                    const double wanted = std::max(own_reach, rival.reach);
                    if (other > own + 2 * wanted || other - rival.radius > wanted) continue;
                    if (flat_borders && rival.apart > 0 &&
                        (other - own) / 2 * ((other + own) / rival.apart) > wanted)
                        continue;
                    visits[i * width + rival.territory / 8] |=
                        static_cast<std::uint8_t>(1U << rival.territory % 8);
                }
            }
        });
    return visits;
}

// Puts each offer, a distance and a row's number, in its list if it is among that one's k nearest.
inline void admit(std::span<double> distances, std::span<Index> rows, std::size_t k,
                  std::span<const Index> lists, std::span<const double> offered_distances,
                  std::span<const Index> offered_rows) {
    require(k > 0 && distances.size() == rows.size() && offered_distances.size() == lists.size() &&
                offered_rows.size() == lists.size(),
            "the offers do not fit the lists");
    for (std::size_t i = 0; i < lists.size(); ++i) {
        require(static_cast<std::size_t>(lists[i]) < rows.size() / k, "there is no list ",
                lists[i]);
        const std::size_t first = static_cast<std::size_t>(lists[i]) * k;
        const auto beats = [&, offer = std::pair(offered_distances[i], offered_rows[i])](auto at) {
            return offer < std::pair(distances[at], rows[at]);
        };
        std::size_t at = first + k - 1;
        if (!beats(at)) continue;
        for (; at > first && beats(at - 1); --at) {
            distances[at] = distances[at - 1];
            rows[at] = rows[at - 1];
        }
        distances[at] = offered_distances[i];
        rows[at] = offered_rows[i];
    }
}

}  // namespace spanwood::detail
