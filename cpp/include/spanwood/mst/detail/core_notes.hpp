// What a smoothed tree learns of each row's surroundings, which lets it take in more rows later.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/neighbours/detail/neighbour_lists.hpp"

namespace spanwood::detail {

struct CoreNotes {
    std::vector<double> cores;  // by row; empty if the algorithm did not note them
    // Each row's nearest rows, itself included, with distances for keys. Only if k is set.
    NeighbourLists lists;

    void to_distances(const Embedding& embedding) {
        embedding.to_distances(cores);
        embedding.to_distances(lists.keys);
    }
};

}  // namespace spanwood::detail
