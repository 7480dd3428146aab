/* The product that a sweep needs: H v, where H = X' W X - mass mean mean' is the loss's Hessian
 * with the intercept eliminated, and W holds the rows' curvatures. */
#ifndef LASSOTUNE_SOLVER_BUNDLE_HESSIAN_H
#define LASSOTUNE_SOLVER_BUNDLE_HESSIAN_H

#include "solver/bundle/bundle.h"

/* Collective, like all below. If that saves enough, products will take in only the members that are
 * `wanted`, and give 0 for the others; it returns whether they do. NULL wants all. Call it before
 * the first product that follows a load or a product of another kind. */
bool hessian_focus(const Bundle *bundle, const bool *wanted);

/* One read of the slice: out = H v. Outside the focus v must be 0. In float32, lane l's X v should
 * be of about size[l], or 1 if that is NULL. */
void hessian_multiply(const Bundle *bundle, Precision precision, const LaneVectors *v,
                      const double *size, const LaneVectors *out);

/* A product whose vectors are floats in the members' units, interleaved as wide as the kernels. */
typedef struct {
    const float *v;
    float centre[LANES];     /* mean' v */
    float factor[LANES];     /* on H */
    double curvature[LANES]; /* gets v' H v, with that factor */
} MixedProduct;

/* With all members in focus. The result lasts until the bundle's next product. */
const float *hessian_multiply_mixed(const Bundle *bundle, MixedProduct *product);

/* One lane's H times LANES vectors, whose X v are of about 1, with all members in focus. It is
 * taken in float32, from one band of rows in every `stride`. */
void hessian_estimate(const Bundle *bundle, int lane, int stride, const LaneVectors *v,
                      const LaneVectors *out);

#endif
