#include "spanwood/hierarchy/hdbscan.hpp"

#include "condensed_tree.hpp"
#include "spanwood/hierarchy/cluster_centres.hpp"

namespace spanwood::bindings {
namespace {

// `ask(queries, k)` gives arrays of distances and of rows. The caller keeps the GIL.
NeighborSource source_of(const py::function& ask) {
    return [&ask](std::span<const Index> queries, std::size_t k) {
        const auto [distances, rows] = ask(Array<Index>(queries.size(), queries.data()), k)
                                           .cast<std::pair<Array<double>, Array<Index>>>();
        return Neighbors{k, vector_of(rows), vector_of(distances)};
    };
}

void register_reachability(py::module_& module) {
    module.def("core_distances", [](std::size_t n_rows, const py::function& ask, double min_samples,
                                    const Optional<double>& weights) {
        return to_array(
            core_distances(n_rows, source_of(ask), {min_samples, 1, span_or_none(weights)}));
    });

    module.def("attach_rows",
               [](std::size_t n_queries, std::size_t n_rows, const py::function& ask,
                  double min_samples, double alpha, const Optional<double>& weights) {
                   auto edges = attach_rows(n_queries, n_rows, source_of(ask),
                                            {min_samples, alpha, span_or_none(weights)});
                   return py::make_tuple(to_array(std::move(edges.rows)),
                                         to_array(std::move(edges.distances)));
               });

    module.def("reachability_of_points",
               [](const py::array& points, const Metric& metric, const Array<double>& cores,
                  double alpha, const Run& run) {
                   return to_arrays(on_table(points, [&, radii = span_of(cores)](auto view) {
                       return reachability_tree(view, radii, alpha, {metric, run.execution()});
                   }));
               });

    module.def(
        "reachability_of_distances",
        [](const py::array& distances, const Array<double>& cores, double alpha, const Run& run) {
            return to_arrays(on_distances(distances, [&, radii = span_of(cores)](const auto& view) {
                return reachability_tree(view, radii, alpha, run.execution());
            }));
        });

    module.def(
        "reachability_of_graph", [](const Array<Index>& edges, const Array<double>& distances,
                                    const Array<double>& cores, double alpha, const Run& run) {
            const auto radii = span_of(cores);
            const GraphView graph{radii.size(), span_of<Index, Link>(edges), span_of(distances)};
            return to_arrays(without_gil(
                [&] { return reachability_tree(graph, radii, alpha, run.execution()); }));
        });
}

void register_centres(py::module_& module) {
    module.def("cluster_centroids", [](const Array<double>& points, const Array<Index>& labels,
                                       const Array<double>& weights) {
        const auto view = matrix_of(points);
        return to_array(cluster_centroids(view, span_of(labels), span_of(weights)), view.cols);
    });

    module.def(
        "cluster_medoids", [](const Array<double>& points, const Array<Index>& labels,
                              const Array<double>& weights, const Metric& metric, const Run& run) {
            return to_array(without_gil(
                [&, view = matrix_of(points), groups = span_of(labels), masses = span_of(weights)] {
                    return cluster_medoids(view, groups, masses, {metric, run.execution()});
                }));
        });
}

}  // namespace

void register_hdbscan(py::module_& module) {
    register_reachability(module);
    register_centres(module);

    module.def("hdbscan_cut", [](const Array<Index>& edges, const Array<double>& lengths,
                                 const Optional<double>& weights, const Optional<double>& cores,
                                 double min_size, bool leaves, double epsilon, double max_size,
                                 bool allow_single, const Run& run) {
        const CondenseOptions options{min_size, span_or_none(weights), span_or_none(cores),
                                      run.execution()};
        const auto method = leaves ? SelectionMethod::leaf : SelectionMethod::excess_of_mass;
        return cut_arrays(without_gil([&, tree = tree_of(edges, lengths)] {
            return hdbscan_cut(tree, options, {method, epsilon, max_size, allow_single});
        }));
    });

    module.def("dbscan_cut", [](const Array<Index>& edges, const Array<double>& lengths,
                                const Optional<double>& weights, const Optional<double>& cores,
                                double min_size, double distance) {
        const CondenseOptions options{min_size, span_or_none(weights), span_or_none(cores)};
        return to_array(without_gil(
            [&, tree = tree_of(edges, lengths)] { return dbscan_cut(tree, distance, options); }));
    });

    module.def("memberships", [](const py::object& condensed, const Array<Index>& anchors,
                                 const Array<double>& lengths, const Run& run) {
        const HeldTree tree(condensed);
        const NearestPoints edges{vector_of(anchors), vector_of(lengths)};
        return membership_arrays(without_gil([&, view = tree.view()] {
            return memberships(view, tree.selection, edges, run.execution());
        }));
    });

    module.def("soft_memberships",
               [](const py::object& condensed, const Array<Index>& anchors,
                  const Array<double>& lengths, const Array<double>& to_exemplars, const Run& run) {
                   const HeldTree tree(condensed);
                   const NearestPoints edges{vector_of(anchors), vector_of(lengths)};
                   std::vector<double> distances = vector_of(to_exemplars);
                   return to_array(without_gil([&, view = tree.view()] {
                       return soft_memberships(view, tree.selection, edges, std::move(distances),
                                               run.execution());
                   }));
               });
}

}  // namespace spanwood::bindings
