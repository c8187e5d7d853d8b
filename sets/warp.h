/* The paper's phi: a direction in one set is carried to a direction in another. */
#ifndef SETS_WARP_H
#define SETS_WARP_H

#include "sets/polygon.h"

/* One of the two sets, as much of it as directions depend on. */
struct warp_side {
    size_t dimension;
    const double *centre;
    const struct polygon *polygon; /* For area matching; NULL for a disc. */
    double *shape;                 /* The paper's Q, [dimension][dimension]. */
    double *inverse;
};

faoc_status warp_check(faoc_direction kind, size_t dimension, faoc_error *error);

/*
 * Fills in the shape and its inverse from an ellipsoid's axes, U Sigma: with the axes as they are
 * if `principal`, and else with U Sigma U', which gives the same ellipsoid and does not turn.
 */
bool warp_set_shape(struct warp_side *side, const double *axes, bool principal);

/* The result has no particular length. Swapping the sides gives the inverse. */
void warp_direction(faoc_direction kind, const struct warp_side *from, const struct warp_side *to,
                    const double *direction, double *result);

#endif
