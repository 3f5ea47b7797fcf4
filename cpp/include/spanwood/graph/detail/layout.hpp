// Lays a graph out in a few dimensions: links pull their ends together, and all vertices push each
// other apart. That draws each point in among the bulk of its neighbours, and stretches the stray
// links that many dimensions breed. The forces are those of LargeVis (Tang, Liu, Zhang and Mei).
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "spanwood/core/detail/scramble.hpp"
#include "spanwood/graph/detail/link_lists.hpp"
#include "spanwood/graph/detail/places.hpp"

namespace spanwood::detail {

// How many other vertices stand in for all of them in each round.
inline constexpr std::size_t n_pushers = 5;
// The share of its last move that a vertex keeps. It lets whole clusters travel.
inline constexpr float layout_momentum = 0.85F;

// The push, against a pull of 1, grows from the first to the last during the first half.
struct LayoutPhase {
    std::size_t n_rounds;
    float first_push, last_push;
};

// All vertices move at once, from the last round's places, so threads cannot change the result.
// Coordinates that start at 0 everywhere stay 0.
inline void lay_out(const LinkLists& graph, Buffer<Place>& places, const LayoutPhase& phase,
                    Runner& runner) {
    const auto [n_rounds, first_push, push] = phase;
    const std::size_t n = graph.size();
    Buffer<Place> next(n);
    Buffer<Place> move(n, Place{});
    runner.stage("laying out the graph", n_rounds);
    for (std::size_t round = 0; round < n_rounds; ++round, std::swap(places, next)) {
        const float done = static_cast<float>(round) / static_cast<float>(n_rounds);
        const float strength = (first_push + (push - first_push) * std::min(1.0F, 2 * done)) /
                               static_cast<float>(n_pushers);
        runner.for_each(n, graph.grain(8), [&](std::size_t v) {
            const Place here = places[v];
            Place pull{};
            float volume = 1e-30F;
            for (const OutLink& link : graph.of(v)) {
                const Place gap = places[link.to] - here;
                pull = pull + gap * (link.weight / (1 + gap.square()));
                volume += link.weight;
            }
            // A run of vertices is pushed by a run of others, which shares the reads from memory.
            Place away{};
            for (std::size_t i = 0; i < n_pushers; ++i) {
                constexpr std::size_t run = 4;
                const std::uint64_t draw = scramble((round * n + v / run) * n_pushers + i);
                const Place gap = here - places[((((draw >> 32) * n) >> 32) + v % run) % n];
                const float square = gap.square();
                constexpr float core = 0.1F;  // it bounds the push between two close vertices
                away = away + gap * (1 / ((core + square) * (1 + square)));
            }
            move[v] =
                move[v] * layout_momentum + (pull * (1 / volume) + away * strength) * (1 - done);
            next[v] = here + move[v];
        });
        runner.advance(1);
    }
}

}  // namespace spanwood::detail
