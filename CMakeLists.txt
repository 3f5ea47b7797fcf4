cmake_minimum_required(VERSION 3.21)
project(spanwood VERSION 0.1.0 LANGUAGES CXX)

option(SPANWOOD_BUILD_PYTHON "Build the Python extension" OFF)
option(SPANWOOD_BUILD_TESTS "Build the C++ tests" OFF)
option(SPANWOOD_INSTALL "Install the headers and the CMake package" ${PROJECT_IS_TOP_LEVEL})
option(SPANWOOD_WERROR "Treat warnings in the project's own targets as errors" OFF)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "spanwood uses the vector types of GCC and Clang. On Windows, use clang-cl.")
endif()

find_package(Threads REQUIRED)
include(cmake/eigen.cmake)

add_library(spanwood INTERFACE)
add_library(spanwood::spanwood ALIAS spanwood)
# Inside another project, its warning flags must not reach these headers.
if(NOT PROJECT_IS_TOP_LEVEL)
  set(spanwood_system SYSTEM)
endif()
target_include_directories(spanwood ${spanwood_system} INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
target_compile_features(spanwood INTERFACE cxx_std_20)
target_link_libraries(spanwood INTERFACE Threads::Threads Eigen3::Eigen)
# Fusing a multiply and an add rounds differently, and vector and scalar distances must agree.
target_compile_options(spanwood INTERFACE
  "$<IF:$<STREQUAL:${CMAKE_CXX_COMPILER_FRONTEND_VARIANT},MSVC>,/clang:,>-ffp-contract=off")
# GCC does not align the stack for AVX registers on Windows, but spills them as if it had.
target_compile_options(spanwood INTERFACE
  "$<$<AND:$<PLATFORM_ID:Windows>,$<CXX_COMPILER_ID:GNU>>:-Wa$<COMMA>-muse-unaligned-vector-move>")

function(spanwood_enable_warnings target)
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic $<$<BOOL:${SPANWOOD_WERROR}>:-Werror>)
  endif()
endfunction()

if(SPANWOOD_BUILD_PYTHON)
  add_subdirectory(cpp/bindings)
  install(DIRECTORY cpp/include DESTINATION spanwood)
elseif(SPANWOOD_INSTALL)
  include(cmake/install.cmake)
endif()
if(SPANWOOD_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
