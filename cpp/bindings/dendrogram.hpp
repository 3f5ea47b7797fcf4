// Linkage matrices to dendrograms and back.
#pragma once

#include <utility>

#include "convert.hpp"
#include "spanwood/hierarchy/dendrogram.hpp"

namespace spanwood::bindings {

// Calls `call` with the checked dendrogram, and the GIL released.
template <class Call>
auto on_dendrogram(const Array<double>& matrix, const Call& call) {
    return without_gil([&, rows = span_of<double, Merge>(matrix)] {
        return call(Dendrogram({rows.begin(), rows.end()}));
    });
}

inline py::array_t<double> to_array(Dendrogram&& dendrogram) {
    return array_of_records<double>(std::move(dendrogram).merges(), 4);
}

}  // namespace spanwood::bindings
