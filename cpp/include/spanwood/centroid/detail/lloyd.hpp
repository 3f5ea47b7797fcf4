// Lloyd's iteration: assign every point to its nearest centre, and move each centre to its mean.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/centroid/detail/cloud.hpp"
#include "spanwood/centroid/detail/float_filter.hpp"

namespace spanwood::detail {

// A clustering of a cloud, on the cloud's scale.
class Partition {
  public:
    // `floats` speeds up assign(), and may be null.
    Partition(const Cloud& cloud, std::vector<double> start, std::vector<double> column_weights,
              Runner& runner, FloatCloud* floats = nullptr)
        : centres(std::move(start)),
          weights(std::move(column_weights)),
          labels(cloud.rows(), no_id),
          cloud_(&cloud),
          runner_(&runner),
          floats_(floats) {}

    // Everything in one cluster, at its mean.
    static Partition whole(const Cloud& cloud, Runner& runner) {
        Partition all(cloud, std::vector<double>(cloud.cols()), {}, runner);
        std::ranges::fill(all.labels, 0);
        all.centre_on_labels();
        return all;
    }

    [[nodiscard]] std::size_t k() const { return centres.size() / cloud_->cols(); }

    // Iterates until no label changes, or the centres move by at most `tolerance` as a weighted sum
    // of squares. The labels are always those of the final centres.
    void iterate(std::size_t max_steps, double tolerance) {
        converged = false;
        assign();
        for (std::size_t step = 0; step < max_steps && !converged; ++step, ++n_steps) {
            const bool refilled = refill_empty();
            const double moved = move_centres();
            converged = (assign() == 0 || moved <= tolerance) && !refilled;
            runner_->advance(1);
        }
    }

    // Labels the points, and returns how many of those with mass changed.
    std::size_t assign() {
        const MatrixView<double> view{centres.data(), k(), cloud_->cols()};
        const auto filtered = floats_ != nullptr
                                  ? filter_.update(*floats_, centres, weights, *runner_)
                                  : std::span<const Id>{};
        tally([&](std::size_t b, double* changes) {
            std::array<double, pack_size> nearest;
            const auto known = filtered.empty()
                                   ? filtered
                                   : filtered.subspan(b * pack_size, cloud_->points.count(b));
            std::ranges::copy(known, nearest.begin());
            if (known.empty() || std::ranges::max(known) == no_id) {
                with_simd([&](auto level) {
                    nearest_centres(level, cloud_->points.block(b), view,
                                    weights.empty() ? nullptr : weights.data(),
                                    cloud_->nearer_share, nearest.data());
                });
            }
            int count = 0;
            for (std::size_t lane = 0; lane < cloud_->points.count(b); ++lane) {
                const std::size_t i = b * pack_size + lane;
                const auto label = static_cast<Id>(static_cast<int>(nearest[lane]));
                count += static_cast<int>(std::exchange(labels[i], label) != label) &
                         static_cast<int>(cloud_->masses[i] > 0);
            }
            *changes += count;
        });
        return static_cast<std::size_t>(sums_.back());
    }

    // Puts the centres at the means of the present labels. Starting from a member keeps the mean of
    // equal values exact.
    void centre_on_labels() {
        std::vector<Id> member(k(), no_id);
        for (Id i = 0; i < labels.size(); ++i) {
            if (cloud_->masses[i] > 0) member[labels[i]] = i;
        }
        for (std::size_t c = 0; c < k(); ++c) {
            if (member[c] != no_id) cloud_->copy_row(member[c], &centres[c * cloud_->cols()]);
        }
        tally([](std::size_t, double*) {});
        move_centres();
    }

    [[nodiscard]] double mass(std::size_t c) const {
        return sums_[c * (cloud_->cols() + 1) + cloud_->cols()];
    }

    // For each cluster and column, the sum of squares about the centre.
    [[nodiscard]] std::vector<double> squares() const {
        const std::size_t d = cloud_->cols();
        return cloud_->sum_over_blocks(
            centres.size(), 4 * d, *runner_, [&](std::size_t b, double* sums) {
                for (std::size_t i = b * pack_size; i < b * pack_size + cloud_->points.count(b);
                     ++i) {
                    for (std::size_t j = 0; j < d; ++j) {
                        const double gap =
                            cloud_->points.point(i)[j * pack_size] - centres[labels[i] * d + j];
                        sums[labels[i] * d + j] += cloud_->masses[i] * gap * gap;
                    }
                }
            });
    }

