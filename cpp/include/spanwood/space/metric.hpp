// The distances that the engine offers.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "spanwood/core/errors.hpp"
#include "spanwood/core/execution.hpp"
#include "spanwood/core/index.hpp"

namespace spanwood {

/// The mean radius of the Earth, which haversine distances assume.
inline constexpr double earth_radius_km = 6371.0088;

namespace detail {

// SciPy ignores case, and has short forms of its names.
inline std::string full_metric_name(std::string_view given) {
    static constexpr std::string_view short_forms[][2] = {
        {"chebyshev", " chebychev cheby cheb ch "},
        {"cityblock", " cblock cb c "},
        {"correlation", " co "},
        {"cosine", " cos "},
        {"euclidean", " euclid eu e "},
        {"hamming", " hamm ha h "},
        {"jaccard", " jacc ja j "},
        {"mahalanobis", " mahal mah "},
        {"minkowski", " pnorm mi m "},
        {"seuclidean", " se s "},
        {"sqeuclidean", " sqeuclid sqe "},
    };
    std::string name(given);
    for (char& letter : name) {
        if (letter == ' ') return name;
        if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    }
    const std::string word = ' ' + name + ' ';
    for (const auto& [full, forms] : short_forms) {
        if (forms.find(word) != std::string_view::npos) return std::string(full);
    }
    return name;
}

}  // namespace detail

/// A distance between points. A kind converts to it: `{.metric = Metric::cosine}`.
struct Metric {
    enum Kind : std::uint8_t {
        euclidean,
        manhattan,
        chebyshev,
        cosine,     ///< one minus the cosine of the angle
        haversine,  ///< kilometres between (latitude, longitude) pairs in degrees
        squared_euclidean,
        minkowski,     ///< (sum of weight * |difference|^p)^(1/p)
        standardised,  ///< Euclidean after dividing each column by its standard deviation
        mahalanobis,
        correlation,  ///< one minus Pearson's, between rows
        chi_square,   ///< between the profiles of rows of counts
        /// For rows of 0 and 1, with a shared 1s, d shared 0s and m mismatches:
        /// lambda m / (a + delta d + lambda m).
        binary,
    };

    Kind kind = euclidean;
    double p = 2;
    double delta = 0, lambda = 1;
    /// Column weights for euclidean, manhattan, chebyshev, squared_euclidean and minkowski.
    std::vector<double> weights;
    /// For standardised and mahalanobis (row after row). If empty, they come from the data.
    std::vector<double> variances, inverse_covariance;
    /// For binary: each value is a byte that holds eight of the row's bits.
    bool packed = false;
    /// Scales that come from the data come from this many first rows; with 0, from all.
    Index scale_rows = 0;

    Metric(Kind chosen = euclidean) : kind(chosen) {}

    /// Accepts SciPy's and scikit-learn's names.
    static Metric named(std::string_view name) {
        struct Entry {
            std::string_view name;
            Kind kind;
            double delta = 0, lambda = 1;
        };
        static constexpr Entry entries[] = {
            {"euclidean", euclidean},
            {"l2", euclidean},
            {"sqeuclidean", squared_euclidean},
            {"manhattan", manhattan},
            {"cityblock", manhattan},
            {"l1", manhattan},
            {"chebyshev", chebyshev},
            {"infinity", chebyshev},
            {"minkowski", minkowski},
            {"p", minkowski},
            {"seuclidean", standardised},
            {"diagonal", standardised},
            {"mahalanobis", mahalanobis},
            {"cosine", cosine},
            {"correlation", correlation},
            {"haversine", haversine},
            {"chisquare", chi_square},
            {"binary", binary},
            {"jaccard", binary},
            {"dice", binary, 0, 0.5},
            {"sokalsneath", binary, 0, 2},
            {"tanimoto", binary, 1, 2},
            {"rogerstanimoto", binary, 1, 2},
            {"matching", binary, 1, 1},
            {"hamming", binary, 1, 1},
        };
        const std::string full = detail::full_metric_name(name);
        std::string known;
        for (const Entry& entry : entries) {
            known.append(entry.name).append(", ");
            if (entry.name != full) continue;
            Metric metric(entry.kind);
            metric.delta = entry.delta;
            metric.lambda = entry.lambda;
            return metric;
        }
        detail::refuse("unknown metric '", name, "'; choose from ", known,
                       "or give precomputed distances");
    }
};

namespace detail {

inline std::size_t rows_for_scales(const Metric& metric, std::size_t n_rows) {
    return metric.scale_rows > 0 ? std::min<std::size_t>(metric.scale_rows, n_rows) : n_rows;
}

// Whether its distances grow as the squares of those in some Euclidean space.
inline bool distances_are_squares(const Metric& metric) {
    return metric.kind == Metric::cosine || metric.kind == Metric::correlation ||
           metric.kind == Metric::squared_euclidean ||
           (metric.kind == Metric::binary && metric.delta == 1);
}

}  // namespace detail

struct DistanceOptions {
    Metric metric{};
    Execution execution{};
};

}  // namespace spanwood
