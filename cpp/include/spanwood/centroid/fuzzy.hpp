// Fuzzy c-means (Bezdek 1981; Sofyan, section 2.3.4).
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "spanwood/centroid/k_means.hpp"
#include "spanwood/density/detail/vector_exp.hpp"
#include "spanwood/mst/detail/prim.hpp"

#define SPANWOOD_DETAIL_KERNELS "spanwood/centroid/detail/fuzzy.inl"
#include "spanwood/space/simd/detail/each_level.inl"

namespace spanwood {

struct FuzzyOptions {
    Index n_clusters = 2;
    double m = 2;  ///< above 1; nearer to 1 is crisper
    Index max_steps = 300;
    double tolerance = 1e-5;  ///< stops when no membership changes by more
    Index n_starts = 1;       ///< of the k-means whose centres it starts from
    std::uint64_t seed = 0;
    std::span<const double> start_centres{};
    std::span<const double> norm_matrix{};  ///< A in (x - v)' A (x - v); positive definite
    std::span<const double> masses{};
    Execution execution{};
    Seeding seeding = Seeding::k_means_plus_plus;  ///< of that k-means
};

struct FuzzyCMeans {
    std::vector<double> centres;      ///< a row for each cluster
    std::vector<double> memberships;  ///< a row for each point
    double objective = 0;             ///< the sum of mass * membership^m * squared distance
    Index n_steps = 0;
    bool converged = false;
    std::optional<Link> coinciding{};  ///< two centres that have run together, if any have
};

namespace detail {

class FuzzyState {
  public:
    FuzzyState(const Cloud& cloud, std::vector<double> start, double m, Runner& runner)
        : centres(std::move(start)),
          cloud_(cloud),
          runner_(runner),
          m_(m),
          k_(centres.size() / cloud.cols()) {
        require(m > 1 && m < infinity, "m must be above 1, got ", m);
        require_memory(16.0 * cloud.rows() * k_, "The table of memberships",
                       "Use fewer clusters, or KMeans.");
        points_ = cloud.all_blocks(runner);
        memberships_.assign(cloud.n_blocks() * k_ * pack_size, 0);
    }

    // Sets the memberships from the centres, and returns their largest change.
    double update() {
        const std::size_t d = cloud_.cols();
        const std::size_t n_sums = (k_ * (d + 1) + 1) * pack_size;
        std::atomic<double> negated{0};
        // The tail of each chunk's sums serves as its working space.
        sums_ = cloud_.sum_over_blocks(
            n_sums + 3 * k_ * pack_size, k_ * (d + 8), runner_, [&](std::size_t b, double* sums) {
                std::array<double, pack_size> changes{};
                with_simd([&](auto level) {
                    update_memberships(level, points_.block(b), &cloud_.masses[b * pack_size],
                                       {centres.data(), k_, d}, m_,
                                       &memberships_[b * k_ * pack_size], sums + n_sums, sums,
                                       changes.data());
                });
                for (std::size_t lane = 0; lane < pack_size; ++lane) {
                    if (cloud_.masses[b * pack_size + lane] > 0)
                        atomic_min(negated, -changes[lane]);
                }
            });
        return -negated;
    }

    void move_centres() {
        const std::size_t d = cloud_.cols();
        for (std::size_t c = 0; c < k_; ++c) {
            const double weight = sum(c * (d + 1) + d);
            for (std::size_t j = 0; j < d && weight > 0; ++j)
                centres[c * d + j] += sum(c * (d + 1) + j) / weight;
        }
    }

    [[nodiscard]] double objective() const {
        return sum(k_ * (cloud_.cols() + 1)) / cloud_.scale / cloud_.scale / cloud_.mass_scale;
    }

    [[nodiscard]] std::vector<double> memberships() const {
        std::vector<double> rows(cloud_.rows() * k_);
        runner_.for_each(cloud_.rows(), grain_for(k_), [&](std::size_t i) {
            for (std::size_t c = 0; c < k_; ++c)
                rows[i * k_ + c] =
                    memberships_[(i / pack_size * k_ + c) * pack_size + i % pack_size];
        });
        return rows;
    }

    std::vector<double> centres;

  private:
    [[nodiscard]] double sum(std::size_t at) const {
        return std::accumulate(&sums_[at * pack_size], &sums_[(at + 1) * pack_size], 0.0);
    }

    const Cloud& cloud_;
    Runner& runner_;
    double m_;
    std::size_t k_;
    PointBlocks points_;
    Buffer<double> memberships_;  // by block, centre and lane
    std::vector<double> sums_;
};

// Points and centres in coordinates where the norm is Euclidean.
struct NormedCloud {
    LinearMap map;
    std::vector<double> centres;
    Points points;  // unless the cloud reads the data themselves
    Cloud cloud;

