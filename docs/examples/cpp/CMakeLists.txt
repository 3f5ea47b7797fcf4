cmake_minimum_required(VERSION 3.21)
project(tour LANGUAGES CXX)

if(SPANWOOD_SOURCE)
  add_subdirectory("${SPANWOOD_SOURCE}" spanwood)
else()
  find_package(spanwood 0.1 REQUIRED)
endif()

add_executable(tour tour.cpp report.cpp)
target_link_libraries(tour PRIVATE spanwood::spanwood)

add_executable(segments segments.cpp)
target_link_libraries(segments PRIVATE spanwood::spanwood)
