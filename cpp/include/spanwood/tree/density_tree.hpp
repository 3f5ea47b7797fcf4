// Density estimation by a regression tree on a histogram (Sofyan, section 3.3.3).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "spanwood/space/detail/points.hpp"
#include "spanwood/tree/grower.hpp"
#include "spanwood/tree/pruning.hpp"

namespace spanwood {

struct DensityTreeOptions {
    std::vector<Index> bins{9};  ///< one count for all columns, or one for each
    GrowthLimits limits{};       ///< counts are of cells
    /// What a leaf must gain in the sum of squares. By default log(cells) / 2, which noise of
    /// variance 1/4 seldom reaches.
    std::optional<double> penalty{};
    std::span<const double> weights{};  ///< numbers of repeats
    Execution execution{};
};

/// Within the box, `tree.value` is the density and integrates to 1. Outside, the density is 0.
struct DensityTree {
    DecisionTree tree;
    std::vector<double> lower, upper;
};

namespace detail {

// With this added, the root of a Poisson count has a variance of nearly 1/4, whatever its mean.
inline constexpr double anscombe_offset = 0.375;

class Grid {
  public:
    Grid(MatrixView<double> data, std::span<const Id> rows, const std::vector<Index>& bins)
        : lower(data.cols, infinity), upper(data.cols, -infinity), bins_(bins) {
        require(bins.size() == 1 || bins.size() == data.cols,
                "bins needs one count, or one for each of ", data.cols, " columns");
        bins_.resize(data.cols, bins[0]);
        double cells = 1;
        for (const Index count : bins_) {
            require(count >= 1, "bins must be at least 1");
            cells *= static_cast<double>(count);
        }
        if (cells > max_cells) {
            throw TooLarge(sentence("these bins make ", cells, " cells in ", data.cols,
                                    " columns, and the limit is ", max_cells,
                                    ". Use fewer bins or columns, or KernelDensity."));
        }
        n_cells = static_cast<std::size_t>(cells);
        require_memory(16 * cells * data.cols, "The density tree's grid",
                       "Use fewer bins or columns, or KernelDensity.");
        for (const Id row : rows) {
            require_finite_row(data, row);
            for (std::size_t j = 0; j < data.cols; ++j) {
                lower[j] = std::min(lower[j], data(row, j));
                upper[j] = std::max(upper[j], data(row, j));
            }
        }
        for (std::size_t j = 0; j < data.cols; ++j) {
            require(lower[j] < upper[j], "column ", column_number(j),
                    " is constant over n_samples=", rows.size(), ", so it has no density");
            require(upper[j] - lower[j] < infinity, "overflow: the range of column ",
                    column_number(j), " exceeds 1.8e308");
        }
    }

    [[nodiscard]] std::size_t cell_of(const double* x) const {
        std::size_t cell = 0;
        for (std::size_t j = 0; j < bins_.size(); ++j) cell = cell * bins_[j] + bin_of(x[j], j);
        return cell;
    }

    // Thresholds grown between midpoints could part rows from their cells, and so give them no
    // density. This narrows each gap to the rows on either side of its bin edge.
    void move_thresholds_between_rows(DecisionTree& tree, MatrixView<double> data,
                                      std::span<const Id> rows) const {
        for (std::size_t j = 0; j < bins_.size(); ++j) {
            std::vector<double> least(bins_[j]);
            for (Index bin = 0; bin < bins_[j]; ++bin) least[bin] = midpoint(bin, j);
            std::vector<double> most = least;
            for (const Id row : rows) {
                const Index bin = bin_of(data(row, j), j);
                least[bin] = std::min(least[bin], data(row, j));
                most[bin] = std::max(most[bin], data(row, j));
            }
            for (std::size_t node = 0; node < tree.size(); ++node) {
                if (tree.column[node] != static_cast<Index>(j)) continue;
                const Index bin = bin_of(tree.threshold[node], j);
                const Index below = std::clamp<Index>(
                    midpoint(bin, j) <= tree.threshold[node] ? bin : bin - 1, 0, bins_[j] - 2);
                tree.threshold[node] = plainest_between(most[below], least[below + 1]);
            }
        }
    }

    [[nodiscard]] Points midpoints() const {
        Points points(n_cells, bins_.size());
        for (std::size_t cell = 0; cell < n_cells; ++cell) {
            for (std::size_t j = bins_.size(), rest = cell; j-- > 0; rest /= bins_[j]) {
                points.row(cell)[j] = midpoint(static_cast<Index>(rest % bins_[j]), j);
            }
        }
        return points;
    }

    std::vector<double> lower, upper;
    std::size_t n_cells = 0;

  private:
    // Each cell is a row for the tree to grow on, so a finer grid costs time and memory.
    static constexpr double max_cells = 5e6;

