// An order of centres in which each run of a given width holds near ones.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/core/execution.hpp"
#include "spanwood/core/matrix_view.hpp"

namespace spanwood::detail {

// 2-means with a fixed number of centres on the first side.
inline void halve(MatrixView<double> centres, std::span<Id> listed, std::size_t n_first) {
    constexpr int n_steps = 4;  // more would hardly tighten the halves
    std::vector<std::pair<double, Id>> along(listed.size());
    for (int step = 0; step < n_steps; ++step) {
        std::vector<double> axis(centres.cols);
        for (std::size_t i = 0; i < listed.size(); ++i) {
            const double share = i < n_first ? -1.0 / static_cast<double>(n_first)
                                             : 1.0 / static_cast<double>(listed.size() - n_first);
            for (std::size_t j = 0; j < axis.size(); ++j) axis[j] += share * centres(listed[i], j);
        }
        for (std::size_t i = 0; i < listed.size(); ++i) {
            along[i] = {
                std::transform_reduce(axis.begin(), axis.end(), centres.row(listed[i]), 0.0),
                listed[i]};
        }
        std::ranges::sort(along);
        std::ranges::transform(along, listed.begin(), &std::pair<double, Id>::second);
    }
}

inline void sort_into_groups(MatrixView<double> centres, std::span<Id> order, std::size_t width,
                             Runner& runner) {
    for (std::vector<std::span<Id>> runs{order}; !runs.empty(); runner.poll()) {
        const std::span<Id> run = runs.back();
        runs.pop_back();
        if (run.size() <= width) continue;
        const std::size_t n_first = ceil_div(run.size(), width) / 2 * width;
        halve(centres, run, n_first);
        runs.insert(runs.end(), {run.first(n_first), run.subspan(n_first)});
    }
}

}  // namespace spanwood::detail
