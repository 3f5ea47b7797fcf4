#include "convert.hpp"
#include "spanwood/robust/outlier_cut.hpp"

namespace spanwood::bindings {

void register_robust(py::module_& module) {
    module.def("outlier_resistant_cut", [](const Array<Index>& edges, const Array<double>& lengths,
                                           Index n_clusters, bool assign_outliers) {
        auto cut = without_gil([&, tree = tree_of(edges, lengths)] {
            return outlier_resistant_cut(tree, {n_clusters, assign_outliers});
        });
        return py::make_tuple(to_array(std::move(cut.labels)), cut.radius);
    });
}

}  // namespace spanwood::bindings
