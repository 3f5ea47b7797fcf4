# Finds the system's Eigen, or else the one in PyPI's cmeel-eigen, which hides from a plain search.
find_package(Eigen3 QUIET NO_MODULE)
if(NOT TARGET Eigen3::Eigen)
  find_package(Python QUIET COMPONENTS Interpreter)
  if(Python_FOUND)
    execute_process(
      COMMAND "${Python_EXECUTABLE}" -c
              "import sys; print(';'.join(p + '/cmeel.prefix/share/eigen3/cmake' for p in sys.path if p))"
      OUTPUT_VARIABLE spanwood_eigen_hints OUTPUT_STRIP_TRAILING_WHITESPACE)
  endif()
  find_package(Eigen3 REQUIRED NO_MODULE HINTS ${spanwood_eigen_hints})
endif()
