// The steps of a spanning tree that is built from parts of the rows.
#include "convert.hpp"
#include "spanwood/mst/detail/bottleneck_line.hpp"
#include "spanwood/mst/detail/given_cores.hpp"
#include "spanwood/mst/sparse_graph.hpp"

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
