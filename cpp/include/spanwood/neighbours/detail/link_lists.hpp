// A graph as each vertex's list of links.
#pragma once

#include <cstddef>
#include <span>

#include "spanwood/core/detail/buffer.hpp"
#include "spanwood/core/execution.hpp"
#include "spanwood/core/index.hpp"

namespace spanwood::detail {

struct OutLink {
    Id to;
    float weight;
};

struct LinkLists {
    Buffer<std::size_t> start;  // of each vertex's links, then their end
    Buffer<OutLink> links;

    [[nodiscard]] std::size_t size() const { return start.empty() ? 0 : start.size() - 1; }
    [[nodiscard]] std::span<const OutLink> of(std::size_t v) const {
        return std::span(links).subspan(start[v], start[v + 1] - start[v]);
    }
    std::span<OutLink> of(std::size_t v) {
        return std::span(links).subspan(start[v], start[v + 1] - start[v]);
    }
    [[nodiscard]] double volume(std::size_t v) const {
        double sum = 0;
        for (const OutLink& link : of(v)) sum += link.weight;
        return sum;
    }
    [[nodiscard]] std::size_t grain(std::size_t cost_per_link) const {
        return grain_for(cost_per_link * (1 + links.size() / size()));
    }
};

}  // namespace spanwood::detail
