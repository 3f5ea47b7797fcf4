// A check on the outlier-resistant cut of a smoothed tree.
#pragma once

#include <algorithm>
#include <cstddef>

#include "spanwood/neighbours/training_rows.hpp"
#include "spanwood/robust/outlier_cut.hpp"
#include "spanwood/space/detail/distinct.hpp"
#include "spanwood/space/detail/embedding.hpp"

namespace spanwood {
namespace detail {

// first_copies() gives the first row that equals each.
template <class FirstCopies>
void require_copies_together(std::size_t n_rows, const FirstCopies& first_copies,
                             const OutlierCut& cut, Index smoothing) {
    require(cut.labels.size() == n_rows, "there are ", cut.labels.size(), " labels for ", n_rows,
            " rows");
    // Smoothing keeps the copies of a row apart only while each is a component of its own.
    if (smoothing == 0 || cut.smallest != 1) return;
    const auto first_copy = first_copies();
    for (std::size_t row = 0; row < n_rows; ++row) {
        if (cut.labels[first_copy[row]] == cut.labels[row]) continue;
        refuse("n_clusters=", std::ranges::max(cut.labels) + 1, " with smoothing=", smoothing,
               " would separate equal rows; ask for fewer clusters, or smooth less");
    }
}

}  // namespace detail

/// Throws if the cut gives different labels to rows that are equal under the metric, since no rule
/// for new rows could then agree with it. The tree alone cannot show which rows are equal.
template <class T>
void require_equal_rows_together(MatrixView<T> data, const OutlierCut& cut, Index smoothing,
                                 const DistanceOptions& options = {}) {
    using namespace detail;
    const auto first_copies = [&] {
        Runner runner(options.execution);
        return first_equal_rows(Embedding(options.metric).embed(data, runner).view(), runner);
    };
    require_copies_together(data.rows, first_copies, cut, smoothing);
}

/// The same for training rows. Those that are known only by their distances always pass.
inline void require_equal_rows_together(const TrainingRows& rows, const OutlierCut& cut,
                                        Index smoothing, const Execution& execution = {}) {
    if (!rows.coordinates()) return;
    detail::require_copies_together(
        rows.size(), [&] { return rows.kind().first_copies(execution); }, cut, smoothing);
}

}  // namespace spanwood
