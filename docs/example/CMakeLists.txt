# A project of its own that uses lassotune: the installed one or, with -DLASSOTUNE_GIT=URL, a clone.
cmake_minimum_required(VERSION 3.16)
project(example LANGUAGES C CXX)

if(LASSOTUNE_GIT)
  include(FetchContent)
  set(LASSOTUNE_GIT_TAG main CACHE STRING "The branch, tag or commit to build")
  FetchContent_Declare(lassotune GIT_REPOSITORY ${LASSOTUNE_GIT} GIT_TAG ${LASSOTUNE_GIT_TAG})
  FetchContent_MakeAvailable(lassotune)
else()
  find_package(lassotune 1.0 REQUIRED)
endif()

add_executable(example example.c)
target_link_libraries(example PRIVATE lassotune::lassotune)

# The same source as C++.
configure_file(example.c example.cpp COPYONLY)
add_executable(example_cxx ${PROJECT_BINARY_DIR}/example.cpp)
target_link_libraries(example_cxx PRIVATE lassotune::lassotune)
