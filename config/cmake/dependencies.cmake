# Finds what the library links (lassotune_dependencies) and what only the program does
# (lassotune_jansson). Everything that is missing or too old is named in one message.

set(lacking "")
macro(lack what advice)
  string(APPEND lacking "\n  ${what}: ${advice}")
endmacro()

find_package(PkgConfig QUIET)
find_package(Threads REQUIRED)

# find_small(NAME MODULE HEADER LIBRARY LEAST_VERSION) makes the target lassotune_NAME. Not every
# site has a pkg-config file, and without one the version goes unchecked.
macro(find_small name module header library least)
  if(PKG_CONFIG_FOUND)
    pkg_check_modules(pc_${name} QUIET ${module})
  endif()
  find_path(LASSOTUNE_${name}_INCLUDE_DIR ${header} HINTS ${pc_${name}_INCLUDE_DIRS}
    PATH_SUFFIXES ${module})
  find_library(LASSOTUNE_${name}_LIBRARY ${library} HINTS ${pc_${name}_LIBRARY_DIRS})
  if(NOT LASSOTUNE_${name}_INCLUDE_DIR OR NOT LASSOTUNE_${name}_LIBRARY)
    lack("${name} ${least} or later" "no ${header} or lib${library} was found")
  elseif(pc_${name}_FOUND AND pc_${name}_VERSION VERSION_LESS ${least})
    lack("${name} ${least} or later" "found ${pc_${name}_VERSION}")
  else()
    add_library(lassotune_${name} INTERFACE IMPORTED)
    target_include_directories(lassotune_${name} INTERFACE ${LASSOTUNE_${name}_INCLUDE_DIR})
    target_link_libraries(lassotune_${name} INTERFACE ${LASSOTUNE_${name}_LIBRARY})
  endif()
endmacro()

find_package(MPI COMPONENTS C)
if(NOT MPI_C_FOUND)
  lack("MPI 3.0 or later" "Open MPI or MPICH, with its mpicc on the PATH or under -DMPI_HOME=PREFIX")
elseif(MPI_C_VERSION AND MPI_C_VERSION VERSION_LESS 3.0)
  lack("MPI 3.0 or later" "found one of standard ${MPI_C_VERSION}")
endif()

set(HDF5_PREFER_PARALLEL TRUE)
find_package(HDF5 COMPONENTS C)
set(wanted "HDF5 1.10.5 or later, built with MPI")
if(NOT HDF5_FOUND)
  lack("${wanted}" "none was found; -DHDF5_ROOT=PREFIX says where to look")
elseif(NOT HDF5_IS_PARALLEL)
  lack("${wanted}" "found only a serial one, in ${HDF5_INCLUDE_DIRS}")
elseif(HDF5_VERSION AND HDF5_VERSION VERSION_LESS 1.10.5)
  lack("${wanted}" "found ${HDF5_VERSION}")
endif()

include(${CMAKE_CURRENT_LIST_DIR}/blas.cmake)
find_small(zlib zlib zlib.h z 1.2.7)
find_small(bzip2 bzip2 bzlib.h bz2 1.0)
find_small(xz liblzma lzma.h lzma 5.0)
find_small(zstd libzstd zstd.h zstd 1.4)
find_small(lzf liblzf lzf.h lzf 3.6)
find_small(utf8proc libutf8proc utf8proc.h utf8proc 2.1)
find_small(jansson jansson jansson.h jansson 2.7)

if(lacking)
  message(FATAL_ERROR "lassotune cannot be built without:${lacking}\n"
    "Load their modules or install them (docs/install.md has their names), then delete "
    "${CMAKE_BINARY_DIR}/CMakeCache.txt and configure again.")
endif()

add_library(lassotune_dependencies INTERFACE IMPORTED)
target_include_directories(lassotune_dependencies INTERFACE ${blas_includes} ${HDF5_INCLUDE_DIRS})
target_link_libraries(lassotune_dependencies INTERFACE MPI::MPI_C ${HDF5_LIBRARIES}
  ${blas_libraries} lassotune_zlib lassotune_bzip2 lassotune_xz lassotune_zstd lassotune_lzf
  lassotune_utf8proc Threads::Threads m rt)

# GNU libiconv's header hides the C library's wherever it shares a folder with a dependency.
cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_LIBRARIES lassotune_dependencies)
check_c_source_compiles("#include <iconv.h>\nint main(void) { return !iconv_open(\"\", \"\"); }"
  LASSOTUNE_ICONV_IS_BUILT_IN)
cmake_pop_check_state()
if(NOT LASSOTUNE_ICONV_IS_BUILT_IN)
  set(folders ${HDF5_LIBRARIES} ${LASSOTUNE_zlib_LIBRARY} ${LASSOTUNE_zstd_LIBRARY})
  list(TRANSFORM folders REPLACE "/[^/]*$" "")
  find_library(LASSOTUNE_ICONV_LIBRARY iconv HINTS ${folders})
  if(NOT LASSOTUNE_ICONV_LIBRARY)
    message(FATAL_ERROR "iconv.h needs libiconv: pass -DLASSOTUNE_ICONV_LIBRARY=FILE.")
  endif()
  target_link_libraries(lassotune_dependencies INTERFACE ${LASSOTUNE_ICONV_LIBRARY})
endif()
