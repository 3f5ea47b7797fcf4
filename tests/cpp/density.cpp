#include <doctest/doctest.h>

#include <cmath>
#include <numbers>
#include <vector>

#include "samples.hpp"
#include "spanwood/density/bandwidth.hpp"

using namespace spanwood;

TEST_CASE("densities of two points match the formulas") {
    const std::vector<double> x{0, 100};
    const MatrixView points{x.data(), 2, 1};
    const double peak = -std::log(2 * std::numbers::pi) / 2;
    CHECK(leave_one_out_log_density(points, std::vector{1.0})[0] ==
          doctest::Approx(peak - 5000).epsilon(1e-14));
    CHECK(
        log_density(points, points, std::vector{2.0}, {.kernel = DensityKernel::epanechnikov})[1] ==
        doctest::Approx(std::log(0.75 / 4)).epsilon(1e-14));
}

TEST_CASE("the lattice answers most queries, within the tolerance") {
    for (const std::size_t cols : {1, 2, 3}) {
        Sample data = three_clusters(6000, cols);
        for (std::size_t i = 0; i < data.values.size(); ++i) data.values[i] += std::sin(i) / 16;
        const auto bandwidth = select_bandwidth(data.view());
        detail::Runner runner;
        const detail::DensitySample sample(data.view(), bandwidth, {}, runner);
        const auto points = sample.points.view();
        const auto exact = detail::log_kernel_sums(sample, points, true, {.rtol = 0}, runner);
        detail::KernelSums sums{points, true, detail::Buffer<double>(points.rows, NAN), {}};
        for (detail::Id i = 0; i < points.rows; ++i) sums.pending.push_back(i);
        detail::sum_on_lattices(sample, 1e-6, sums, runner);
        CHECK(sums.pending.size() < points.rows / 10);
        double worst = 0;
        for (std::size_t i = 0; i < points.rows; ++i) {
            worst = std::fmax(worst, std::abs(sums.logs[i] - exact[i]));
        }
        CHECK(worst <= 1e-6);
    }
}

TEST_CASE("density functions check their arguments") {
    const Sample data = three_clusters(3, 2);
    const std::vector unit{1.0, 1.0};
    CHECK_THROWS_AS(leave_one_out_log_density(data.view(), std::vector{1.0}), InvalidArgument);
    CHECK_THROWS_AS(leave_one_out_log_density(data.view(), std::vector{1.0, 0.0}), InvalidArgument);
    CHECK_THROWS_AS(leave_one_out_log_density(data.view(), unit, {.weights = unit}),
                    InvalidArgument);
    CHECK_THROWS_AS(leave_one_out_log_density(data.view(), unit, {.rtol = 1}), InvalidArgument);
    CHECK_THROWS_AS(log_density(data.view(), three_clusters(3, 1).view(), unit), InvalidArgument);
}

TEST_CASE("a kernel on a bound is doubled inside it, and counts stand for rows") {
    const std::vector<double> x{0, 0, 0, 1, 2, 2, 3}, bounds{0, INFINITY}, at{0, -1};
    const auto logs = log_density(MatrixView{x.data(), 1, 1}, MatrixView{at.data(), 2, 1},
                                  std::vector{1.0}, {.bounds = bounds});
    CHECK(std::exp(logs[0]) == doctest::Approx(std::sqrt(2 / std::numbers::pi)));
    CHECK(std::exp(logs[1]) == 0);
    const std::vector<double> values{0, 1, 2, 3}, counts{3, 1, 2, 1};
    for (const auto rule : {BandwidthRule::scott, BandwidthRule::cross_validation}) {
        CHECK(select_bandwidth(MatrixView{values.data(), 4, 1}, rule,
                               {.weights = counts, .frequency_weights = true})[0] ==
              doctest::Approx(select_bandwidth(MatrixView{x.data(), 7, 1}, rule)[0]));
    }
}
