// What can be asked of segments.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "spanwood/tree/segment_columns.hpp"

namespace spanwood {

struct SegmentModelOptions {
    std::optional<Index> n_clusters{};         ///< found from the data if not given
    std::optional<Index> max_rules{};          ///< in all; by default, up to four for each segment
    std::span<const SegmentColumn> columns{};  ///< for each column; empty if all have the defaults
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
