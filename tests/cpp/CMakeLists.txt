find_package(doctest REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(engine_tests ${sources})
target_link_libraries(engine_tests PRIVATE spanwood::spanwood doctest::doctest)
# One unit instantiates the engine once. main.cpp stays apart, to link the headers twice.
set_target_properties(engine_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
spanwood_enable_warnings(engine_tests)
add_test(NAME engine COMMAND engine_tests)
