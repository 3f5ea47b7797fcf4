// The options of a RobustModel.
#pragma once

#include <optional>
#include <span>

#include "spanwood/robust/robust_hierarchy.hpp"

namespace spanwood {

/// Those of RobustCutOptions and of RobustHierarchyOptions.
struct RobustOptions {
    std::optional<Index> n_clusters{};
    std::optional<Index> min_cluster_size{};
    bool assign_outliers = true;
    std::optional<Index> n_neighbours{};
    NeighborSearch neighbors = NeighborSearch::automatic;
    std::span<const double> weights{};
    Metric metric{};
    Execution execution{};
    std::span<const Index> known_labels{};
};

}  // namespace spanwood
