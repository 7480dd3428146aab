# find_package(lassotune) defines the target lassotune::lassotune.
include(CMakeFindDependencyMacro)
# FindMPI looks for MPI's C interface with the C compiler, for a C++ project too.
if(NOT CMAKE_C_COMPILER_LOADED)
  enable_language(C)
endif()
find_dependency(MPI COMPONENTS C)
include("${CMAKE_CURRENT_LIST_DIR}/lassotune-targets.cmake")
