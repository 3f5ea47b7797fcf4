// What can be asked of segments.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "spanwood/tree/round_thresholds.hpp"

namespace spanwood {

struct SegmenterOptions {
    std::optional<Index> n_clusters{};  ///< found from the data if not given
    std::optional<Index> max_rules{};   ///< in all; by default, up to four for each segment
    /// How much each column counts; 0 sets it aside. If empty, the columns that column_roles()
    /// calls descriptive count 1, and the others 0.
    std::span<const double> column_weights{};
    std::span<const Quantity> quantities{};  ///< for each column; empty if all are plain numbers
    Execution execution{};
    std::optional<Index> max_clusters{};  ///< with it, `n_clusters` is the fewest
    double min_cluster_size = 0;          ///< in rows, each counted by its weight
    std::span<const double> weights{};    ///< of the rows; whole numbers count copies
    /// A number for each row, or NaN. If given, segments differ in its mean as much as they can.
    std::span<const double> outcome{};
};

struct Segments {
    DecisionTree tree;          ///< `value` is the segment, or -1 at a node that holds several
    std::vector<Index> labels;  ///< what the tree gives each row; from 0 by falling size
};

}  // namespace spanwood