    // The same, added over the clusters.
    [[nodiscard]] std::vector<double> pooled_squares() const {
        std::vector<double> pooled(cloud_->cols());
        const std::vector<double> all = squares();
        for (std::size_t at = 0; at < all.size(); ++at) pooled[at % pooled.size()] += all[at];
        return pooled;
    }

    [[nodiscard]] double weighted(std::span<const double> by_column) const {
        return weights.empty()
                   ? std::accumulate(by_column.begin(), by_column.end(), 0.0)
                   : std::inner_product(by_column.begin(), by_column.end(), weights.begin(), 0.0);
    }

    std::vector<double> centres, weights;
    Buffer<Id> labels;
    std::size_t n_steps = 0;
    bool converged = false;

  private:
    // After relabel(block, changes), adds the block's points to their clusters' masses and their
    // deviations from the centres. Deviations, unlike coordinates, stay exact at large offsets.
    template <class Relabel>
    void tally(const Relabel& relabel) {
        const std::size_t d = cloud_->cols();
        sums_ = cloud_->sum_over_blocks(
            k() * (d + 1) + 1, (k() + 8) * d / 2, *runner_, [&](std::size_t b, double* sums) {
                relabel(b, sums + k() * (d + 1));
                const double* block = cloud_->points.block(b);
                const std::size_t count = cloud_->points.count(b);
                // This many columns of a block stay in the first-level cache for all its rows.
                constexpr std::size_t stretch = 64;
                for (std::size_t first = 0; first < d; first += stretch) {
                    const std::size_t last = std::min(d, first + stretch);
                    for (std::size_t lane = 0; lane < count; ++lane) {
                        const std::size_t c = labels[b * pack_size + lane];
                        const double point_mass = cloud_->masses[b * pack_size + lane];
                        const double* centre = &centres[c * d];
                        double* __restrict to = sums + c * (d + 1);
                        for (std::size_t at = 0; at < stretch && last < d; at += pack_size / 2)
                            __builtin_prefetch(
                                block +
                                std::min(last * pack_size + lane * stretch + at, d * pack_size));
                        for (std::size_t j = first; j < last; ++j)
                            to[j] += point_mass * (block[j * pack_size + lane] - centre[j]);
                        if (last == d) to[d] += point_mass;
                    }
                }
            });
    }

    double move_centres() {
        const std::size_t d = cloud_->cols();
        std::vector<double> moved(d);
        for (std::size_t c = 0; c < k(); ++c) {
            for (std::size_t j = 0; j < d && mass(c) > 0; ++j) {
                const double step = sums_[c * (d + 1) + j] / mass(c);
                centres[c * d + j] += step;
                moved[j] += step * step;
            }
        }
        return weighted(moved);
    }

    // Moves each empty cluster to the point farthest from its centre, while there is one.
    bool refill_empty() {
        const std::size_t d = cloud_->cols();
        bool refilled = false;
        std::vector<double> gaps(d);
        for (std::size_t c = 0; c < k(); ++c) {
            if (mass(c) > 0) continue;
            std::pair<double, std::size_t> farthest{0, 0};
            for (std::size_t i = 0; i < labels.size(); ++i) {
                cloud_->copy_row(i, gaps.data());
                for (std::size_t j = 0; j < d; ++j)
                    gaps[j] = (gaps[j] - centres[labels[i] * d + j]) *
                              (gaps[j] - centres[labels[i] * d + j]);
                if (cloud_->masses[i] > 0 && weighted(gaps) * clearly_nearer > farthest.first)
                    farthest = {weighted(gaps), i};
            }
            if (farthest.first == 0) break;
            cloud_->copy_row(farthest.second, &centres[c * d]);
            assign();
            refilled = true;
        }
        return refilled;
    }

    const Cloud* cloud_;
    Runner* runner_;
    FloatCloud* floats_;
    NearestCentres filter_;
    std::vector<double> sums_;  // for each cluster its deviations and its mass; last, the changes
};

}  // namespace spanwood::detail
