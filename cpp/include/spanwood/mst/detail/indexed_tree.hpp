// A spanning tree's edges, by Borůvka's algorithm on a spatial index.
#pragma once

#include <cstddef>
#include <span>

#include "spanwood/core/detail/linking.hpp"
#include "spanwood/mst/detail/core_notes.hpp"
#include "spanwood/mst/detail/edge.hpp"
#include "spanwood/neighbours/detail/index_kind.hpp"
#include "spanwood/space/detail/norms.hpp"
#include "spanwood/space/detail/points.hpp"
#include "spanwood/space/detail/row_reader.hpp"

namespace spanwood::detail {

// The `notes` get keys.
SPANWOOD_DETAIL_ONCE Buffer<Edge> boruvka_edges(Points points, const AnyNorm& norm,
                                                std::size_t smoothing, IndexKind kind,
                                                Runner& runner, CoreNotes* notes = nullptr);

// The same under a sum of squares, without a wide copy. The core keys may be given instead.
SPANWOOD_DETAIL_ONCE Buffer<Edge> boruvka_edges_in_place(const RowReader& rows,
                                                         std::size_t smoothing,
                                                         std::span<const double> core_of_row,
                                                         Runner& runner,
                                                         CoreNotes* notes = nullptr);

}  // namespace spanwood::detail

#ifndef SPANWOOD_DETAIL_SEPARATE
#include "spanwood/mst/detail/indexed_tree.inl"
#endif
