/* A move along a straight line in joint space, from rest to rest. All joints share one timing. */
#ifndef PLANNER_TRAJECTORY_LINE_H
#define PLANNER_TRAJECTORY_LINE_H

#include "planner/trajectory/move.h"

/*
 * Each joint first comes to rest, inside its usable range, and the line begins when all have.
 * `speed` is as for move_quickest_at. Returns `count`, or else a joint that cannot keep its limits.
 */
size_t line_plan(const struct move *moves, size_t count, double speed, struct spline *splines);

#endif
