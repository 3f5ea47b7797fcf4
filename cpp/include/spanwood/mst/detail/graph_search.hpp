// Finds the graph of neighbours of a source's points, with its spanning tree.
#pragma once

#include <cstddef>
#include <span>

#include "spanwood/core/detail/linking.hpp"
#include "spanwood/neighbours/detail/point_source.hpp"

namespace spanwood::detail {

// The listed points are more than `degree`. The tree is exact wherever the source allows.
SPANWOOD_DETAIL_ONCE NeighbourGraph neighbour_graph(const PointSource& source,
                                                    std::span<const Id> list, std::size_t degree,
                                                    Runner& runner);

}  // namespace spanwood::detail

#ifndef SPANWOOD_DETAIL_SEPARATE
#include "spanwood/mst/detail/graph_search.inl"
#endif
