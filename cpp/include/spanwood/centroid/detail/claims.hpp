// What each of some candidate centres would gain: the rows that it would serve at a lower cost.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/centroid/detail/centre_search.hpp"

namespace spanwood::detail {

// A row's cost is its mass times its key to the nearest centre so far. Costs only fall, so the
// claims from one pass over the rows stay complete while centres are added.
class Claims {
  public:
    Claims(const Cloud& cloud, CentreSearch& search, Runner& runner)
        : cloud_(cloud),
          search_(search),
          runner_(runner),
          rows_per_part_(pack_size * std::max(grain_for(8 * cloud.cols()),
                                              ceil_div(cloud.n_blocks(), most_parts))),
          parts_(ceil_div(cloud.rows(), rows_per_part_)) {}

    void find(MatrixView<double> candidates, std::span<const double> weights,
              std::span<const double> cost) {
        for (Part& part : parts_) part.assign(candidates.rows, {});
        if (ByteFilter::suits(cloud_.cols()))
            return find_by_bytes(search_.bytes(weights, runner_), candidates, cost);
        if (blocks_.rows() == 0) blocks_ = cloud_.all_blocks(runner_);
        find_in_blocks(candidates, weights.empty() ? nullptr : weights.data(), cost);
    }

    // By how much each of these candidates would lower the sum of the costs.
    [[nodiscard]] std::vector<double> gains(std::span<const Id> trials,
                                            std::span<const double> cost) const {
        std::vector<double> by_part(parts_.size() * trials.size()), totals(trials.size());
        runner_.for_each(parts_.size(), grain(trials), [&](std::size_t p) {
            for (std::size_t t = 0; t < trials.size(); ++t) {
                double gain = 0;
                for (const Claim& claim : parts_[p][trials[t]])
                    gain += std::max(0.0, cost[claim.row] - claim.cost);
                by_part[p * trials.size() + t] = gain;
            }
        });
        for (std::size_t at = 0; at < by_part.size(); ++at)
            totals[at % trials.size()] += by_part[at];
        return totals;
    }

    void grant(Id candidate, std::span<double> cost) const {
        runner_.for_each(parts_.size(), grain({&candidate, 1}), [&](std::size_t p) {
            for (const Claim& claim : parts_[p][candidate])
                cost[claim.row] = std::min(cost[claim.row], claim.cost);
        });
    }

  private:
    struct Claim {
        Id row;
        double cost;
    };
    using Part = std::vector<std::vector<Claim>>;  // by candidate

    // More keep more threads busy, but each holds a list for every candidate.
    static constexpr std::size_t most_parts = 64;

    [[nodiscard]] std::size_t grain(std::span<const Id> candidates) const {
        std::size_t count = 0;
        for (const Part& part : parts_) {
            for (const Id c : candidates) count += part[c].size();
        }
        return grain_for(count / parts_.size());
    }

    void find_by_bytes(const ByteFilter& filter, MatrixView<double> candidates,
                       std::span<const double> cost) {
        const ByteStrips strips = filter.strips_of(candidates, {}, runner_);
        runner_.parallel_for(cloud_.rows(), rows_per_part_, [&](auto begin, auto end) {
            filter.for_each_hopeful(
                strips, candidates, begin, end, runner_,
                [&](std::size_t i) { return cost[i] > 0 ? cost[i] / cloud_.masses[i] : 0; },
                [&](Id i, Id c, double key) {
                    if (key * cloud_.masses[i] < cost[i])
                        parts_[begin / rows_per_part_][c].push_back({i, key * cloud_.masses[i]});
                });
        });
    }

    void find_in_blocks(MatrixView<double> candidates, const double* weights,
                        std::span<const double> cost) {
        const std::size_t between_polls = grain_for(candidates.rows * candidates.cols);
        runner_.parallel_for(cloud_.rows(), rows_per_part_, [&](auto begin, auto end) {
            Part& part = parts_[begin / rows_per_part_];
            for (std::size_t first = begin; first < end; first += pack_size) {
                for (std::size_t c = 0; c < candidates.rows; ++c) {
                    std::array<double, pack_size> costs;
                    unsigned lanes = with_simd([&](auto level) {
                        return cheaper_lanes(level, blocks_.block(first / pack_size),
                                             candidates.row(c), weights, candidates.cols,
                                             &cloud_.masses[first], &cost[first], costs.data());
                    });
                    for (; lanes != 0; lanes &= lanes - 1) {
                        const auto lane = static_cast<Id>(std::countr_zero(lanes));
                        part[c].push_back({static_cast<Id>(first) + lane, costs[lane]});
                    }
                }
                if ((first / pack_size + 1) % between_polls == 0) runner_.poll();
            }
        });
    }

    const Cloud& cloud_;
    CentreSearch& search_;
    Runner& runner_;
    std::size_t rows_per_part_;
    std::vector<Part> parts_;
    PointBlocks blocks_;  // unless bytes filter the keys
};

}  // namespace spanwood::detail
