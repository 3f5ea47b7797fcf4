// Every family of methods, on two square grids of points.
#include <iostream>
#include <span>
#include <spanwood/spanwood.hpp>
#include <string_view>
#include <vector>

bool report(std::string_view method, std::span<const spanwood::Index> labels);

int main() {
    std::vector<double> data;
    for (int i = 0; i < 72; ++i)
        data.insert(data.end(), {i % 6 + (i < 36 ? 0.0 : 20.0), i / 6 % 6 + 0.0});
    const spanwood::MatrixView points{data.data(), 72, 2};

    const auto tree = spanwood::minimum_spanning_tree(points);
    const auto cut = spanwood::outlier_resistant_cut(tree, {.n_clusters = 2});
    bool right = report("outlier-resistant cut", cut.labels);

    const std::vector<double> more{2.5, 2.5, 22.5, 2.5};
    const spanwood::MatrixView new_points{more.data(), 2, 2};
    const auto model = spanwood::RobustModel::fit(points, {.min_cluster_size = 10});
    const auto labels = model.predict(new_points);
    const auto coarser = model.recut({.n_clusters = 1});
    right &= report("robust linkage", model.labels()) && report("its new rows", labels);
    std::cout << "clusters after a recut: " << coarser.clusters().exemplars.size() << '\n';

    const spanwood::TrainingRows rows(points, spanwood::Metric::manhattan);
    const auto spots = spanwood::HdbscanModel::fit(rows, {.min_cluster_size = 10});
    const auto placed = spots.memberships(new_points);
    const auto nearest = rows.appended(new_points).neighbors(3);
    right &= report("HDBSCAN", spots.labels()) && report("its new rows", placed.labels);
    std::cout << "third neighbour of the last row: " << nearest.rows.back() << '\n';

    auto living = spanwood::HdbscanModel::first_batch(rows, {.min_cluster_size = 10});
    living.partial_fit(new_points);
    const auto changes = living.numbers().changes;
    std::cout << "clusters that the batch changed: " << changes.size() << '\n';

    const auto bandwidth = spanwood::select_bandwidth(points, spanwood::BandwidthRule::automatic);
    const auto density = spanwood::leave_one_out_log_density(points, bandwidth);
    right &=
        report("trimming",
               spanwood::trimmed_single_linkage(points, density, {.assign_outliers = true}).labels);

    const auto dendrogram = spanwood::linkage(points, {.method = spanwood::Linkage::ward});
    right &= report("Ward", spanwood::cut_to_count(dendrogram, 2));
    right &= report("k-means", spanwood::k_means(points, {.n_clusters = 2}).labels);
    right &= report("fuzzy c-means",
                    spanwood::assign_to_centres(points, spanwood::fuzzy_c_means(points).centres));
    right &= report("cluster tree", spanwood::cluster_tree({points}, {.n_clusters = 2}).labels);

    const auto rules = spanwood::explain({points}, cut.labels);
    std::cout << "rule: column " << rules.column[0] << " <= " << rules.threshold[0] << '\n';
    std::cout << "mean single-link distance: " << spanwood::mean_single_link_distance(tree) << '\n';

    spanwood::IncrementalSpanningTree growing;
    growing.add(points);
    std::cout << "longest edge: " << growing.longest_edge() << '\n';

    const std::vector<double> counts{30, 5, 4, 25};
    std::cout << "inertia: " << spanwood::correspondence_analysis({counts.data(), 2, 2}).inertias[0]
              << '\n';
    return right ? 0 : 1;
}
