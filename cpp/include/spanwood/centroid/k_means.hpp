// k-means with column weights and row masses, plain and adaptive (Sofyan, sections 2.3.1
// and 2.3.2).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/centroid/detail/lloyd.hpp"
#include "spanwood/centroid/detail/seeding.hpp"
#include "spanwood/hierarchy/cuts.hpp"

namespace spanwood {

/// How starting centres are drawn from the rows.
enum class Seeding : std::uint8_t {
    k_means_plus_plus,  ///< each one far from those before it
    random,             ///< distinct rows, with chances in proportion to their masses
};

struct KMeansOptions {
    Index n_clusters = 8;
    Index n_starts = 1;  ///< that are drawn; a given start is run once
    Index max_steps = 300;
    /// Stops when the centres' squared moves add up to this share of the columns' mean variance.
    double tolerance = 1e-4;
    std::uint64_t seed = 0;
    std::span<const double> start_centres{};  ///< row after row
    std::span<const Index> start_labels{};
    /// Factors on squared differences. adaptive_k_means() starts from them, or from 1 / variance.
    std::span<const double> column_weights{};
    std::span<const double> masses{};
    Execution execution{};
    Seeding seeding = Seeding::k_means_plus_plus;
};

/// With fewer distinct points than clusters, some have no mass.
struct KMeans {
    std::vector<Index> labels;
    std::vector<double> centres, variances;  ///< a row for each cluster
    std::vector<double> masses;
    std::vector<double> column_weights;
    double inertia = 0;  ///< the weighted sum of squares about the centres
    Index n_steps = 0;
    bool converged = false;
};

namespace detail {

class KMeansRuns {
  public:
    KMeansRuns(const Cloud& cloud, const KMeansOptions& options, Runner& runner)
        : cloud_(cloud),
          options_(options),
          runner_(runner),
          k_(options.n_clusters),
          search_(cloud) {
        require_cluster_count(options.n_clusters, cloud.rows());
        require(options.n_starts >= 1 && options.max_steps >= 1 && options.tolerance >= 0,
                "n_starts and max_steps must be at least 1, and tolerance at least 0");
        require(options.start_centres.empty() || options.start_centres.size() == k_ * cloud.cols(),
                "the start needs ", k_, " centres of ", cloud.cols(), " columns");
        const Partition all = Partition::whole(cloud, runner);
        total_mass_ = all.mass(0);
        mean_ = all.centres;
        total_squares_ = all.squares();
    }

    [[nodiscard]] const std::vector<double>& total_squares() const { return total_squares_; }

    // The run with the least weighted sum of squares.
    Partition plain() {
        return best_of(relative_weights(options_.column_weights, cloud_.cols()),
                       [&](Partition& run) {
                           iterate(run);
                           return std::log(run.weighted(run.pooled_squares()));
                       });
    }

    // Weights 1 / pooled variance make k-means lower the product of those variances, so that is
    // what the runs are judged by.
    Partition adaptive() {
        const auto start =
            options_.column_weights.empty()
                ? inverses(total_squares_)
                : std::vector(options_.column_weights.begin(), options_.column_weights.end());
        return best_of(relative_weights(start, cloud_.cols()), [&](Partition& run) {
            iterate(run);
            bool settled = false;
            for (Index round = 0; round < options_.max_steps && !settled; ++round) {
                run.centre_on_labels();
                run.weights = relative_weights(inverses(run.pooled_squares()), cloud_.cols());
                settled = run.assign() == 0;
                if (!settled) iterate(run);
            }
            run.converged = settled;
            double log_product = 0;
            for (const double inverse : inverses(run.pooled_squares()))
                log_product -= inverse > 0 ? std::log(inverse) : 0;
            return log_product;
        });
    }

    // An adaptive run's weights, in the data's units.
    [[nodiscard]] std::vector<double> learned_weights(const Partition& run) const {
        std::vector<double> weights = inverses(run.pooled_squares());
        for (double& weight : weights) {
            weight *= total_mass_ * cloud_.scale * cloud_.scale;
            require(weight < infinity,
                    "overflow: a column's weight exceeds 1.8e308; rescale the data");
        }
        require(std::ranges::max(weights) > 0,
                "underflow: the columns' weights are below 1e-308; rescale the data");
        return weights;
    }

    [[nodiscard]] KMeans report(Partition run, std::vector<double> weights) const {
        const std::size_t d = cloud_.cols();
        // The labels must be exactly those that assign_to_centres() will give.
        if (std::exchange(run.weights, relative_weights(weights, d)) != run.weights) run.assign();
        run.tally();
        if (weights.empty()) weights.assign(d, 1);
        KMeans result{{run.labels.begin(), run.labels.end()},
                      cloud_.unscaled(run.centres),
                      cloud_.unscaled(cloud_.unscaled(run.squares())),
                      std::vector<double>(k_),
                      std::move(weights),
                      0,
                      static_cast<Index>(run.n_steps),
                      run.converged};
        for (std::size_t c = 0; c < k_; ++c) {
            result.masses[c] = run.mass(c) / cloud_.mass_scale;
            for (std::size_t j = 0; j < d && run.mass(c) > 0; ++j) {
                result.inertia +=
                    result.column_weights[j] * result.variances[c * d + j] / cloud_.mass_scale;
                result.variances[c * d + j] /= run.mass(c);
            }
        }
        require(result.inertia < infinity,
                "overflow: the sum of squares exceeds 1.8e308; rescale the data");
        return result;
    }

