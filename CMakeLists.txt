cmake_minimum_required(VERSION 3.16)
project(lassotune VERSION 1.0.0 LANGUAGES C
  DESCRIPTION "Tunes Lasso-type models by hypergradients, across MPI ranks")

option(LASSOTUNE_PYTHON "Build the library of the Python package; pip sets this" OFF)
option(LASSOTUNE_TESTS "Build the tests" OFF)
option(LASSOTUNE_STRICT "Treat warnings in src/ as errors" OFF)
option(LASSOTUNE_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

# Settings that belong to whoever owns the build, which under FetchContent is someone else.
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(top_level TRUE)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
else()
  set(top_level FALSE)
endif()
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  if(top_level)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, RelWithDebInfo or Debug" FORCE)
  else()
    add_compile_options(-O3)
  endif()
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# On a cluster, MPI and HDF5 lie outside the loader's path.
if(NOT DEFINED CMAKE_INSTALL_RPATH_USE_LINK_PATH)
  set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
endif()

include(GNUInstallDirs)
include(config/cmake/dependencies.cmake)

add_compile_options(-fno-math-errno -ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow
  -Wconversion -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2)
add_link_options(LINKER:--as-needed)
if(LASSOTUNE_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -fno-omit-frame-pointer)
  add_link_options(${sanitizers})
endif()

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.c)
file(GLOB_RECURSE program_sources CONFIGURE_DEPENDS src/cli/*.c src/service/*.c src/report/*.c)
file(GLOB_RECURSE hot_sources CONFIGURE_DEPENDS src/kernel/*.c src/solver/*.c)
file(GLOB_RECURSE model_sources CONFIGURE_DEPENDS src/model/*.c)
if(LASSOTUNE_STRICT)
  set_property(SOURCE ${library_sources} APPEND PROPERTY COMPILE_OPTIONS -Werror)
endif()
# Fused multiply-adds only where they buy speed, so that simulated data is the same on any machine.
# There is no -march: the kernels pick their instruction set at run time.
set_property(SOURCE ${hot_sources} APPEND PROPERTY COMPILE_OPTIONS -ffp-contract=fast)
set_property(SOURCE ${hot_sources} ${model_sources}
  APPEND PROPERTY COMPILE_OPTIONS -fno-trapping-math)
# The sparse loops are vectorised by hand; the compiler's own attempt is more than twice as slow.
set_property(SOURCE src/kernel/avx2.c src/kernel/portable.c APPEND PROPERTY COMPILE_OPTIONS
  -fno-tree-vectorize -fno-tree-slp-vectorize)
list(REMOVE_ITEM library_sources ${program_sources} ${PROJECT_SOURCE_DIR}/src/python/bridge.c)
list(REMOVE_ITEM program_sources ${PROJECT_SOURCE_DIR}/src/cli/main.c)

# The library with its internals in reach, for the program and the unit tests.
add_library(lassotune_core STATIC ${library_sources})
target_include_directories(lassotune_core PUBLIC include src)
target_compile_definitions(lassotune_core PUBLIC _GNU_SOURCE LASSOTUNE_VERSION="${PROJECT_VERSION}")
target_link_libraries(lassotune_core PUBLIC lassotune_dependencies)
if(LASSOTUNE_SANITIZE)
  set(is_program $<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>)
  target_sources(lassotune_core INTERFACE
    $<${is_program}:${PROJECT_SOURCE_DIR}/tests/sanitize/settings.c>)
endif()

# The same objects as users get them, with only lassotune_* visible.
set(exports ${PROJECT_SOURCE_DIR}/config/cmake/exports.map)
add_library(lassotune_shared SHARED $<TARGET_OBJECTS:lassotune_core>)
add_library(lassotune::lassotune ALIAS lassotune_shared)
add_dependencies(lassotune_shared lassotune_core)
set_target_properties(lassotune_shared PROPERTIES OUTPUT_NAME lassotune EXPORT_NAME lassotune
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${exports})
target_link_options(lassotune_shared PRIVATE LINKER:--version-script=${exports})
target_link_libraries(lassotune_shared PUBLIC MPI::MPI_C PRIVATE lassotune_dependencies)
target_include_directories(lassotune_shared INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
# Without these, mpi.h drags MPI's withdrawn C++ bindings into a C++ caller.
target_compile_definitions(lassotune_shared INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)

add_library(lassotune_commands STATIC ${program_sources})
target_link_libraries(lassotune_commands PUBLIC lassotune_core lassotune_jansson Threads::Threads)
add_executable(lassotune src/cli/main.c)
target_link_libraries(lassotune PRIVATE lassotune_commands)

include(config/cmake/install.cmake)
include(config/cmake/python.cmake)
if(top_level)
  include(config/cmake/package.cmake)
endif()

add_executable(scan_bandwidth EXCLUDE_FROM_ALL jobs/bench/scan_bandwidth.c)
target_link_libraries(scan_bandwidth PRIVATE lassotune_core)

if(LASSOTUNE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