    [[nodiscard]] Index bin_of(double x, std::size_t j) const {
        const double place = (x - lower[j]) / (upper[j] - lower[j]);
        return std::min(static_cast<Index>(place * static_cast<double>(bins_[j])), bins_[j] - 1);
    }
    [[nodiscard]] double midpoint(Index bin, std::size_t j) const {
        return lower[j] + (static_cast<double>(bin) + 0.5) / static_cast<double>(bins_[j]) *
                              (upper[j] - lower[j]);
    }

    std::vector<Index> bins_;
};

// Each node's share of the box's volume, by the thresholds as they are applied.
inline std::vector<double> volume_shares(const DecisionTree& tree, const Grid& grid) {
    struct Box {
        std::vector<double> lower, upper;
    };
    std::vector<double> shares(tree.size(), 1);
    std::vector<Box> pending{{grid.lower, grid.upper}};
    for (std::size_t node = 0; node < tree.size(); ++node) {
        if (tree.is_leaf(node)) {
            pending.pop_back();
            continue;
        }
        Box left = pending.back();
        const Index j = tree.column[node];
        const double width = left.upper[j] - left.lower[j];
        shares[node + 1] = shares[node] * ((tree.threshold[node] - left.lower[j]) / width);
        shares[tree.right[node]] = shares[node] * ((left.upper[j] - tree.threshold[node]) / width);
        pending.back().lower[j] = left.upper[j] = tree.threshold[node];
        pending.push_back(std::move(left));
    }
    return shares;
}

// Turns a tree's means of sqrt(count + 3/8) into densities.
inline void to_densities(DecisionTree& tree, const Grid& grid) {
    const double empty = std::sqrt(anscombe_offset);
    const std::vector<double> shares = volume_shares(tree, grid);
    std::vector<double> mass(tree.size());
    for (std::size_t node = tree.size(); node-- > 0;) {
        const double count = std::max(0.0, tree.value[node] - empty) * (tree.value[node] + empty);
        mass[node] =
            tree.is_leaf(node) ? count * shares[node] : mass[node + 1] + mass[tree.right[node]];
    }
    double volume = 1;
    for (std::size_t j = 0; j < grid.lower.size(); ++j) volume *= grid.upper[j] - grid.lower[j];
    require(volume > 1e-290 && volume < 1e290 && mass[0] > 0,
            "overflow: the density is outside the range of doubles; rescale the data or weights");
    for (std::size_t node = 0; node < tree.size(); ++node)
        tree.value[node] = mass[node] > 0 ? mass[node] / mass[0] / shares[node] / volume : 0;
}

}  // namespace detail

/// The tree's `n_rows` and `weight` count the data; its `loss` is in the transformed cell counts.
inline DensityTree density_tree(MatrixView<double> data, const DensityTreeOptions& options = {}) {
    using namespace detail;
    require_table(data);
    Runner runner(options.execution);
    const std::vector<Id> rows = weighted_rows(options.weights, data.rows);
    const auto weight_of = [&](Id row) {
        return options.weights.empty() ? 1 : options.weights[row];
    };
    const Grid grid(data, rows, options.bins);
    const auto cells = static_cast<double>(grid.n_cells);
    std::vector<double> response(grid.n_cells);
    for (const Id row : rows) response[grid.cell_of(data.row(row))] += weight_of(row);
    for (double& count : response) count = std::sqrt(count + anscombe_offset);
    const Points midpoints = grid.midpoints();
    DecisionTree tree = prune_by_alpha(
        grow_tree({midpoints.view()}, Response{response}, {}, options.limits, runner),
        options.penalty.value_or(std::log(cells) / 2) / cells);
    grid.move_thresholds_between_rows(tree, data, rows);
    to_densities(tree, grid);
    std::ranges::fill(tree.n_rows, 0);
    std::ranges::fill(tree.weight, 0);
    for (const Id row : rows) {
        for (std::size_t node = 0;; node = tree.child(node, data.row(row))) {
            ++tree.n_rows[node];
            tree.weight[node] += weight_of(row);
            if (tree.is_leaf(node)) break;
        }
    }
    return {std::move(tree), grid.lower, grid.upper};
}

/// The density at each row: its leaf's value within the box, edges included, and 0 outside.
inline std::vector<double> density_at(const DensityTree& model, MatrixView<double> rows,
                                      const Execution& execution = {}) {
    detail::require(model.lower.size() == rows.cols && model.upper.size() == rows.cols,
                    "the rows have ", rows.cols, " columns, but the box has ", model.lower.size());
    const std::vector<Index> leaves = apply_tree(model.tree, rows, execution);
    std::vector<double> densities(rows.rows);
    for (std::size_t i = 0; i < rows.rows; ++i) {
        detail::require_finite_row(rows, i);
        bool inside = true;
        for (std::size_t j = 0; j < rows.cols; ++j)
            inside = inside && rows(i, j) >= model.lower[j] && rows(i, j) <= model.upper[j];
        densities[i] = inside ? model.tree.value[leaves[i]] : 0;
    }
    return densities;
}

}  // namespace spanwood
