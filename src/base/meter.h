/* The clock, and one rank's account of where its time and traffic went. */
#ifndef LASSOTUNE_BASE_METER_H
#define LASSOTUNE_BASE_METER_H

#include <stdint.h>

typedef enum {
    PHASE_OTHER,
    PHASE_READ,
    PHASE_SCAN,
    PHASE_SWEEP,
    PHASE_JACOBIAN,
    PHASE_COMMUNICATION,
    PHASE_WAITING,
    PHASE_COUNT
} Phase;

typedef struct {
    double seconds[PHASE_COUNT];
    int64_t rounds;  /* collective calls */
    int64_t bytes;   /* payload handed to them */
    int64_t entries; /* entries of X read by the numerics */
    Phase phase;
    double since;
} Meter;

/* Seconds on a monotonic clock. */
double clock_now(void);

void meter_reset(Meter *meter);

/* Charges the time from now on to `phase`. Returns the phase to go back to. */
Phase meter_enter(Meter *meter, Phase phase);

const char *phase_name(Phase phase);

/* The process's peak resident memory. */
int64_t peak_memory_bytes(void);

#endif
