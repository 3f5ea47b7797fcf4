// A cloud's rows and centres as floats, in which the filters work: centred, weighted and scaled.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "spanwood/centroid/detail/cloud.hpp"
#include "spanwood/neighbours/detail/float_panels.hpp"

namespace spanwood::detail {

class CloudFrame {
  public:
    // It brings every weighted gap within 2^42. Keys times its square are in the frame's units.
    static constexpr double factor = 0x1p-160;

    CloudFrame(const Cloud& cloud, std::span<const double> weights)
        : weights_(weights.begin(), weights.end()),
          centre_(median_row(cloud.reader())),
          factors_(cloud.cols(), factor) {
        for (std::size_t j = 0; j < weights.size(); ++j) factors_[j] *= std::sqrt(weights[j]);
    }

    [[nodiscard]] bool has(std::span<const double> weights) const {
        return std::ranges::equal(weights, weights_);
    }
    // Null if there are none.
    [[nodiscard]] const double* weights() const {
        return weights_.empty() ? nullptr : weights_.data();
    }

    void convert(const double* __restrict x, float* __restrict out) const {
        for (std::size_t j = 0; j < centre_.size(); ++j) {
            // Tiny values would make slow denormal products. Both filters allow for their loss.
            const auto value = static_cast<float>((x[j] - centre_[j]) * factors_[j]);
            out[j] = std::abs(value) < 0x1p-63F ? 0 : value;
        }
    }

  private:
    std::vector<double> weights_, centre_, factors_;
};

}  // namespace spanwood::detail
