// Compiled here for all bindings; see spanwood/core/detail/linking.hpp.
#include "spanwood/mst/detail/graph_search.inl"
#include "spanwood/mst/detail/tree_of_rows.inl"
