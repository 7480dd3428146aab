/* Linked into every program of a build with -DLASSOTUNE_SANITIZE=ON. */

#define EXPORTED __attribute__((visibility("default")))

EXPORTED const char *__asan_default_options(void);
EXPORTED const char *__ubsan_default_options(void);
EXPORTED const char *__lsan_default_options(void);
EXPORTED const char *__lsan_default_suppressions(void);
EXPORTED int dlclose(void *handle);

/* A finding must not pass for one of the program's own exit statuses. */
const char *__asan_default_options(void) {
    return "exitcode=99:allocator_may_return_null=1";
}

const char *__ubsan_default_options(void) {
    return "exitcode=99:print_stacktrace=1";
}

const char *__lsan_default_options(void) {
    return "print_suppressions=0";
}

/* What Open MPI and its helpers never free, and what HDF5 drops on meeting a damaged file. */
const char *__lsan_default_suppressions(void) {
    return "leak:libmpi.so\nleak:libopen-pal\nleak:libopen-rte\nleak:mca_\nleak:libpmix\n"
           "leak:hwloc\nleak:libevent\nleak:vasprintf\nleak:libhdf5\n";
}

/* A leak can be traced to one of Open MPI's plug-ins only if that is still loaded at exit. */
int dlclose(void *handle) {
    (void)handle;
    return 0;
}
