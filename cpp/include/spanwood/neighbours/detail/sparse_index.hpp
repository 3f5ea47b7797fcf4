// The index for sparse rows: for each column, the rows that use it. Euclidean keys only.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/neighbours/detail/neighbourhoods.hpp"
#include "spanwood/space/detail/row_reader.hpp"

namespace spanwood::detail {

// Dot products give a lower bound on every key, and only the rows that it lets through are merged
// with the query for their exact keys.
class SparseIndex {
  public:
    SparseIndex(const RowReader& rows, Runner& runner) : rows_(rows), norms_(rows.rows()) {
        double n_stored = 0;
        for (std::size_t i = 0; i < rows.rows(); ++i) n_stored += rows.n_stored(i);
        require_memory(12 * n_stored + 8.0 * rows.cols(), "The index of the sparse rows",
                       "Use fewer rows or columns.");
        starts_.resize(rows.cols() + 2);
        SparseRow row;
        const auto for_each_row = [&](const auto& body) {
            constexpr std::size_t rows_per_poll = 256;
            for (Id i = 0; i < rows.rows(); ++i) {
                rows.read(i, row);
                body(i);
                if (i % rows_per_poll == 0) runner.poll();
            }
        };
        for_each_row([&](Id /*i*/) {
            for (const std::size_t column : row.columns) ++starts_[column + 2];
        });
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        users_.resize(starts_.back());
        values_.resize(starts_.back());
        for_each_row([&](Id i) {
            norms_[i] = shrunk_norm(row);
            for (std::size_t at = 0; at < row.values.size(); ++at) {
                const std::size_t place = starts_[row.columns[at] + std::size_t{1}]++;
                users_[place] = i;
                values_[place] = row.values[at];
            }
        });
    }

    // With `skip_self`, the queries are the rows, and none is its own neighbour.
    template <class Use>
    void search(const RowReader& queries, bool skip_self, std::size_t k, Runner& runner,
                const Use& use) const {
        constexpr std::size_t queries_per_task = 32;  // each task allocates a bound for every row
        runner.parallel_for(queries.rows(), queries_per_task, [&](auto begin, auto end) {
            Buffer<double> bounds(rows_.rows());
            SparseRow query;
            for (std::size_t i = begin; i < end; ++i) {
                queries.read(i, query);
                bound_keys(query, bounds);
                if (skip_self) bounds[i] = infinity;
                use(i, nearest(query, bounds, k));
                runner.poll();
            }
        });
    }

    // A lower bound on the key from the query to every row.
    void bound_keys(const SparseRow& query, Buffer<double>& bounds) const {
        const double norm = shrunk_norm(query);
        for (std::size_t row = 0; row < bounds.size(); ++row) bounds[row] = norms_[row] + norm;
        for (std::size_t at = 0; at < query.values.size(); ++at) {
            const std::size_t column = query.columns[at];
            const double twice = 2 * query.values[at];
            for (std::size_t place = starts_[column]; place < starts_[column + 1]; ++place)
                bounds[users_[place]] -= twice * values_[place];
        }
    }

  private:
    // Takes off more than rounding can add to a bound, or take from a key.
    [[nodiscard]] double shrunk_norm(const SparseRow& row) const {
        const double squares =
            std::inner_product(row.values.begin(), row.values.end(), row.values.begin(), 0.0);
        return squares * (1 - (static_cast<double>(rows_.cols()) + 8) * 0x1p-50) - 0x1p-1000;
    }

    [[nodiscard]] std::vector<Neighbour> nearest(const SparseRow& query, Buffer<double>& bounds,
                                                 std::size_t k) const {
        std::vector<Neighbour> heap(k, {infinity, no_id, no_id});
        if (k == 0) return heap;
        const auto offer = [&](double key, Id row) {
            if (!(Neighbour{key, row, row} < heap[0])) return;
            std::pop_heap(heap.begin(), heap.end());
            heap.back() = {key, row, row};
            std::push_heap(heap.begin(), heap.end());
        };
        // The rows with the least bounds go first, which leaves few others within the limit.
        for (Id row = 0; row < bounds.size(); ++row) {
            if (bounds[row] < heap[0].key) offer(bounds[row], row);
        }
        SparseRow other;
        const auto key_to = [&](Id row) {
            rows_.read(row, other);
            return sparse_key(query, other);
        };
        for (Neighbour& first : heap) {
            first.key = key_to(first.row);
            bounds[first.row] = infinity;
        }
        std::make_heap(heap.begin(), heap.end());
        for (Id row = 0; row < bounds.size(); ++row) {
            if (bounds[row] <= heap[0].key) offer(key_to(row), row);
        }
        std::sort_heap(heap.begin(), heap.end());
        return heap;
    }

    RowReader rows_;
    Buffer<double> norms_;
    std::vector<std::size_t> starts_;
    Buffer<Id> users_;
    Buffer<double> values_;
};

}  // namespace spanwood::detail
