// Each row's nearest centre, through whichever filter suits the cloud. No result depends on it.
#pragma once

#include <optional>
#include <span>

#include "spanwood/centroid/detail/float_filter.hpp"
#include "spanwood/centroid/detail/moving_centres.hpp"

namespace spanwood::detail {

// It keeps the filter's copy of the rows for as long as the column weights stay the same.
class CentreSearch {
  public:
    explicit CentreSearch(const Cloud& cloud) : cloud_(cloud) {}

    // `nearest` has room for whole blocks.
    void find(std::span<const double> centres, std::span<const double> weights,
              std::span<Id> nearest, Runner& runner) {
        const MatrixView<double> view{centres.data(), centres.size() / cloud_.cols(),
                                      cloud_.cols()};
        if (!ByteFilter::suits(cloud_.cols()))
            return prepared(floats_, weights, runner).find(view, nearest, runner);
        const ByteFilter& filter = bytes(weights, runner);
        if (!moving_) moving_.emplace(cloud_, filter, view, runner);
        moving_->find(view, nearest, runner);
    }

    // Call it before centres that do not follow from the last ones.
    void start_anew() { moving_.reset(); }

    const ByteFilter& bytes(std::span<const double> weights, Runner& runner) {
        return prepared(bytes_, weights, runner);
    }

  private:
    template <class Filter>
    const Filter& prepared(std::optional<Filter>& filter, std::span<const double> weights,
                           Runner& runner) {
        if (filter && filter->frame.has(weights)) return *filter;
        start_anew();
        return filter.emplace(cloud_, weights, runner);
    }

    const Cloud& cloud_;
    std::optional<FloatFilter> floats_;
    std::optional<ByteFilter> bytes_;
    std::optional<MovingCentres> moving_;
};

}  // namespace spanwood::detail
