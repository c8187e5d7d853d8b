/* Writing a faoc_path. It is planned as a candidate, and changes only when that is committed. */
#ifndef PLANNER_PATH_PATH_H
#define PLANNER_PATH_PATH_H

#include <faoc/path.h>

#include "planner/core/planner.h"

faoc_status path_check_robot(const faoc_planner *planner, const faoc_path *path, faoc_error *error);

/* Checks that the path suits the robot, and that a path can start in these states. */
faoc_status path_check_start(const faoc_planner *planner, const faoc_state *from,
                             const faoc_path *path, faoc_error *error);

/* Adds a joint to the candidate. The joints come in order. */
void path_append(faoc_path *path, size_t joint, const struct spline *spline);

/* Makes the stop from `from` the candidate. */
faoc_status path_plan_stop(const faoc_planner *planner, const faoc_state *from, faoc_path *path,
                           faoc_error *error);

/* Makes the candidate a motion's pieces from knot `first_knot` on, at which each joint has one. */
void path_take_rest(faoc_path *path, const struct motion *motion, size_t first_knot);

/* The path, as the shield looks at it. */
void path_motion(const faoc_path *path, struct motion *motion);

void path_commit(faoc_path *path, const faoc_planner *planner);

/* Writes `intervals` of the path from `first_knot` on, as [joints][intervals + 1]. */
void path_segment(const faoc_path *path, uint64_t first_knot, size_t intervals,
                  faoc_piece *segment);

#endif
