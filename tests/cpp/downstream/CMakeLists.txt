# A project with strict warnings and its own Eigen target. scripts/check-downstream builds it.
cmake_minimum_required(VERSION 3.21)
project(strict LANGUAGES CXX)

add_library(Eigen3::Eigen INTERFACE IMPORTED)
target_include_directories(Eigen3::Eigen INTERFACE "${EIGEN_HEADERS}")

if(SPANWOOD_SOURCE)
  include(FetchContent)
  FetchContent_Declare(spanwood SOURCE_DIR "${SPANWOOD_SOURCE}")
  FetchContent_MakeAvailable(spanwood)
else()
  find_package(spanwood REQUIRED)
endif()

add_library(strict OBJECT ../harness/every_header.cpp)
target_link_libraries(strict PRIVATE spanwood::spanwood)
target_compile_options(strict PRIVATE -Wall -Wextra -Wconversion -Wsign-conversion -Werror)
