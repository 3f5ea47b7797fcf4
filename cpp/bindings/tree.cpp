#include <optional>

#include "spanwood/tree/cluster_tree.hpp"
#include "spanwood/tree/density_tree.hpp"
#include "spanwood/tree/explanation.hpp"
#include "spanwood/tree/pruning.hpp"
#include "spanwood/tree/regression_tree.hpp"
#include "tree_nodes.hpp"

namespace spanwood::bindings {
namespace {

template <class Prune>
py::dict pruned(const py::dict& nodes, const Prune& prune) {
    return to_nodes(without_gil([&, tree = from_nodes(nodes)] { return prune(tree); }));
}

py::tuple path_arrays(PruningPath&& path) {
    return py::make_tuple(to_array(std::move(path.alphas)), to_array(std::move(path.losses)),
                          to_array(std::move(path.n_leaves)));
}

using Levels = std::vector<Index>;

void register_growth(py::module_& module) {
    py::class_<GrowthLimits>(module, "GrowthLimits")
        .def(py::init())
        .def_readwrite("min_samples_split", &GrowthLimits::min_samples_split)
        .def_readwrite("min_samples_leaf", &GrowthLimits::min_samples_leaf)
        .def_readwrite("min_deviance", &GrowthLimits::min_deviance)
        .def_readwrite("max_leaf_nodes", &GrowthLimits::max_leaf_nodes)
        .def_readwrite("max_depth", &GrowthLimits::max_depth);
    const auto joining = [](bool classic) { return classic ? Joining::classic : Joining::robust; };
    module.def("cluster_tree_limits", [=](bool classic, std::optional<Index> k) {
        return default_limits(joining(classic), k);
    });

    module.def("cluster_tree", [=](const Array<double>& X, const Levels& levels,
                                   std::optional<Index> k, bool classic, GrowthLimits limits,
                                   double delta, double prune_distance, std::optional<double> eta,
                                   std::optional<double> quantile, bool scale, const Run& run) {
        auto result = without_gil([&, values = matrix_of(X)] {
            return cluster_tree({values, levels},
                                {k, joining(classic), limits, delta, prune_distance, eta, quantile,
                                 run.execution(), scale});
        });
        return py::make_tuple(
            to_nodes(std::move(result.maximal)), to_nodes(std::move(result.pruned)),
            to_nodes(std::move(result.joined)), to_array(std::move(result.labels)));
    });

    module.def("regression_tree", [](const Array<double>& X, const Levels& levels,
                                     const Array<double>& y, const Optional<double>& weights,
                                     GrowthLimits limits, const Run& run) {
        const RegressionTreeOptions options{limits, span_or_none(weights), run.execution()};
        return to_nodes(without_gil([&, values = matrix_of(X), response = span_of(y)] {
            return regression_tree({values, levels}, response, options);
        }));
    });

    module.def(
        "cross_validate_tree", [](const Array<double>& X, const Levels& levels,
                                  const Array<double>& y, const Optional<double>& weights,
                                  const std::vector<std::pair<Array<Index>, Array<Index>>>& splits,
                                  GrowthLimits limits, bool least_error, const Run& run) {
            std::vector<Fold> folds;
            for (const auto& [train, test] : splits)
                folds.push_back({span_of(train), span_of(test)});
            const RegressionTreeOptions options{limits, span_or_none(weights), run.execution()};
            auto result = without_gil([&, values = matrix_of(X), response = span_of(y)] {
                return cross_validate_tree({values, levels}, response, folds, options);
            });
            const double alpha = choose_alpha(
                result, least_error ? PruningRule::least_error : PruningRule::one_standard_error);
            return py::make_tuple(to_nodes(std::move(result.tree)),
                                  path_arrays(std::move(result.path)),
                                  to_array(std::move(result.errors)),
                                  to_array(std::move(result.standard_errors)), alpha);
        });

    module.def("explain", [](const Array<double>& X, const Levels& levels,
                             const Array<Index>& labels, const Optional<double>& weights,
                             std::optional<Index> max_rules, const Run& run) {
        const ExplanationOptions options{max_rules, span_or_none(weights), run.execution()};
        return to_nodes(without_gil([&, values = matrix_of(X), codes = span_of(labels)] {
            return explain({values, levels}, codes, options);
        }));
    });

    module.def("density_tree", [](const Array<double>& X, const std::vector<Index>& bins,
                                  const Optional<double>& weights, GrowthLimits limits,
                                  std::optional<double> penalty, const Run& run) {
        const DensityTreeOptions options{bins, limits, penalty, span_or_none(weights),
                                         run.execution()};
        auto result =
            without_gil([&, values = matrix_of(X)] { return density_tree(values, options); });
        return py::make_tuple(to_nodes(std::move(result.tree)), to_array(std::move(result.lower)),
                              to_array(std::move(result.upper)));
    });
}

}  // namespace

void register_tree(py::module_& module) {
    register_growth(module);
    module.def(
        "density_at", [](const py::dict& nodes, const Array<double>& lower,
                         const Array<double>& upper, const Array<double>& X, const Run& run) {
            const DensityTree model{from_nodes(nodes), vector_of(lower), vector_of(upper)};
            return to_array(without_gil(
                [&, rows = matrix_of(X)] { return density_at(model, rows, run.execution()); }));
        });
    module.def("pruning_path", [](const py::dict& nodes) {
        return path_arrays(without_gil([tree = from_nodes(nodes)] { return pruning_path(tree); }));
    });
    module.def("prune_by_alpha", [](const py::dict& nodes, double alpha) {
        return pruned(nodes, [&](const DecisionTree& tree) { return prune_by_alpha(tree, alpha); });
    });
    module.def("prune_to_leaves", [](const py::dict& nodes, Index n_leaves, const Run& run) {
        return pruned(nodes, [&](const DecisionTree& tree) {
            return prune_to_leaves(tree, n_leaves, run.execution());
        });
    });
    module.def("prune_at_node", [](const py::dict& nodes, Index node) {
        return pruned(nodes, [&](const DecisionTree& tree) { return prune_at_node(tree, node); });
    });
}

}  // namespace spanwood::bindings
