/* One joint's move to rest at a position. */
#ifndef PLANNER_TRAJECTORY_MOVE_H
#define PLANNER_TRAJECTORY_MOVE_H

#include "planner/trajectory/spline.h"

struct move {
    const struct joint_model *joint;
    faoc_grid grid;
    faoc_state start;
    double goal; /* In the robot's units; the joint can rest there. */
};

/*
 * The shortest move within the limits of joint_model_slowed, for a `speed` of up to 1. False if the
 * start has no stop.
 */
bool move_quickest_at(const struct move *move, double speed, struct spline *spline);

/* Replaces that move with one that takes `intervals`, if it finds one within the same limits. */
void move_stretch_at(const struct move *move, double speed, uint64_t intervals,
                     struct spline *spline);

/* The stop from the start or, from outside the usable range, the easing into it. */
bool move_come_to_rest(const struct move *move, double speed, struct spline *spline);

/* Writes the spline, and says whether it keeps the limits and ends on the goal. */
bool move_from_profile(const struct move *move, struct profile *profile, struct spline *spline);

#endif
