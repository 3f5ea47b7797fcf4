#include <pybind11/native_enum.h>

#include "dendrogram.hpp"
#include "spanwood/hierarchy/linkage_of_rows.hpp"

namespace spanwood::bindings {

void register_linkage(py::module_& module) {
    py::native_enum<Linkage>(module, "Linkage", "enum.Enum")
        .value("single", Linkage::single)
        .value("complete", Linkage::complete)
        .value("average", Linkage::average)
        .value("weighted", Linkage::weighted)
        .value("centroid", Linkage::centroid)
        .value("median", Linkage::median)
        .value("ward", Linkage::ward)
        .value("flexible", Linkage::flexible)
        .finalize();

    module.def("linkage", [](const TrainingRows& rows, const Optional<double>& masses,
                             Linkage method, double beta, const Run& run) {
        const LinkageOptions options{method, {}, beta, span_or_none(masses), run.execution()};
        return to_array(without_gil([&] { return linkage(rows, options); }));
    });

    module.def("connected_linkage", [](const TrainingRows& rows, const Array<Index>& links,
                                       Linkage method, double beta, const Run& run) {
        ConnectedLinkage result = without_gil([&, pairs = span_of<Index, Link>(links)] {
            return connected_linkage(rows, pairs, {method, {}, beta, {}, run.execution()});
        });
        return py::make_tuple(to_array(std::move(result.dendrogram)), result.n_parts);
    });

    module.def("optimal_leaf_ordering",
               [](const Array<double>& matrix, const TrainingRows& rows, const Run& run) {
                   return to_array(on_dendrogram(matrix, [&](const Dendrogram& dendrogram) {
                       return optimal_leaf_ordering(dendrogram, rows, run.execution());
                   }));
               });
}

}  // namespace spanwood::bindings