  private:
    // A column that is constant within clusters gets a large but finite weight; a constant one
    // none.
    [[nodiscard]] std::vector<double> inverses(std::vector<double> squares) const {
        constexpr double least_share_within = 1e-12;  // lower would let rounding decide the weights
        const bool all_constant = std::ranges::max(total_squares_) == 0;
        for (std::size_t j = 0; j < squares.size(); ++j) {
            squares[j] = total_squares_[j] > 0
                             ? 1 / std::max(squares[j], least_share_within * total_squares_[j])
                             : 0;
            if (all_constant) squares[j] = 1 / (total_mass_ * cloud_.scale * cloud_.scale);
        }
        return squares;
    }

    void iterate(Partition& run) const {
        run.iterate(options_.max_steps, options_.tolerance * run.weighted(total_squares_) /
                                            total_mass_ / static_cast<double>(cloud_.cols()));
    }

    [[nodiscard]] Partition from_labels(const std::vector<double>& weights) {
        require(options_.start_labels.size() == cloud_.rows(), "the start has ",
                options_.start_labels.size(), " labels for ", cloud_.rows(), " rows");
        Partition run(cloud_, std::vector<double>(k_ * cloud_.cols()), weights, runner_, &search_);
        for (std::size_t i = 0; i < cloud_.rows(); ++i) {
            require(static_cast<std::size_t>(options_.start_labels[i]) < k_,
                    "the start's labels must be from 0 to ", k_ - 1, ", but row ", i, " has ",
                    options_.start_labels[i]);
            run.labels[i] = static_cast<Id>(options_.start_labels[i]);
        }
        run.centre_on_labels();
        for (std::size_t c = 0; c < k_; ++c)
            require(run.mass(c) > 0, "the start puts no row in cluster ", c);
        return run;
    }

    // improve(run) finishes a run, and returns the logarithm of its cost.
    template <class Improve>
    Partition best_of(const std::vector<double>& weights, const Improve& improve) {
        runner_.stage("moving centres", options_.max_steps);
        if (!options_.start_labels.empty() || !options_.start_centres.empty()) {
            Partition run = options_.start_labels.empty()
                                ? Partition(cloud_, cloud_.scaled(options_.start_centres), weights,
                                            runner_, &search_)
                                : from_labels(weights);
            improve(run);
            return run;
        }
        // A later start must win by more than rounding, which the order of the rows could change.
        constexpr double least_log_gain = 1e-9;
        Seeder seeder(cloud_, mean_, total_squares_, options_.seed, runner_, search_);
        const auto draw_centres = [&] {
            return options_.seeding == Seeding::random ? seeder.random_centres(k_)
                                                       : seeder.spread_centres(k_, weights);
        };
        Partition best(cloud_, draw_centres(), weights, runner_, &search_);
        double least = improve(best);
        for (Index start = 1; start < options_.n_starts; ++start) {
            runner_.stage("moving centres", options_.max_steps);
            Partition run(cloud_, draw_centres(), weights, runner_, &search_);
            const double cost = improve(run);
            if (!(cost < least - least_log_gain)) continue;
            least = cost;
            best = std::move(run);
        }
        return best;
    }

    const Cloud& cloud_;
    const KMeansOptions& options_;
    Runner& runner_;
    std::size_t k_;
    CentreSearch search_;
    double total_mass_ = 0;
    std::vector<double> mean_, total_squares_;
};

template <class T>
Cloud cloud_for(MatrixView<T> data, std::span<const double> masses, std::span<const double> centres,
                Runner& runner) {
    require_table(data);
    return Cloud(data, masses, runner, centres.empty() ? 0 : require_centres(centres, data.cols));
}

}  // namespace detail

template <class T>
KMeans k_means(MatrixView<T> data, const KMeansOptions& options = {}) {
    detail::Runner runner(options.execution);
    const detail::Cloud cloud =
        detail::cloud_for(data, options.masses, options.start_centres, runner);
    detail::KMeansRuns runs(cloud, options, runner);
    return runs.report(runs.plain(),
                       {options.column_weights.begin(), options.column_weights.end()});
}

/// Alternates k-means with setting each column's weight to 1 / its pooled variance within clusters.
template <class T>
KMeans adaptive_k_means(MatrixView<T> data, const KMeansOptions& options = {}) {
    detail::Runner runner(options.execution);
    const detail::Cloud cloud =
        detail::cloud_for(data, options.masses, options.start_centres, runner);
    detail::KMeansRuns runs(cloud, options, runner);
    detail::Partition best = runs.adaptive();
    std::vector<double> weights = runs.learned_weights(best);
    return runs.report(std::move(best), std::move(weights));
}

/// Each row's nearest centre; of those whose squared distances agree to `tie_tolerance`, the first.
template <class T>
std::vector<Index> assign_to_centres(MatrixView<T> data, std::span<const double> centres,
                                     std::span<const double> column_weights = {},
                                     const Execution& execution = {},
                                     double tie_tolerance = detail::usual_tie_tolerance) {
    using namespace detail;
    Runner runner(execution);
    require(!centres.empty(), "there are no centres");
    require(tie_tolerance >= 0 && tie_tolerance <= usual_tie_tolerance,
            "tie_tolerance must be from 0 to 1e-12, got ", tie_tolerance);
    Cloud cloud = cloud_for(data, {}, centres, runner);
    cloud.nearer_share = 1 - tie_tolerance;
    Buffer<Id> nearest(cloud.n_blocks() * pack_size);
    CentreSearch(cloud).find(cloud.scaled(centres), relative_weights(column_weights, data.cols),
                             nearest, runner);
    return {nearest.begin(), nearest.begin() + static_cast<Index>(data.rows)};
}

}  // namespace spanwood
