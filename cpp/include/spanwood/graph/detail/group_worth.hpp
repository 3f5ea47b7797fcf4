// What a group is worth as a cluster: much if it is easy to cut out, and hard to cut up.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/graph/detail/group_certainty.hpp"

namespace spanwood::detail {

// Worth grows with this power of a group's share of the rows. A lower power prefers more and
// smaller clusters.
inline constexpr double share_power = 0.82;
// It also falls with this power of the share that is left, for "all but one tight group" is easy to
// cut out too.
inline constexpr double rest_power = 0.15;
// A leak counts as crossing this many more rows, and in flat data a fraction of that. More keep
// strays from taking a cluster, and fewer find rarer clusters.
inline constexpr double stray_rows = 0.75;
// A group is half clear when its leak is this multiple of its split: in many dimensions, and in
// flat data, where any patch leaks little. Higher values prefer coarser clusters.
inline constexpr double half_clear = 1.65;
inline constexpr double flat_half_clear = 0.046;
// In flat data a split counts as crossing this many more rows, and counts by a root, because a
// long, thin cluster is cheap to cut in two.
inline constexpr double flat_split_rows = 0.6;
// If the clusters' effective number is this high and they are all alike, one of twice the mean size
// is worth no more than one of the mean size. Lower values even the sizes out more.
inline constexpr double many_clusters = 45;
// That discount fades with this power of the sizes' evenness. A lower one cuts up the head of a
// long tail.
inline constexpr double evenness_power = 5;
// The share's power for families of clusters. A lower one makes them more alike in size.
inline constexpr double family_power = 0.74;
// In many dimensions a split also follows a group's shape, so groups are always valued as families
// to this extent. More suits clusters of like size, and less suits long tails.
inline constexpr double least_family_extent = 0.85;
// A group below about this share of the rows could never earn its price, so it goes free if it is
// certain. Higher values find more rare clusters, and more clumps within common ones.
inline constexpr double rare_share = 0.04;

class GroupWorth {
  public:
    // A typical point stands for `rows_per_mass` rows. Groups below `least_rows` are barred.
    GroupWorth(const GroupMeasures& groups, std::span<const double> rows_of_part,
               double rows_per_mass, double least_rows)
        : tree(groups.merging.merges, rows_of_part),
          flatness(flatness_of(groups.dimension)),
          chance_(groups.chance),
          certainty_(tree.size()),
          worth_(tree.size(), -infinity),
          as_family_(tree.size()) {
        const Merging& merging = groups.merging;
        // A lone point has nothing to cut up.
        const auto is_lone = [&](std::size_t g) {
            return g < tree.n_parts() && merging.split[g] < 1e-6;
        };
        std::vector<double> mass(tree.size());
        for (std::size_t g = 0; g < tree.size(); ++g) {
            mass[g] = tree.rows(g) / rows_per_mass;
            if (!is_lone(g) && tree.rows(g) >= least_rows) certainty_[g] = groups.certainty[g];
        }
        const Beliefs beliefs = beliefs_of(tree, mass, certainty_, groups.chance);
        belief_ = beliefs.in_clusters;
        const double scale = half_clear * std::pow(flat_half_clear / half_clear, flatness);
        // A large table is valued like a sample, as flat patches leak ever less with more rows.
        n_points_ = std::min(mass.back(), 10'000.0);
        const double thinning = std::pow(n_points_ / mass.back(), flatness);
        for (std::size_t g = 0; g + 1 < tree.size(); ++g) {
            if (tree.rows(g) < least_rows) continue;
            const double points = mass[g] * thinning;
            const double leak = merging.leak[g] + stray_rows * (1 - 0.56 * flatness) / points;
            const double split = merging.split[g] + flat_split_rows * flatness / points;
            const double odds = scale * std::pow(split, 1 - 0.57 * flatness) / leak;
            // One cloud that is clearly apart is a cluster, whatever its shape and its share.
            const double whole = apartness(g) * (1 - beliefs.in_several[g]);
            const double clearness = is_lone(g) ? 0 : std::lerp(odds / (1 + odds), 1.0, whole);
            const double share = tree.share(g);
            const double rest = std::max(1 - share, whole);
            // Never quite nothing, so that any number of clusters can be had.
            worth_[g] =
                1e-12 + std::pow(share, share_power) * clearness * std::pow(rest, rest_power);
            as_family_[g] = std::pow(share, family_power) * std::pow(rest, (1 - flatness) / 2) *
                            std::log1p(0.6 / leak);
        }
    }

    [[nodiscard]] std::span<const double> of_groups() const { return worth_; }
    // From 0 to 1, which it reaches for every group that is clearly apart. That takes more
    // certainty where chance gives more.
    [[nodiscard]] double apartness(std::size_t g) const {
        return std::min(1.0, certainty_[g] / (chance_ * chance_));
    }
    // The share of a cluster's price that the group need not pay.
    [[nodiscard]] double exemption(std::size_t g) const {
        return apartness(g) * std::exp(-std::pow(tree.share(g) / rare_share, 2));
    }
    // In flat data, dividing a large cluster always gains a little more than an island is worth,
    // though less than its price. So where groups compete, an exempt one starts this far ahead.
    [[nodiscard]] double head_start() const { return rare_share / 2 * flatness; }
    // That the data have clusters at all.
    [[nodiscard]] double belief() const { return belief_; }
    // The table's mass, or that of the sample that it is valued as.
    [[nodiscard]] double n_points() const { return n_points_; }

    // The most clusters that are not barred.
    [[nodiscard]] std::size_t most_clusters() const {
        std::vector<double> allowed = worth_;
        for (double& worth : allowed) worth = worth > 0 ? 1 : -infinity;
        return std::max<std::size_t>(1, tree.best_within(allowed).back().count);
    }

    // The k groups that become clusters, if the data most likely have `natural` of them. Fewer
    // clusters than that must be families, which are bound to be easy to cut up. As a family only a
    // group's leak counts, and like sizes are preferred.
    std::vector<Id> choose(std::size_t k, std::size_t natural, Runner& runner) const {
        const double enough = std::min(1.0, static_cast<double>(k) / static_cast<double>(natural));
        const double extent = 1 - enough * enough * (1 - least_family_extent * (1 - flatness));
        std::vector<double> worth = worth_;
        for (std::size_t g = 0; g < worth.size(); ++g) {
            if (worth[g] > 0) worth[g] *= std::pow(as_family_[g] / worth[g], extent);
            worth[g] += head_start() * exemption(g);
        }
        std::vector<Id> groups = tree.chosen(worth, k, runner);
        if (flatness == 1) return groups;
        discount_large_groups(worth, groups);
        return tree.chosen(worth, k, runner);
    }

    const MergeTree tree;
    const double flatness;

  private:
    // Among many clusters of like size, a large group is likely to be several of them. Where sizes
    // have a long tail, it is not. In flat data the valleys tell.
    void discount_large_groups(std::span<double> worth, std::span<const Id> clusters) const {
        double total = 0;
        for (const Id g : clusters) total += tree.share(g);
        double entropy = 0;
        for (const Id g : clusters)
            entropy -= tree.share(g) / total * std::log(tree.share(g) / total);
        const auto k = static_cast<double>(clusters.size());
        const double effective = std::exp(entropy);
        const double doubt = (1 - flatness) * std::pow(effective / many_clusters, 2) *
                             std::pow(effective / k, evenness_power);
        for (std::size_t g = 0; g < worth.size(); ++g)
            worth[g] /= 1 + doubt * std::max(k * tree.share(g) - 1, 0.0);
    }

    double chance_;
    std::vector<double> certainty_, worth_, as_family_;
    double belief_ = 0, n_points_ = 0;
};

}  // namespace spanwood::detail
