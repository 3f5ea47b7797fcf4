// Lloyd's iteration: assign every point to its nearest centre, and move each centre to its mean.
#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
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
          search_(search) {
        if (search != nullptr) search->start_anew();
    }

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
        // From here on `nearest_` has the former labels.
        nearest_.resize(labels.size());
        std::swap(labels, nearest_);
        const std::vector<Id> changed = changed_rows();
        constexpr std::size_t rows_per_change = 8;  // with more changes, a new tally is as quick
        if (sums_.empty() || changed.size() > labels.size() / rows_per_change ||
            !amend_tally(changed))
            tally();
        return changed.size();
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
        const std::size_t d = cloud_->cols();
        return cloud_->sum_over(labels.size(), n_sums, rows_per_step(), *runner_,
                                [&](std::size_t begin, std::size_t end, double* sums) {
                                    const std::size_t batch = grain_for(128 * d);
                                    std::vector<double> rows(batch * d);
                                    for (std::size_t first = begin; first < end; first += batch) {
                                        const std::size_t count = std::min(batch, end - first);
                                        cloud_->copy_rows(first, count, rows.data());
                                        for (std::size_t i = 0; i < count; ++i)
                                            add(first + i, &rows[i * d], sums);
                                    }
                                });
    }

    // Enough to repay a thread, and a sum of its own for every centre.
    [[nodiscard]] std::size_t rows_per_step() const {
        return std::max(grain_for(2 * cloud_->cols()), 2 * k());
    }

    // Those with mass.
    [[nodiscard]] std::vector<Id> changed_rows() const {
        const std::size_t grain = grain_for(2);
        std::vector<std::vector<Id>> parts(ceil_div(labels.size(), grain));
        runner_->parallel_for(labels.size(), grain, [&](std::size_t begin, std::size_t end) {
            Buffer<Id> rows(end - begin);
            std::size_t count = 0;
            for (std::size_t i = begin; i < end; ++i) {
                rows[count] = static_cast<Id>(i);
                count += labels[i] != nearest_[i] ? 1 : 0;
            }
            std::ranges::copy_if(std::span(rows).first(count),
                                 std::back_inserter(parts[begin / grain]),
                                 [&](Id i) { return cloud_->masses[i] > 0; });
        });
        std::vector<Id> all;
        for (const auto& part : parts) all.insert(all.end(), part.begin(), part.end());
        return all;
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
    bool amend_tally(std::span<const Id> changed) {
        constexpr double least_share_of_move = 1e-8;  // in squares
        if (last_move_ < least_share_of_move * largest_move_) return false;
        if (changed.empty()) return true;
        const std::size_t n_sums = sums_.size();
        const auto move_rows = [&](std::size_t begin, std::size_t end, double* sums) {
            std::vector<double> x(cloud_->cols());
            for (std::size_t at = begin; at < end; ++at) {
                constexpr std::size_t ahead = 8;
                if (at + ahead < end) cloud_->reader().prefetch(changed[at + ahead]);
                const Id i = changed[at], former = nearest_[i];
                cloud_->copy_row(i, x.data());
                add_row(x.data(), -cloud_->masses[i], former, sums);
                add_row(x.data(), cloud_->masses[i], labels[i], sums);
                sums[n_sums + former] += cloud_->masses[i];
            }
        };
        const std::vector<double> moved =
            cloud_->sum_over(changed.size(), n_sums + k(), rows_per_step(), *runner_, move_rows);
        for (std::size_t s = 0; s < n_sums; ++s) sums_[s] += moved[s];
        for (std::size_t c = 0; c < k(); ++c) lost_[c] += moved[n_sums + c];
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
