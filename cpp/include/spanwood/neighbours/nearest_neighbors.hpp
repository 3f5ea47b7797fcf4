// The k nearest neighbours of each row, or of new rows.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "spanwood/core/detail/linking.hpp"
#include "spanwood/space/metric.hpp"
#include "spanwood/space/rows_view.hpp"

namespace spanwood {

struct NeighborOptions {
    Index n_neighbors = 1;
    Metric metric{};
    /// Lets the search miss a few neighbours where that saves time. Distances stay exact.
    bool approximate = false;
    Execution execution{};
};

/// A row of `n_neighbors` for each row asked about, nearest first. Equally near ones go by number.
struct Neighbors {
    std::size_t n_neighbors = 0;
    std::vector<Index> rows;
    std::vector<double> distances;
    bool exact = true;  ///< false if the approximate search was used
    double recall = 1;  ///< the share of the true neighbours that it found, for a sample of rows
    bool recall_is_low = false;  ///< whether that is clearly below the aim of 0.975
};

/// Among the rows. A row is not its own neighbour, but its copies are.
SPANWOOD_DETAIL_ONCE Neighbors nearest_neighbors(RowsView data,
                                                 const NeighborOptions& options = {});

/// For each query, among the rows of `data`.
SPANWOOD_DETAIL_ONCE Neighbors nearest_neighbors(RowsView data, RowsView queries,
                                                 const NeighborOptions& options = {});

namespace detail {

// The same, but rows beyond a query's reach may be left out. Their places are infinitely far.
SPANWOOD_DETAIL_ONCE Neighbors nearest_within(RowsView data, RowsView queries,
                                              std::span<const double> reach,
                                              const NeighborOptions& options);

}  // namespace detail

/// Answers exact queries again and again. The rows must outlive it, unchanged. Several threads may
/// query at once, and copies share one index.
class NeighborIndex {
  public:
    explicit NeighborIndex(RowsView data, const DistanceOptions& options = {});

    [[nodiscard]] Neighbors query(RowsView queries, Index n_neighbors = 1,
                                  const Execution& execution = {}) const;

  private:
    struct State;
    std::shared_ptr<const State> state_;
};

}  // namespace spanwood

#ifndef SPANWOOD_DETAIL_SEPARATE
#include "spanwood/neighbours/detail/nearest_neighbors.inl"
#endif
