find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# NO_EXTRAS leaves out link-time optimisation, which would compile everything on one core.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE spanwood::spanwood)
target_compile_definitions(_core PRIVATE SPANWOOD_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
                                         SPANWOOD_VERSION="${PROJECT_VERSION}" SPANWOOD_DETAIL_SEPARATE)
# Topics that share the spanning tree's templates compile as one unit, and the rest as another,
# which halves a clean build. CMAKE_UNITY_BUILD=OFF is quicker while you work on one topic.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set_target_properties(_core PROPERTIES UNITY_BUILD ON)
endif()
set_target_properties(_core PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP others)
set_source_files_properties(mst.cpp once_exact_neighbours.cpp once_graph.cpp once_indexes.cpp once_inserters.cpp once_neighbours.cpp
                            once_training_rows.cpp robust_linkage.cpp space.cpp tree.cpp
                            PROPERTIES UNITY_GROUP spatial)
spanwood_enable_warnings(_core)
install(TARGETS _core DESTINATION spanwood)
