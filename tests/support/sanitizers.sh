# shellcheck shell=bash
# The environment for a build with -DLASSOTUNE_SANITIZE=ON; other builds ignore it. Source it.

# A finding must not pass for one of the program's own exit statuses.
export ASAN_OPTIONS=exitcode=99:allocator_may_return_null=1
export UBSAN_OPTIONS=exitcode=99:print_stacktrace=1
suppressions=$(realpath "$(dirname "${BASH_SOURCE[0]}")/leaks.supp")
export LSAN_OPTIONS="print_suppressions=0:suppressions='$suppressions'"

# Open MPI leaks, and a leak can be laid at its door only while its plug-ins are still loaded.
export OMPI_MCA_mca_base_component_disable_dlclose=1 PMIX_MCA_mca_base_component_disable_dlclose=1
export HWLOC_PLUGINS_PATH=/nonexistent
