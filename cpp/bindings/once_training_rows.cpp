// Compiled here for all bindings; see spanwood/core/detail/linking.hpp.
#include "spanwood/neighbours/detail/row_kinds.inl"
