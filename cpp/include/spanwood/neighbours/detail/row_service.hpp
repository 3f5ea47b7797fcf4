// What the engine asks of those who keep rows for it, as Dask's workers do.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/nearest_neighbors.hpp"
#include "spanwood/space/unusable_rows.hpp"

namespace spanwood::detail {

// Each request is about the rows of a rising list, and its answer names them by their places in it.
// Only the calling thread asks.
class RowService {
  public:
    using List = std::span<const Index>;
    using Tree = std::pair<std::vector<std::array<Index, 2>>, std::vector<double>>;

    RowService() = default;
    RowService(const RowService&) = delete;
    RowService& operator=(const RowService&) = delete;
    virtual ~RowService() = default;

    // A row is not its own neighbour.
    [[nodiscard]] virtual Neighbors nearest_among(List rows, std::size_t k,
                                                  bool approximate) const = 0;
    [[nodiscard]] virtual Neighbors nearest(List rows, RowsView queries, std::size_t k) const = 0;
    [[nodiscard]] virtual Neighbors nearest(List rows, List queries, std::size_t k) const = 0;
    [[nodiscard]] virtual UnusableRows unusable(List rows, bool non_finite_too) const = 0;
    [[nodiscard]] virtual HeldRows fetch(List rows) const = 0;

    // The edges and lengths of the minimum spanning tree.
    [[nodiscard]] virtual Tree tree(List rows, Index smoothing) const = 0;
    // Of the tree that these core distances smooth, with its lengths before smoothing.
    [[nodiscard]] virtual Tree tree(List rows, std::span<const double> cores) const = 0;
};

}  // namespace spanwood::detail
