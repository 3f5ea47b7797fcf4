// What RobustLinkage learns from the data, before it is cut into clusters.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "spanwood/core/detail/bindable.hpp"
#include "spanwood/hierarchy/dendrogram.hpp"
#include "spanwood/robust/detail/sketch.hpp"
#include "spanwood/space/metric.hpp"

namespace spanwood {

enum class NeighborSearch : std::uint8_t {
    automatic,  ///< approximate where the exact search would take more than a second or two
    exact,
    approximate,  ///< wherever that is faster: many dense rows, in more than eight columns
};

struct RobustHierarchyOptions {
    /// By default the root of the number of distinct rows, up to 30; fewer again in very large
    /// tables.
    std::optional<Index> n_neighbours{};
    Metric metric{};
    Execution execution{};
    /// No cluster has fewer rows, or less weight.
    std::optional<Index> min_cluster_size{};
    /// A whole weight counts as that many copies of its row.
    std::span<const double> weights{};
    NeighborSearch neighbors = NeighborSearch::automatic;
    /// Negative where unknown. In every cut, rows with one label are in one cluster, and rows with
    /// different ones apart.
    std::span<const Index> known_labels{};
};

/// A plausible number of clusters, and its strength, as `RobustHierarchy::evidence` has it.
struct Candidate {
    Index n_clusters;
    double strength;
};

struct RobustHierarchy {
    /// Heights are log(1 + 1 / firmness), never falling. Copies merge at 0, and so do the small
    /// parts that a large table is first pooled into.
    Dendrogram dendrogram;
    /// Each row's distance to its `n_neighbours`-th neighbour; 0 for a row with that many copies.
    std::vector<double> radii;
    Index n_distinct = 0;
    Index natural_n_clusters = 1;
    std::vector<Candidate> candidates{};  ///< the natural number first, then by falling strength
    /// The strength of every number that was weighed, from 0. It is between 0 and 1, and highest
    /// for the natural number; docs/robust-linkage.md defines it.
    std::vector<double> evidence{};
    Index n_neighbours = 0;  ///< which of its neighbours a row's radius reaches
    std::vector<Index>
        distinct_rows{};  ///< the rows that count as neighbours: no copies, no zero weights
    bool exact = true;    ///< whether the neighbours were
    Index min_cluster_size = 0;
    Index max_n_clusters = 0;  ///< the most that min_cluster_size allows; 0 if it sets no limit
    std::vector<double> weights{};
    detail::Sketch sketch{};
    /// The share of a sample's true neighbours that an approximate search found, if it is low.
    std::optional<double> low_recall{};
    std::vector<Index> known_labels{};  ///< from 0, or -1; empty if none is known

    SPANWOOD_DETAIL_BINDS(dendrogram, radii, n_distinct, natural_n_clusters)
};

}  // namespace spanwood

SPANWOOD_DETAIL_BINDABLE(spanwood::RobustHierarchy)
