// What a group is worth as a cluster: much if it is easy to cut out, and hard to cut up.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/graph/detail/link_weights.hpp"
#include "spanwood/graph/detail/merge_tree.hpp"

namespace spanwood::detail {

// Worth grows with this power of a group's share of the rows. A lower power prefers more and
// smaller clusters.
inline constexpr double share_power = 0.85;
// It also falls with this power of the share that is left, for "all but one tight group" is easy to
// cut out too. A very clear group is spared that, such as one cloud beside a few rare groups.
inline constexpr double rest_power = 0.2;
// Clearness differs little between real groups and chance ones, so this power of it says "very".
inline constexpr double contrast_power = 10;
// A leak counts as crossing this many more rows. More keep strays from taking a cluster, and fewer
// find rarer clusters.
inline constexpr double stray_rows = 1.3;
// A group is half clear when its leak is this multiple of its split: in many dimensions, and in
// flat data, where any patch leaks little. Higher values prefer coarser clusters.
inline constexpr double half_clear = 2.1;
inline constexpr double flat_half_clear = 0.06;
// In flat data a split counts as crossing this many more rows, and counts by a root, because a
// long, thin cluster is cheap to cut in two.
inline constexpr double flat_split_rows = 1;
// If the clusters' effective number is this high and they are all alike, one of twice the mean size
// is worth no more than one of the mean size. Lower values even the sizes out more.
inline constexpr double many_clusters = 55;
// That discount fades with this power of the sizes' evenness. A lower one cuts up the head of a
// long tail.
inline constexpr double evenness_power = 5;
// The share's power for families of clusters. A lower one makes them more alike in size.
inline constexpr double family_power = 0.7;
// A split also follows a group's shape, so groups are always valued as families to this extent.
// More suits clusters of like size, and less suits long tails.
inline constexpr double least_family_extent = 0.3;

class GroupWorth {
  public:
    // What a lone point is worth, so that any number of clusters can be had.
    static constexpr double next_to_nothing = 1e-12;

    // A typical point stands for `rows_per_mass` rows. Groups below `least_rows` are barred.
    GroupWorth(const Merging& merging, std::span<const double> rows_of_part, double rows_per_mass,
               double dimension, double least_rows)
        : tree(merging.merges, rows_of_part),
          flatness(flatness_of(dimension)),
          merging_(merging),
          rows_per_mass_(rows_per_mass),
          worth_(tree.size(), -infinity),
          rest_(tree.size()) {
        const double scale = half_clear * std::pow(flat_half_clear / half_clear, flatness);
        for (std::size_t g = 0; g + 1 < tree.size(); ++g) {
            if (tree.rows(g) < least_rows) continue;
            const double odds = scale *
                                std::pow(split(g, flat_split_rows * flatness), 1 - 0.6 * flatness) /
                                leak(g, stray_rows);
            // A lone point has nothing to cut up.
            const double clearness =
                merging.split[g] > 1e-6 || g >= tree.n_parts() ? odds / (1 + odds) : 0;
            rest_[g] = std::max(1 - tree.share(g), std::pow(clearness, 2 * contrast_power));
            worth_[g] = std::pow(tree.share(g), share_power) *
                            std::pow(rest_[g], rest_power * (1 - flatness / 2)) * clearness +
                        next_to_nothing;
        }
    }

    [[nodiscard]] std::span<const double> of_groups() const { return worth_; }

    // The costs, as if the links of so many more rows crossed the cut.
    [[nodiscard]] double leak(std::size_t g, double more) const {
        return merging_.leak[g] + more / mass(g);
    }
    [[nodiscard]] double split(std::size_t g, double more) const {
        return merging_.split[g] + more / mass(g);
    }

    // The most clusters that are not barred.
    [[nodiscard]] std::size_t most_clusters() const {
        std::vector<double> allowed = worth_;
        for (double& worth : allowed) worth = worth > 0 ? 1 : -infinity;
        return std::max<std::size_t>(1, tree.best_of_any_number(allowed).count);
    }

    // The k groups that become clusters, if the data have `natural` of them.
    std::vector<Id> choose(std::size_t k, std::size_t natural, Runner& runner) const {
        std::vector<double> worth = worth_;
        const double enough = std::min(1.0, static_cast<double>(k) / static_cast<double>(natural));
        value_as_families(worth, 1 - enough * enough * (1 - least_family_extent));
        std::vector<Id> groups = tree.chosen(worth, k, runner);
        if (flatness == 1) return groups;
        discount_large_groups(worth, groups);
        return tree.chosen(worth, k, runner);
    }

    const MergeTree tree;
    const double flatness;

  private:
    [[nodiscard]] double mass(std::size_t g) const { return tree.rows(g) / rows_per_mass_; }

    // Fewer clusters than the data have must be families, which are bound to be easy to cut up. So
    // to this `extent` only their leaks count, and like sizes are preferred.
    void value_as_families(std::span<double> worth, double extent) const {
        for (std::size_t g = 0; g < worth.size(); ++g) {
            if (worth[g] < 0) continue;
            const double as_family =
                std::pow(tree.share(g), std::lerp(family_power, 0.5, flatness)) *
                std::pow(rest_[g], (1 - flatness) / 2) * std::log1p(0.6 / leak(g, stray_rows));
            worth[g] *= std::pow(as_family / worth[g], extent);
        }
    }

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

    const Merging& merging_;
    double rows_per_mass_;
    std::vector<double> worth_, rest_;
};

}  // namespace spanwood::detail
