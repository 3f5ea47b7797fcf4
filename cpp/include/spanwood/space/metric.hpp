// The distances that the engine offers.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "spanwood/core/errors.hpp"
#include "spanwood/core/execution.hpp"

namespace spanwood {

/// The mean radius of the Earth, which haversine distances assume.
inline constexpr double earth_radius_km = 6371.0088;

/// A distance between points. A kind converts to it: `{.metric = Metric::cosine}`.
struct Metric {
    enum Kind : std::uint8_t {
        euclidean,
        manhattan,
        chebyshev,
        cosine,     ///< one minus the cosine of the angle
        haversine,  ///< kilometres between (latitude, longitude) pairs in degrees
    };

    Kind kind = euclidean;

    Metric(Kind chosen = euclidean) : kind(chosen) {}

    /// Accepts SciPy's and scikit-learn's names.
    static Metric named(std::string_view name) {
        static constexpr auto names = std::to_array<std::pair<std::string_view, Kind>>({
            {"euclidean", euclidean},
            {"l2", euclidean},
            {"manhattan", manhattan},
            {"cityblock", manhattan},
            {"l1", manhattan},
            {"chebyshev", chebyshev},
            {"cosine", cosine},
            {"haversine", haversine},
        });
        std::string known;
        for (const auto& [candidate, named_kind] : names) {
            if (candidate == name) return {named_kind};
            known.append(known.empty() ? "" : ", ").append(candidate);
        }
        detail::refuse("unknown metric '", name, "'; choose from ", known);
    }
};

struct DistanceOptions {
    Metric metric{};
    Execution execution{};
};

}  // namespace spanwood
