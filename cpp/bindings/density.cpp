#include <optional>

#include "convert.hpp"
#include "spanwood/density/bandwidth.hpp"
#include "spanwood/density/kernel_density.hpp"
#include "spanwood/density/ranking.hpp"

namespace spanwood::bindings {
namespace {

// What a KernelDensity passes to every call.
struct DensitySettings {
    Optional<double> weights;
    DensityKernel kernel;
    std::optional<double> rtol;
    Optional<double> bounds;
    bool frequency_weights;

    [[nodiscard]] DensityOptions options(const Execution& execution) const {
        return {kernel,    span_or_none(weights), rtol,
                execution, span_or_none(bounds),  frequency_weights};
    }
};

}  // namespace

void register_density(py::module_& module) {
    py::enum_<DensityKernel>(module, "DensityKernel")
        .value("gaussian", DensityKernel::gaussian)
        .value("epanechnikov", DensityKernel::epanechnikov);
    py::enum_<BandwidthRule>(module, "BandwidthRule")
        .value("auto", BandwidthRule::automatic)
        .value("scott", BandwidthRule::scott)
        .value("silverman", BandwidthRule::silverman)
        .value("cv", BandwidthRule::cross_validation);

    py::class_<DensitySettings>(module, "DensitySettings")
        .def(py::init<Optional<double>, DensityKernel, std::optional<double>, Optional<double>,
                      bool>());

    module.def("check_density_rows", [](const py::array& points, const DensitySettings& settings) {
        const auto options = settings.options({});
        on_table(points, [&](auto view) { detail::require_density_rows(view, options); });
    });

    module.def("select_bandwidth", [](const py::array& points, BandwidthRule rule,
                                      const DensitySettings& settings, const Run& run) {
        const auto options = settings.options(run.execution());
        return to_array(
            on_table(points, [&](auto view) { return select_bandwidth(view, rule, options); }));
    });

    module.def("log_density", [](const py::array& points, const py::array& queries,
                                 const std::vector<double>& bandwidth,
                                 const DensitySettings& settings, const Run& run) {
        const auto options = settings.options(run.execution());
        return to_array(with_reals(queries, [&](const auto& asked) {
            return on_table(points, [&, rows = matrix_of(asked)](auto known) {
                return log_density(known, rows, bandwidth, options);
            });
        }));
    });

    module.def("leave_one_out_log_density",
               [](const py::array& points, const std::vector<double>& bandwidth,
                  const DensitySettings& settings, const Run& run) {
                   const auto options = settings.options(run.execution());
                   return to_array(on_table(points, [&](auto view) {
                       return leave_one_out_log_density(view, bandwidth, options);
                   }));
               });

    py::class_<DensityScores>(module, "DensityScores").def("values", [](const DensityScores& self) {
        return to_array(std::vector(self.values));
    });
    module.def("kernel_scores", [](const py::array& points, const std::vector<double>& bandwidth,
                                   DensityKernel kernel, const Run& run) {
        const DensityOptions options{.kernel = kernel, .execution = run.execution()};
        return on_table(points, [&](auto view) { return kernel_scores(view, bandwidth, options); });
    });
    module.def("neighbour_scores", [](const py::array& points, Index k, const Run& run) {
        return on_table(
            points, [&](auto view) { return neighbour_scores(view, k, {{}, run.execution()}); });
    });
}

}  // namespace spanwood::bindings
