/* The search along one coordinate, in which lower is dearer. It walks downhill until the minimum is
 * bracketed and the probe sees nothing further down. Between samples it interpolates values and
 * slopes, allows for bumps that the interpolant cannot see, and samples wherever that promises a
 * gain. */
#ifndef LASSOTUNE_SEARCH_CURVE_H
#define LASSOTUNE_SEARCH_CURVE_H

#include "search/search.h"

typedef struct {
    double x, value, slope;
    Evidence evidence;
} CurvePoint;

/* The first member of whatever knows what a point of the curve is. */
typedef struct Curve Curve;
struct Curve {
    const Objective *objective;
    /* Fills in the point at its x. False as for Objective.evaluate. */
    bool (*sample)(Curve *curve, CurvePoint *point);
    double lower, upper;
    double least_gain; /* as a share of the value's size */
    bool along_alpha;  /* else the curve levels off at both ends */
};

/* A gain that is worth an evaluation beside this one. On few rows a small one is chance. */
double resolution_at(Evidence evidence, double least_gain);

/* Starts at best->x. False if a sample was refused. */
bool curve_minimise(Curve *curve, CurvePoint *best);

#endif
