/* One axis of a plot: its range, its ticks, and where a value falls on it. */
#ifndef LASSOTUNE_REPORT_AXIS_H
#define LASSOTUNE_REPORT_AXIS_H

#include <stdbool.h>

typedef enum {
    SCALE_LINEAR,
    SCALE_LOG,
    SCALE_DOUBLING, /* logarithmic with ticks at powers of two, for rank counts */
} Scale;

typedef struct {
    double value;
    const char *text;
} AxisName;

/* Start one with a label and a scale, include every value, then call axis_finish. */
typedef struct {
    const char *label;
    Scale scale;
    bool used;
    double low, high;
    const AxisName *names; /* of an x axis: ascending, in place of its ticks; or NULL */
    int name_count;
} Axis;

enum { MOST_TICKS = 12 };

typedef struct {
    int count;
    double value[MOST_TICKS];
    char label[MOST_TICKS][32];
} Ticks;

/* False for NaN, huge values, and on a logarithmic axis those that are not positive. */
bool axis_accepts(const Axis *axis, double value);

/* Widens the range to hold `value`, if the axis accepts it. */
void axis_include(Axis *axis, double value);

/* Adds a margin, and gives an empty or one-point range some width. */
void axis_finish(Axis *axis);

/* 0 at the low end and 1 at the high end. */
double axis_position(const Axis *axis, double value);

/* The derivative of axis_position. */
double axis_stretch(const Axis *axis, double value);

/* Round values inside the range, with labels that tell them apart. */
Ticks axis_ticks(const Axis *axis);

#endif
