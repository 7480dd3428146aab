#include "base/meter.h"

#include <sys/resource.h>
#include <time.h>

double clock_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void meter_reset(Meter *meter) {
    *meter = (Meter){.since = clock_now()};
}

Phase meter_enter(Meter *meter, Phase phase) {
    double now = clock_now();
    Phase previous = meter->phase;
    meter->seconds[previous] += now - meter->since;
    meter->since = now;
    meter->phase = phase;
    return previous;
}

const char *phase_name(Phase phase) {
    static const char *const names[PHASE_COUNT] = {"other",    "read",          "scan",   "sweep",
                                                   "jacobian", "communication", "waiting"};
    return names[phase];
}

int64_t peak_memory_bytes(void) {
    struct rusage usage;
    return getrusage(RUSAGE_SELF, &usage) == 0 ? (int64_t)usage.ru_maxrss * 1024 : 0;
}
