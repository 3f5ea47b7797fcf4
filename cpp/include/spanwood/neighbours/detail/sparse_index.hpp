// The index for sparse rows whose keys are sums of squares.
#pragma once

#include <cstddef>
#include <numeric>

#include "spanwood/neighbours/detail/pair_distances.hpp"
#include "spanwood/space/detail/column_users.hpp"

namespace spanwood::detail {

// Dot products give a lower bound on every key, and only the rows that it lets through are merged
// with the query for their exact keys.
class SparseIndex {
  public:
    SparseIndex(const RowReader& rows, Runner& runner)
        : rows_(rows), users_(users_of(rows, runner)), norms_(rows.rows()) {
        SparseRow row;
        for (Id i = 0; i < rows.rows(); ++i) {
            rows.read(i, row);
            norms_[i] = shrunk_norm(row);
        }
    }

    // With `skip_self`, the queries are the rows, and none is its own neighbour.
    template <class Use>
    void search(const RowReader& queries, bool skip_self, std::size_t k, Runner& runner,
                const Use& use) const {
        for_each_bounded_query(queries.rows(), rows_.rows(), runner,
                               [&](std::size_t i, Buffer<double>& bounds) {
                                   SparseRow query, other;
                                   queries.read(i, query);
                                   bound_keys(query, bounds);
                                   if (skip_self) bounds[i] = infinity;
                                   use(i, nearest_by_bounds(bounds, k, [&](Id row) {
                                           rows_.read(row, other);
                                           return sparse_key(query, other);
                                       }));
                               });
    }

    // A lower bound on the key from the query to every row.
    void bound_keys(const SparseRow& query, Buffer<double>& bounds) const {
        const double norm = shrunk_norm(query);
        for (std::size_t row = 0; row < bounds.size(); ++row) bounds[row] = norms_[row] + norm;
        users_.for_each_shared(query,
                               [&](Id row, double x, double y) { bounds[row] -= 2 * x * y; });
    }

  private:
    static ColumnUsers users_of(const RowReader& rows, Runner& runner) {
        SparseRow row;
        const auto read = [&](Id i) -> const SparseRow& {
            rows.read(i, row);
            return row;
        };
        return {rows.rows(), rows.cols(), read, runner};
    }

    // Takes off more than rounding can add to a bound, or take from a key.
    [[nodiscard]] double shrunk_norm(const SparseRow& row) const {
        const double squares =
            std::inner_product(row.values.begin(), row.values.end(), row.values.begin(), 0.0);
        return squares * (1 - (static_cast<double>(rows_.cols()) + 8) * 0x1p-50) - 0x1p-1000;
    }

    RowReader rows_;
    ColumnUsers users_;
    Buffer<double> norms_;
};

}  // namespace spanwood::detail
