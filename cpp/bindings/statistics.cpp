#include "spanwood/stats/statistics.hpp"

#include "convert.hpp"
#include "spanwood/stats/detail/column_steps.hpp"
#include "spanwood/stats/edge_bounds.hpp"
#include "spanwood/stats/intervals.hpp"
#include "spanwood/stats/spacing_test.hpp"

namespace spanwood::bindings {
namespace {

using Ends = std::pair<double, double>;

Ends ends_of(Interval interval) { return {interval.low, interval.high}; }

template <auto statistic>
double of_tree(const Array<Index>& edges, const Array<double>& lengths) {
    return without_gil([tree = tree_of(edges, lengths)] { return statistic(tree); });
}

template <auto estimate>
py::tuple intervals_of(const Array<double>& values, double level) {
    const auto found = without_gil([&, line = span_of(values)] { return estimate(line, {level}); });
    return py::make_tuple(found.standard_error, ends_of(found.normal), ends_of(found.adjusted),
                          found.degenerate);
}

}  // namespace

void register_statistics(py::module_& module) {
    module.def("column_steps", [](const Array<double>& points, const Run& run) {
        return to_array(without_gil([&, view = matrix_of(points)] {
            detail::Runner runner(run.execution());
            return detail::column_steps(view, runner);
        }));
    });
    module.def("longest_edge", &of_tree<longest_edge>);
    module.def("mean_single_link_distance", &of_tree<mean_single_link_distance>);
    module.def("ratio_of_means", &detail::ratio_of_means);

    module.def("longest_edge_interval", [](const Array<double>& values, double level) {
        return ends_of(without_gil(
            [&, line = span_of(values)] { return longest_edge_interval(line, {level}); }));
    });
    module.def("mean_single_link_interval", &intervals_of<mean_single_link_interval>);
    module.def("cluster_ratio_interval", &intervals_of<cluster_ratio_interval>);

    module.def("largest_spacing_test",
               [](const Array<double>& values, std::optional<Ends> support, bool asymptotic) {
                   SpacingTestOptions options{.asymptotic = asymptotic};
                   if (support) options.support = Interval{support->first, support->second};
                   const auto test = without_gil(
                       [&, line = span_of(values)] { return largest_spacing_test(line, options); });
                   return py::make_tuple(test.statistic, test.pvalue, ends_of(test.gap));
               });
    module.def("longest_edge_bounds", [](Index n, Index d, double min_density, double max_density,
                                         std::optional<double> inside, double lower, double upper) {
        return ends_of(longest_edge_bounds(n, d, {min_density, max_density, inside, lower, upper}));
    });
}

}  // namespace spanwood::bindings
