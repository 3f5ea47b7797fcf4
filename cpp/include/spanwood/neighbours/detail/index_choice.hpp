// Builds the spatial index that suits the data.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <variant>

#include "spanwood/neighbours/detail/blocked_index.hpp"
#include "spanwood/neighbours/detail/index_kind.hpp"
#include "spanwood/neighbours/detail/kd_index.hpp"
#include "spanwood/space/detail/metric_rows.hpp"

namespace spanwood::detail {

// The k-d tree always wins up to the first count of columns, and seldom past the second. Between
// them a trial decides, at the cost of building the tree.
inline constexpr std::size_t few_columns = 4, many_columns = 24;

inline bool can_block(const AnyNorm& norm, std::size_t cols) {
    return std::holds_alternative<SumOfSquares>(norm) && cols <= PanelPacker::max_columns;
}

// Column count alone is a poor guide, because real data often fill few of their dimensions. So
// this asks the tree how many pairs it would read. Costs are in cycles a pair, as measured.
inline bool kd_tree_wins(const KdTree& tree, std::size_t width, Runner& runner) {
    const std::size_t cols = tree.points().cols();
    if (cols <= few_columns) return true;
    const KdIndex index(tree, Gauge<SumOfSquares>{{}, cols});
    const auto d = static_cast<double>(cols);
    const double tree_cost = 1 + 0.45 * d;
    const double blocked_cost = 0.15 + 0.02 * d;
    return index.share_of_pairs_read(width, runner) * tree_cost < blocked_cost;
}

// Calls call(index, shortlists). The points are consumed, to lower the peak of memory.
template <class Call>
auto with_shortlists(Points points, const AnyNorm& norm, IndexKind kind, std::size_t width,
                     Runner& runner, const Call& call) {
    const bool blockable = can_block(norm, points.cols);
    require(blockable || kind != IndexKind::blocked,
            "the blocked algorithm needs a Euclidean kind of metric, such as euclidean or cosine");
    if (!blockable) kind = IndexKind::kd_tree;
    // With fewer, the trial tree would cost a noticeable part of the all-pairs time.
    constexpr std::size_t rows_worth_a_trial = 100'000;
    if (kind == IndexKind::automatic && points.cols > many_columns &&
        points.rows < rows_worth_a_trial)
        kind = IndexKind::blocked;

    runner.stage("indexing");
    std::optional<KdTree> tree;
    if (kind != IndexKind::blocked) tree.emplace(points.view(), runner);
    if (!tree || (kind == IndexKind::automatic && !kd_tree_wins(*tree, width, runner))) {
        tree.reset();
        BlockedIndex index(points.view(), runner);
        runner.stage("finding neighbours");
        Shortlists lists = index.shortlists(width, runner);
        if (!index.is_blurred(lists)) return call(index, std::move(lists));
        tree.emplace(points.view(), runner);
    }
    release(points.values);
    return with_fixed_gauge(norm, points.cols, [&](auto gauge) {
        const KdIndex index(*tree, gauge);
        runner.stage("finding neighbours");
        return call(index, index.shortlists(width, runner));
    });
}

// The same for dense rows that are read in place. Only the k-d tree needs a copy of them.
template <class Call>
auto with_shortlists(const RowReader& rows, const AnyNorm& norm, std::size_t width, Runner& runner,
                     const Call& call) {
    const auto n = static_cast<double>(rows.rows());
    IndexKind kind = IndexKind::automatic;
    if (can_block(norm, rows.cols()) && rows.cols() > many_columns) {
        require_memory(n * (32 + Panels::bytes_per_row(rows.cols()) + 12.0 * width),
                       "The exact search", "Ask for approximate neighbours, or use fewer rows.");
        BlockedIndex index(rows, runner);
        runner.stage("finding neighbours");
        Shortlists lists = index.shortlists(width, runner);
        if (!index.is_blurred(lists)) return call(index, std::move(lists));
        kind = IndexKind::kd_tree;
    }
    require_memory(n * (32 + 24.0 * rows.cols() + 4.0 * width), "The exact search",
                   "Use fewer rows or columns.");
    return with_shortlists(wide_copy(rows, 0, rows.rows(), runner), norm, kind, width, runner,
                           call);
}

}  // namespace spanwood::detail
