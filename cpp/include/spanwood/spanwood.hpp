// The whole engine. Everything outside spanwood::detail is public.
#pragma once

#include "spanwood/hierarchy/cuts.hpp"
#include "spanwood/hierarchy/dendrogram.hpp"
#include "spanwood/hierarchy/leaves.hpp"
#include "spanwood/hierarchy/newick.hpp"
#include "spanwood/mst/groups.hpp"
#include "spanwood/mst/minimum_spanning_tree.hpp"
#include "spanwood/mst/sparse_graph.hpp"
#include "spanwood/robust/outlier_cut.hpp"
#include "spanwood/space/nearest.hpp"
#include "spanwood/space/pairwise.hpp"
