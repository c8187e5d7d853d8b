/*
 * Easing: how a joint that rests outside its usable range gets inside, slowly and never moving
 * outwards. Its states are those within the joint's start range, no faster than an easing goes,
 * whose stop never moves outwards and ends no further in than an easing does. They include every
 * knot of an easing and of its stops, so an easing can be planned anew from any of those.
 */
#ifndef PLANNER_TRAJECTORY_EASING_H
#define PLANNER_TRAJECTORY_EASING_H

#include "planner/trajectory/spline.h"

/* As for a slow move: a share of the velocity limit. */
#define EASING_SPEED 0.1

/* The stop from a state of easing. False for any other state. */
bool easing_stop(struct spline *spline, const struct joint_model *joint, faoc_grid grid,
                 const faoc_state *start);

/* The stop from any state that the planner accepts: the plain one, or else that of easing. */
static inline bool easing_or_plain_stop(struct spline *spline, const struct joint_model *joint,
                                        faoc_grid grid, const faoc_state *start)
{
    return spline_stop(spline, joint, grid, start) || easing_stop(spline, joint, grid, start);
}

/* From a state of easing to rest just inside the usable range, at no more than `speed` either. */
bool easing_plan(struct spline *spline, const struct joint_model *joint, faoc_grid grid,
                 const faoc_state *start, double speed);

#endif
