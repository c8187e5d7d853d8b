/*
 * A stop with a share of the acceleration limit. Where the joint's other limits do not allow that,
 * it follows the quickest stop up to the first knot from which they do. What it does at a knot
 * depends on the state there alone, so one that is planned again from its own knot is the same.
 */
#ifndef PLANNER_TRAJECTORY_GENTLE_STOP_H
#define PLANNER_TRAJECTORY_GENTLE_STOP_H

#include "planner/trajectory/spline.h"

/* Rewrites the quickest stop as the gentle one from the same start. */
void gentle_stop(struct spline *stop, const struct joint_model *joint, faoc_grid grid,
                 double share);

#endif
