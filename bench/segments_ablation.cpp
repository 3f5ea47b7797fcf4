// The Segmenter's engine, as a library that segments_ablation.py compiles with steps off.
#include <algorithm>
#include <cstddef>

#include "spanwood/tree/segment_model.hpp"

using namespace spanwood;

// `sizes` are the rows, the columns and k. Writes each row's label without k, and then with it.
extern "C" [[gnu::visibility("default")]] void segment(const std::size_t* sizes,
                                                       const double* values, const Index* n_levels,
                                                       Index* labels) {
    const Features features{{values, sizes[0], sizes[1]}, {n_levels, sizes[1]}};
    const SegmentModel model = SegmentModel::fit(features, {.execution = {.n_threads = 1}});
    const SegmentModel cut =
        model.recut(features, {.n_clusters = sizes[2], .execution = {.n_threads = 1}});
    std::ranges::copy(cut.labels, std::ranges::copy(model.labels, labels).out);
}
