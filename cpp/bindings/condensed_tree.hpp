// Condensed trees and their clusters, to Python and back.
#pragma once

#include <utility>

#include "convert.hpp"
#include "spanwood/hierarchy/hdbscan.hpp"

namespace spanwood::bindings {

// Holds the arrays of a Python CondensedTree while the engine reads them.
struct HeldTree {
    Array<Index> parents, row_nodes;
    Array<double> deaths, row_distances;
    ClusterSelection selection;

    explicit HeldTree(const py::object& tree)
        : parents(py::object(tree.attr("parents"))),
          row_nodes(py::object(tree.attr("row_nodes"))),
          deaths(py::object(tree.attr("deaths"))),
          row_distances(py::object(tree.attr("row_distances"))),
          selection{vector_of(tree.attr("selected").cast<Array<Index>>()),
                    vector_of(tree.attr("_reaches").cast<Array<double>>())} {}

    [[nodiscard]] CondensedTreeView view() const {
        return {span_of(parents), span_of(deaths), span_of(row_nodes), span_of(row_distances)};
    }
};

inline py::tuple membership_arrays(Memberships&& rows) {
    return py::make_tuple(to_array(std::move(rows.labels)), to_array(std::move(rows.probabilities)),
                          to_array(std::move(rows.outlier_scores)));
}

inline py::tuple cut_arrays(HdbscanCut&& cut) {
    py::dict tree;
    tree["parents"] = to_array(std::move(cut.condensed.parents));
    tree["deaths"] = to_array(std::move(cut.condensed.deaths));
    tree["sizes"] = to_array(std::move(cut.condensed.sizes));
    tree["stabilities"] = to_array(std::move(cut.condensed.stabilities));
    tree["row_nodes"] = to_array(std::move(cut.condensed.row_nodes));
    tree["row_distances"] = to_array(std::move(cut.condensed.row_distances));
    tree["selected"] = to_array(std::move(cut.selection.nodes));
    tree["_reaches"] = to_array(std::move(cut.selection.reaches));
    py::list exemplars;
    for (auto& rows : cut.clusters.exemplars) exemplars.append(to_array(std::move(rows)));
    return py::make_tuple(tree, membership_arrays(std::move(cut.rows)),
                          to_array(std::move(cut.clusters.persistence)), exemplars);
}

}  // namespace spanwood::bindings
