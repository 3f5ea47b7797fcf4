// Each row's nearest centre, through whichever filter suits the cloud. No result depends on it.
#pragma once

#include <optional>
#include <span>

#include "spanwood/centroid/detail/byte_filter.hpp"
#include "spanwood/centroid/detail/float_filter.hpp"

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
        ByteFilter::suits(cloud_.cols())
            ? bytes(weights, runner).find(view, nearest, runner)
            : prepared(floats_, weights, runner).find(view, nearest, runner);
    }

    const ByteFilter& bytes(std::span<const double> weights, Runner& runner) {
        return prepared(bytes_, weights, runner);
    }

  private:
    template <class Filter>
    const Filter& prepared(std::optional<Filter>& filter, std::span<const double> weights,
                           Runner& runner) {
        if (!filter || !filter->frame.has(weights)) filter.emplace(cloud_, weights, runner);
        return *filter;
    }

    const Cloud& cloud_;
    std::optional<FloatFilter> floats_;
    std::optional<ByteFilter> bytes_;
};

}  // namespace spanwood::detail
