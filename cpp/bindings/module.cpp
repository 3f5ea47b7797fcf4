#include <pybind11/pybind11.h>

namespace spanwood::bindings {

void register_core(pybind11::module_& module);
void register_space(pybind11::module_& module);
void register_neighbours(pybind11::module_& module);
void register_training_rows(pybind11::module_& module);
void register_mst(pybind11::module_& module);
void register_block_trees(pybind11::module_& module);
void register_hierarchy(pybind11::module_& module);
void register_hdbscan(pybind11::module_& module);
void register_compat(pybind11::module_& module);
void register_robust(pybind11::module_& module);
void register_density(pybind11::module_& module);
void register_statistics(pybind11::module_& module);
void register_validity(pybind11::module_& module);
void register_tree(pybind11::module_& module);
void register_segmenter(pybind11::module_& module);
void register_linkage(pybind11::module_& module);
void register_centroid(pybind11::module_& module);
void register_correspondence(pybind11::module_& module);
void register_robust_linkage(pybind11::module_& module);

}  // namespace spanwood::bindings

// `.ci/slow threads` supports the claim that it needs no GIL.
PYBIND11_MODULE(_core, module, pybind11::mod_gil_not_used()) {
    using namespace spanwood::bindings;
    register_core(module);
    register_space(module);
    register_neighbours(module);
    register_training_rows(module);
    register_mst(module);
    register_block_trees(module);
    register_hierarchy(module);
    register_hdbscan(module);
    register_compat(module);
    register_robust(module);
    register_density(module);
    register_statistics(module);
    register_validity(module);
    register_tree(module);
    register_segmenter(module);
    register_linkage(module);
    register_centroid(module);
    register_correspondence(module);
    register_robust_linkage(module);
}
