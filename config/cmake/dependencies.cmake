# Finds what the library links (lassotune_dependencies) and what only the program does.

find_package(MPI REQUIRED COMPONENTS C)

set(HDF5_PREFER_PARALLEL TRUE)
find_package(HDF5 COMPONENTS C)
if(NOT HDF5_FOUND OR NOT HDF5_IS_PARALLEL)
  set(found "none")
  if(HDF5_FOUND)
    set(found "only a serial one, in ${HDF5_INCLUDE_DIRS}")
  endif()
  message(FATAL_ERROR "lassotune needs an HDF5 built with MPI, and found ${found}.\n"
    "Install libhdf5-openmpi-dev (Debian, Ubuntu) or hdf5-openmpi-devel (Fedora, RHEL), load your "
    "cluster's parallel HDF5 module, or pass -DHDF5_ROOT=PREFIX. Then delete "
    "${CMAKE_BINARY_DIR}/CMakeCache.txt and configure again.")
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(LASSOTUNE_LIBRARY REQUIRED IMPORTED_TARGET openblas zlib liblzma libzstd)
pkg_check_modules(LASSOTUNE_PROGRAM REQUIRED IMPORTED_TARGET inih jansson)
find_package(BZip2 REQUIRED)
find_package(Threads REQUIRED)

find_path(RANDOM123_INCLUDE_DIR Random123/philox.h)
if(NOT RANDOM123_INCLUDE_DIR)
  message(FATAL_ERROR "lassotune needs the Random123 headers. Install librandom123-dev (Debian, "
    "Ubuntu) or Random123-devel (Fedora, RHEL), or pass -DRANDOM123_INCLUDE_DIR=FOLDER.")
endif()

add_library(lassotune_dependencies INTERFACE IMPORTED)
target_include_directories(lassotune_dependencies INTERFACE ${HDF5_INCLUDE_DIRS}
  ${RANDOM123_INCLUDE_DIR})
target_link_libraries(lassotune_dependencies INTERFACE MPI::MPI_C ${HDF5_LIBRARIES}
  PkgConfig::LASSOTUNE_LIBRARY BZip2::BZip2 m)
