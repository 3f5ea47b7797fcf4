// Clusters known by a table of distances, which the Lance-Williams formulas keep up to date.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/hierarchy/agglomeration.hpp"
#include "spanwood/space/distance_matrix.hpp"

namespace spanwood::detail {

// What a merge of a and b knows about a third cluster c.
struct Triangle {
    double ac, bc, ab;
    double size_a, size_b, size_c;
};

// Half of each cluster's distances lie down a column of the condensed table, a cache miss apiece.
// So searches are avoided: a cluster's nearest is remembered until that one merges.
template <class Update>
class MatrixClusters {
  public:
    // `distances` are condensed. update(triangle) gives the distance from the union to c.
    MatrixClusters(std::span<double> distances, std::size_t n, Update update, Runner& runner)
        : distances_(distances), update_(update), sizes_(n, 1), nearest_(n), active_(n) {
        std::iota(active_.begin(), active_.end(), 0);
        find_all_nearest(runner);
    }

    [[nodiscard]] std::size_t size() const { return sizes_.size(); }
    [[nodiscard]] bool alive(Id i) const { return sizes_[i] > 0; }

    Nearest nearest(Id a) {
        if (nearest_[a].other != no_id) return nearest_[a];
        Nearest best;
        for (std::size_t i = 0; i < active_.size(); ++i) {
            prefetch(i, a);
            const Id c = active_[i];
            if (c != a && at(a, c) < best.cost) best = {at(a, c), c};
        }
        return nearest_[a] = best;
    }

    // The union takes the lower number, whose column is the shorter.
    Id merge(Id one, Id other) {
        const Id a = std::min(one, other);
        const Id b = std::max(one, other);
        active_.erase(std::ranges::lower_bound(active_, b));
        const double ab = at(a, b);
        Nearest best;
        for (std::size_t i = 0; i < active_.size(); ++i) {
            prefetch(i, a);
            prefetch(i, b);
            const Id c = active_[i];
            if (c == a) continue;
            double& entry = at(a, c);
            entry = update_(Triangle{entry, at(b, c), ab, sizes_[a], sizes_[b], sizes_[c]});
            require(entry < infinity, "overflow: a merge height exceeds 1.8e308; rescale the data");
            if (entry < best.cost) best = {entry, c};
            Nearest& known = nearest_[c];
            if (entry <= known.cost) {
                known = {entry, a};
            } else if (known.other == a || known.other == b) {
                known.other = no_id;  // its cost stays, as a floor under the next nearest
            }
        }
        nearest_[a] = best;
        sizes_[a] += std::exchange(sizes_[b], 0);
        return a;
    }

  private:
    double& at(Id a, Id b) {
        return distances_[condensed_index(size(), std::min(a, b), std::max(a, b))];
    }

    void prefetch(std::size_t i, Id column) {
        constexpr std::size_t ahead = 24;
        if (i + ahead < active_.size() && active_[i + ahead] < column)
            __builtin_prefetch(&at(active_[i + ahead], column));
    }

    // One pass along the rows serves both ends of every pair.
    void find_all_nearest(Runner& runner) {
        for (Id a = 0; a + 1 < size(); ++a) {
            const double* row = &at(a, a + 1);
            Nearest best = nearest_[a];
            for (Id b = a + 1; b < size(); ++b, ++row) {
                if (*row < best.cost) best = {*row, b};
                if (*row < nearest_[b].cost) nearest_[b] = {*row, a};
            }
            nearest_[a] = best;
            runner.poll();
        }
    }

    std::span<double> distances_;
    Update update_;
    std::vector<double> sizes_;
    std::vector<Nearest> nearest_;
    std::vector<Id> active_;
};

}  // namespace spanwood::detail
