# What `cmake --install` provides for find_package(spanwood).
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
set(config_dir "${CMAKE_INSTALL_DATADIR}/cmake/spanwood")

install(DIRECTORY cpp/include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(TARGETS spanwood EXPORT spanwoodTargets INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(EXPORT spanwoodTargets NAMESPACE spanwood:: DESTINATION "${config_dir}")
configure_package_config_file(cmake/spanwoodConfig.cmake.in spanwoodConfig.cmake
                              INSTALL_DESTINATION "${config_dir}")
# Later releases keep the whole interface, so any of them will do.
write_basic_package_version_file(spanwoodConfigVersion.cmake COMPATIBILITY AnyNewerVersion
                                 ARCH_INDEPENDENT)
install(FILES "${PROJECT_BINARY_DIR}/spanwoodConfig.cmake"
              "${PROJECT_BINARY_DIR}/spanwoodConfigVersion.cmake" DESTINATION "${config_dir}")
