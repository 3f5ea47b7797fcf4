// The steps of a spanning tree that is built from parts of the rows.
#include <numeric>

#include "convert.hpp"
#include "spanwood/mst/detail/bottleneck_line.hpp"
#include "spanwood/mst/detail/given_cores.hpp"
#include "spanwood/mst/sparse_graph.hpp"
#include "spanwood/stats/detail/cluster_distances.hpp"

namespace spanwood::bindings {

void register_block_trees(py::module_& module) {
    using namespace detail;
    module.def("tree_with_cores", [](const py::array& points, const Metric& metric,
                                     const Array<double>& cores, const Run& run) {
        const Array<double> wide(points);
        return to_arrays(without_gil([&, view = matrix_of(wide), given = span_of(cores)] {
            Runner runner(run.execution());
            return tree_with_cores(view, metric, given, runner);
        }));
    });

    // From each later row to each of the first `count`.
    module.def("distances_to_first", [](const Array<double>& table, std::size_t count,
                                        const Metric& metric, const Run& run) {
        return to_array(without_gil([&, view = matrix_of(table)] {
            require(count <= view.rows, "there are fewer than ", count, " rows");
            Runner runner(run.execution());
            Embedding embedding(metric);
            const Points points = embedding.embed(view, runner);
            std::vector<Id> first(count);
            std::iota(first.begin(), first.end(), 0);
            const DistancesToSet measure = set_distances(points, embedding).to(first);
            std::vector<double> distances((view.rows - count) * count + pack_size);
            for (std::size_t i = count; i < view.rows; ++i)
                measure(static_cast<Id>(i), &distances[(i - count) * count]);
            distances.resize(distances.size() - pack_size);
            return distances;
        }));
    });

    module.def("bottleneck_line", [](const Array<Index>& links, const Array<double>& lengths) {
        const GraphView tree{span_of(lengths).size() + 1, span_of<Index, Link>(links),
                             span_of(lengths)};
        BottleneckLine line = without_gil([&] { return bottleneck_line(tree); });
        return py::make_tuple(to_array(std::move(line.positions)), to_array(std::move(line.gaps)));
    });

    module.def("forest_of_edges", [](std::size_t n_points, const Array<Index>& links,
                                     const Array<double>& lengths,
                                     const Array<double>& plain_lengths, const Run& run) {
        std::vector<double> plain = vector_of(plain_lengths);
        const GraphView graph{n_points, span_of<Index, Link>(links), span_of(lengths)};
        SpanningTree forest;
        without_gil([&] {
            Runner runner(run.execution());
            Buffer<Edge> edges = checked_edges(graph);
            require(edges.size() == plain.size(), "each edge needs two ends, and one plain length");
            for (std::size_t e = 0; e < edges.size(); ++e) edges[e].plain = plain[e];
            keep_forest(edges, n_points, runner);
            plain.clear();
            for (const Edge& edge : edges) {
                forest.edges.push_back({edge.low, edge.high});
                forest.lengths.push_back(edge.key);
                plain.push_back(edge.plain);
            }
        });
        return py::make_tuple(array_of_records<Index>(std::move(forest.edges), 2),
                              to_array(std::move(forest.lengths)), to_array(std::move(plain)));
    });
}

}  // namespace spanwood::bindings
