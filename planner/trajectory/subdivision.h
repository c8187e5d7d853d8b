/*
 * A move is published an interval at a time, and each knot has the rounding of the whole piece that
 * it lies on. Near 0 that can be more than readers accept, if the piece is over 1e5 units long.
 */
#ifndef PLANNER_TRAJECTORY_SUBDIVISION_H
#define PLANNER_TRAJECTORY_SUBDIVISION_H

#include "planner/model/joint_limits.h"
#include "planner/trajectory/profile.h"

/* Adds breakpoints to such pieces, as far as there is room. The motion stays the same. */
void subdivide_near_zero(struct profile *profile, const struct joint_limits *limits);

#endif
