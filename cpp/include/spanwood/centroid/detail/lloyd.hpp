// Lloyd's iteration: assign every point to its nearest centre, and move each centre to its mean.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/centroid/detail/centre_search.hpp"

namespace spanwood::detail {

// A clustering of a cloud, on the cloud's scale.
class Partition {
  public:
    // Only assign() needs `search`.
    Partition(const Cloud& cloud, std::vector<double> start, std::vector<double> column_weights,
              Runner& runner, CentreSearch* search = nullptr)
        : centres(std::move(start)),
          weights(std::move(column_weights)),
          labels(cloud.rows(), no_id),
          cloud_(&cloud),
          runner_(&runner),
          search_(search) {}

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
        nearest_.resize(cloud_->n_blocks() * pack_size);
        search_->find(centres, weights, nearest_, *runner_);
        std::vector<std::pair<Id, Id>> changed;  // rows, with their former labels
        std::size_t n_changed = 0;
        constexpr std::size_t rows_per_change = 8;  // with more changes, a new tally is as quick
        const std::size_t most = sums_.empty() ? 0 : labels.size() / rows_per_change;
        for (Id i = 0; i < labels.size(); ++i) {
            if (labels[i] == nearest_[i]) continue;
            if (cloud_->masses[i] > 0 && ++n_changed <= most) changed.emplace_back(i, labels[i]);
            labels[i] = nearest_[i];
        }
        if (n_changed > most || !amend_tally(changed)) tally();
        return n_changed;
    }

    // Adds up each cluster's mass, and its rows' deviations from the centre. Deviations, unlike
    // coordinates, stay exact at large offsets.
    void tally() {
        const std::size_t d = cloud_->cols();
        sums_ = sum_over_rows(k() * (d + 1), [&](std::size_t i, const double* x, double* sums) {
            add_row(x, cloud_->masses[i], labels[i], sums);
        });
        lost_.assign(k(), 0);
        largest_move_ = last_move_ = 0;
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
        tally();
        move_centres();
    }

    [[nodiscard]] double mass(std::size_t c) const {
        return sums_[c * (cloud_->cols() + 1) + cloud_->cols()];
    }

    // For each cluster and column, the sum of squares about the centre.
    [[nodiscard]] std::vector<double> squares() const {
        const std::size_t d = cloud_->cols();
        return sum_over_rows(centres.size(), [&](std::size_t i, const double* x, double* sums) {
            const double* centre = &centres[labels[i] * d];
            const double row_mass = cloud_->masses[i];
            double* __restrict to = sums + labels[i] * d;
            for (std::size_t j = 0; j < d; ++j)
                to[j] += row_mass * (x[j] - centre[j]) * (x[j] - centre[j]);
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
    template <class Add>
    [[nodiscard]] std::vector<double> sum_over_rows(std::size_t n_sums, const Add& add) const {
        return cloud_->sum_over_blocks(n_sums, (k() + 8) * cloud_->cols() / 2, *runner_,
                                       [&](std::size_t b, double* sums) {
                                           const Points rows = cloud_->rows_of(b);
                                           for (std::size_t lane = 0; lane < rows.rows; ++lane)
                                               add(b * pack_size + lane, rows.row(lane), sums);
                                       });
    }

    void add_row(const double* x, double row_mass, std::size_t c, double* sums) const {
        const std::size_t d = cloud_->cols();
        const double* centre = &centres[c * d];
        double* __restrict to = sums + c * (d + 1);
        for (std::size_t j = 0; j < d; ++j) to[j] += row_mass * (x[j] - centre[j]);
        to[d] += row_mass;
    }

    // Moves the changed rows between the sums. False if the rounding of what was taken out of them
    // could matter beside what is left.
    bool amend_tally(std::span<const std::pair<Id, Id>> changed) {
        constexpr double least_share_of_move = 1e-8;  // in squares
        if (last_move_ < least_share_of_move * largest_move_) return false;
        std::vector<double> x(cloud_->cols());
        for (std::size_t at = 0; at < changed.size(); ++at) {
            constexpr std::size_t ahead = 4, rows_per_poll = 1024;
            if (at + ahead < changed.size()) cloud_->reader().prefetch(changed[at + ahead].first);
            if ((at + 1) % rows_per_poll == 0) runner_->poll();
            const auto [i, former] = changed[at];
            cloud_->copy_row(i, x.data());
            add_row(x.data(), -cloud_->masses[i], former, sums_.data());
            add_row(x.data(), cloud_->masses[i], labels[i], sums_.data());
            lost_[former] += cloud_->masses[i];
        }
        constexpr double most_lost = 16;  // times the mass that is left
        for (std::size_t c = 0; c < k(); ++c) {
            if (lost_[c] > most_lost * mass(c)) return false;
        }
        return true;
    }

    // The sums stay those of the deviations from the centres.
    double move_centres() {
        const std::size_t d = cloud_->cols();
        std::vector<double> moved(d);
        for (std::size_t c = 0; c < k(); ++c) {
            const double own_mass = mass(c);
            for (std::size_t j = 0; j < d && own_mass > 0; ++j) {
                double& sum = sums_[c * (d + 1) + j];
                const double step = sum / own_mass, before = centres[c * d + j];
                centres[c * d + j] += step;
                sum -= own_mass * (centres[c * d + j] - before);
                moved[j] += step * step;
            }
        }
        last_move_ = weighted(moved);
        largest_move_ = std::max(largest_move_, last_move_);
        return last_move_;
    }

    // Moves each empty cluster to the point farthest from its centre, while there is one.
    bool refill_empty() {
        const std::size_t d = cloud_->cols();
        bool refilled = false;
        std::vector<double> keys;
        for (std::size_t c = 0; c < k(); ++c) {
            if (mass(c) > 0) continue;
            keys.resize(labels.size());
            runner_->for_each(cloud_->n_blocks(), grain_for(pack_size * d), [&](std::size_t b) {
                const Points rows = cloud_->rows_of(b);
                for (std::size_t lane = 0, i = b * pack_size; lane < rows.rows; ++lane, ++i)
                    keys[i] = with_simd([&](auto level) {
                        return key_in_lanes(level, rows.row(lane), &centres[labels[i] * d],
                                            weights.empty() ? nullptr : weights.data(), d);
                    });
            });
            std::pair<double, std::size_t> farthest{0, 0};
            for (std::size_t i = 0; i < labels.size(); ++i) {
                if (cloud_->masses[i] > 0 && keys[i] * clearly_nearer > farthest.first)
                    farthest = {keys[i], i};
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
    CentreSearch* search_;
    Buffer<Id> nearest_;
    std::vector<double> sums_;  // for each cluster, its deviations and its mass
    // Since the last tally: the mass that has left each cluster, and how far the centres moved.
    std::vector<double> lost_;
    double largest_move_ = 0, last_move_ = 0;
};

}  // namespace spanwood::detail