    template <class T>
    static NormedCloud of(MatrixView<T> data, std::span<const double> centres,
                          std::span<const double> norm, std::span<const double> masses,
                          Runner& runner) {
        std::vector<double> mapped(centres.begin(), centres.end());
        if (norm.empty()) return {{}, mapped, {}, cloud_for(data, masses, centres, runner)};
        require_table(data);
        if (!centres.empty()) require_centres(centres, data.cols);
        // An origin among the centres makes a row's memberships independent of the other rows.
        LinearMap map = quadratic_form(
            norm,
            centres.empty() ? exact_offsets(data)
                            : std::vector(centres.begin(), centres.begin() + data.cols),
            "norm_matrix", runner);
        Points points(data.rows, data.cols);
        runner.for_each(data.rows, grain_for(data.cols * data.cols), [&](std::size_t i) {
            require_finite_row(data, i);
            std::copy_n(data.row(i), data.cols, points.row(i));
            map.apply(points.row(i));
        });
        for (std::size_t at = 0; at < mapped.size(); at += data.cols) map.apply(&mapped[at]);
        Cloud cloud = cloud_for(points.view(), masses, mapped, runner);
        return {std::move(map), std::move(mapped), std::move(points), std::move(cloud)};
    }
};

// Centres drift together slowly, so they are judged by what they do to the memberships.
inline std::optional<Link> coinciding_centres(MatrixView<double> centres,
                                              MatrixView<double> memberships, Runner& runner) {
    // Each pair costs a pass over the rows, and a wider gap would take in centres that are merely
    // close.
    constexpr std::size_t closest_pairs = 3;
    constexpr double same_membership = 0.01;
    const auto keys = [&](Id from, std::span<const Id> others, double* out) {
        Gauge<SumOfSquares>{{}, centres.cols}.keys(centres.row(from), centres, others, out);
    };
    Buffer<Edge> edges = prim(centres.rows, keys, centres.cols, 0, runner);
    sort_edges(edges, runner);
    for (const Edge& edge : std::span(edges).first(std::min(closest_pairs, edges.size()))) {
        double gap = 0, largest = 0;
        for (std::size_t i = 0; i < memberships.rows; ++i) {
            gap = std::max(gap, std::abs(memberships(i, edge.low) - memberships(i, edge.high)));
            largest = std::max(largest, memberships(i, edge.low));
        }
        if (gap < same_membership * largest) return Link{edge.low, edge.high};
    }
    return {};
}

}  // namespace detail

/// Each row's membership in each cluster. A row on several centres shares itself among them.
/// Of the options, it uses m, norm_matrix and execution.
template <class T>
std::vector<double> fuzzy_memberships(MatrixView<T> data, std::span<const double> centres,
                                      const FuzzyOptions& options = {}) {
    using namespace detail;
    Runner runner(options.execution);
    require(!centres.empty(), "there are no centres");
    const NormedCloud normed = NormedCloud::of(data, centres, options.norm_matrix, {}, runner);
    FuzzyState state(normed.cloud, normed.cloud.scaled(normed.centres), options.m, runner);
    state.update();
    return state.memberships();
}

/// Each row's cluster of largest membership, the first of equals; `outlier` if that membership is
/// below `alpha`. `memberships` has a column for each cluster.
inline std::vector<Index> fuzzy_labels(MatrixView<double> memberships, double alpha = 0) {
    detail::require_table(memberships);
    detail::require(alpha >= 0 && alpha <= 1, "alpha must be from 0 to 1, got ", alpha);
    std::vector<Index> labels(memberships.rows);
    for (std::size_t i = 0; i < labels.size(); ++i) {
        const double* largest = std::max_element(memberships.row(i), memberships.row(i + 1));
        labels[i] = *largest < alpha ? outlier : largest - memberships.row(i);
    }
    return labels;
}

template <class T>
FuzzyCMeans fuzzy_c_means(MatrixView<T> data, const FuzzyOptions& options = {}) {
    using namespace detail;
    Runner runner(options.execution);
    const NormedCloud normed =
        NormedCloud::of(data, options.start_centres, options.norm_matrix, options.masses, runner);
    const Cloud& cloud = normed.cloud;
    require(options.max_steps >= 1 && options.tolerance >= 0,
            "max_steps must be at least 1, and tolerance at least 0");
    // Centres that start on points would stay there when m is large, so k-means moves them first.
    constexpr Index rough_steps = 10;  // more would mostly do what the fuzzy steps do anyway
    const KMeansOptions rough{.n_clusters = options.n_clusters,
                              .n_starts = options.n_starts,
                              .max_steps = rough_steps,
                              .seed = options.seed,
                              .start_centres = normed.centres,
                              .seeding = options.seeding};
    KMeansRuns starts(cloud, rough, runner);
    FuzzyState state(cloud,
                     normed.centres.empty() ? starts.plain().centres : cloud.scaled(normed.centres),
                     options.m, runner);
    runner.stage("moving centres", options.max_steps);
    FuzzyCMeans result;
    for (state.update(); result.n_steps < options.max_steps && !result.converged;
         ++result.n_steps) {
        state.move_centres();
        result.converged = state.update() <= options.tolerance;
        runner.advance(1);
    }
    result.objective = state.objective();
    require(result.objective < infinity,
            "overflow: the sum of squares exceeds 1.8e308; rescale the data");
    result.centres = cloud.unscaled(state.centres);
    for (std::size_t at = 0; at < result.centres.size(); at += data.cols)
        normed.map.undo(&result.centres[at]);
    result.memberships = options.norm_matrix.empty()
                             ? state.memberships()
                             : fuzzy_memberships(data, result.centres, options);
    const auto k = static_cast<std::size_t>(options.n_clusters);
    result.coinciding = coinciding_centres({state.centres.data(), k, cloud.cols()},
                                           {result.memberships.data(), data.rows, k}, runner);
    return result;
}

}  // namespace spanwood
