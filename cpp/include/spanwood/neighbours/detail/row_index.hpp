// Exact searches from outside among listed rows, on whichever index suits them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "spanwood/core/detail/on_first_use.hpp"
#include "spanwood/neighbours/detail/coded_index.hpp"
#include "spanwood/neighbours/detail/exact_neighbours.hpp"
#include "spanwood/neighbours/detail/index_choice.hpp"
#include "spanwood/neighbours/detail/sparse_index.hpp"

namespace spanwood::detail {

// Neighbours are named by their places in the list. Several threads may search at once.
class RowIndex {
  public:
    // The rows and the list must outlive the index.
    RowIndex(const MetricRows& rows, std::span<const Id> list, Runner& runner)
        : rows_(&rows), list_(list), reader_(rows.reader().listed(list)) {
        if (!rows.embedding().has_norm()) return;
        const std::size_t cols = reader_.cols();
        if (reader_.is_sparse()) {
            sparse_.emplace(reader_, runner);
            return;
        }
        const bool blockable = can_block(rows.embedding().norm(), cols);
        if (blockable && cols > many_columns) return;
        require_memory(list.size() * (16 + 24.0 * cols), "The index", "Use fewer rows or columns.");
        tree_.emplace(wide_copy(reader_, 0, list.size(), runner).view(), runner);
        if (blockable && !kd_tree_wins(*tree_, 1, runner)) tree_.reset();
    }

    // The queries are on the rows' scale. Their lists may leave out the keys beyond their `limits`.
    void search(const RowReader& queries, std::size_t k, Runner& runner, const UseNeighbours& use,
                std::span<const double> limits = {}) const {
        // One pass over the panels serves 48 queries, and takes as long as this many coded scans.
        constexpr std::size_t few_queries = 12;
        const auto search_in = [&](const auto& index) {
            for_each_nearest_row(index, queries, k, runner, use, limits);
        };
        if (sparse_) return sparse_->search(queries, false, k, runner, use);
        if (!rows_->embedding().has_norm()) return search_all(queries, k, runner, use);
        if (tree_) {
            return with_gauge(rows_->embedding().norm(), reader_.cols(),
                              [&](auto gauge) { search_in(KdIndex(*tree_, gauge)); });
        }
        const bool few = queries.rows() <= few_queries;
        if (few) return search_in(coded_.get(reader_, runner));
        require_memory(reader_.rows() * Panels::bytes_per_row(reader_.cols()), "The index",
                       "Use fewer rows or columns.");
        search_in(blocked_.get(reader_, runner));
    }

  private:
    void search_all(const RowReader& queries, std::size_t k, Runner& runner,
                    const UseNeighbours& use) const {
        const Embedding& embedding = rows_->embedding();
        const std::size_t grain = grain_for(list_.size() * embedding.cost(queries.cols()));
        runner.for_each(queries.rows(), grain, [&](std::size_t i) {
            std::vector<double> query(queries.cols()), keys(list_.size());
            queries.read(i, query.data());
            embedding.keys(query.data(), rows_->copy(), list_, keys.data());
            std::vector<Neighbour> all(keys.size());
            for (Id row = 0; row < all.size(); ++row) all[row] = {keys[row], row, row};
            std::partial_sort(all.begin(), all.begin() + k, all.end());
            use(i, std::span(all).first(k));
        });
    }

    const MetricRows* rows_;
    std::span<const Id> list_;
    RowReader reader_;
    std::optional<KdTree> tree_;
    std::optional<SparseIndex> sparse_;
    OnFirstUse<CodedIndex> coded_;
    OnFirstUse<BlockedIndex> blocked_;
};

}  // namespace spanwood::detail
