/* Robots to test on. These functions abort with the reason if they fail. */
#ifndef BENCH_HARNESS_ROBOTS_H
#define BENCH_HARNESS_ROBOTS_H

#include "planner/model/spec.h"

/* From a configuration file, such as "config/ace.yaml". */
struct planner_spec robot_from_file(const char *path);

/* One joint, at 1 kHz with 4 intervals of 8 ms. */
struct planner_spec robot_of_one_joint(double min_position, double max_position, double velocity,
                                       double acceleration, double jerk);

/* One joint of any kind, on any time grid, log-uniform over the planner's stated range. */
struct planner_spec robot_at_random(uint64_t *seed);

faoc_planner *robot_planner(const struct planner_spec *spec);

/* A state on the boundary of a joint's terminal set: a vertex, or a point of a facet. */
faoc_state robot_boundary_state(const faoc_planner *planner, size_t joint, uint64_t *seed);

/* A position at which the joint can rest. One in four is at an end of the range. */
double robot_rest_position(const faoc_planner *planner, size_t joint, uint64_t *seed);

/*
 * A position outside the usable range at which the joint may start: on a limit, as far beyond it as
 * is allowed, or at any scale of distance between. 0 for a continuous joint.
 */
double robot_outside_position(const faoc_planner *planner, size_t joint, uint64_t *seed);

#endif
