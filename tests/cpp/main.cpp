#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <doctest/doctest.h>

// With the other test files, this links every header twice, which finds a missing `inline`.
#include "spanwood/spanwood.hpp"
