find_package(doctest REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(engine_tests ${sources})
target_link_libraries(engine_tests PRIVATE spanwood::spanwood doctest::doctest)
spanwood_enable_warnings(engine_tests)
add_test(NAME engine COMMAND engine_tests)
