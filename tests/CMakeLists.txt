pkg_check_modules(CHECK REQUIRED IMPORTED_TARGET check)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC $<TARGET_NAME_IF_EXISTS:lassotune_commands>
  lassotune_core PkgConfig::CHECK)

# Each FOLDER/NAME_test.c is a program. One named NAME_mpi_test.c also runs on three ranks.
file(GLOB unit_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.c)
foreach(source IN LISTS unit_tests)
  string(REGEX REPLACE "(.*)/(.*)\\.c" "\\1_\\2" name ${source})
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE test_support)
  set(runs ${name})
  add_test(NAME ${name} COMMAND ${name})
  if(name MATCHES "_mpi_test$")
    list(APPEND runs ${name}_3)
    add_test(NAME ${name}_3 COMMAND ${MPIEXEC_EXECUTABLE} --oversubscribe -np 3 $<TARGET_FILE:${name}>)
  endif()
  set_tests_properties(${runs} PROPERTIES TIMEOUT 300 ENVIRONMENT
    "OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1;OMPI_MCA_pml=ob1;OMPI_MCA_ess_singleton_isolated=1;OMPI_MCA_mpi_yield_when_idle=1;OPENBLAS_NUM_THREADS=1")
endforeach()
