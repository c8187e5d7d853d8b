/* The shortest stop that keeps the limits. */
#ifndef PLANNER_PATH_STOP_H
#define PLANNER_PATH_STOP_H

#include "planner/path/profile.h"
#include "planner/robot.h"

/* Appends the stop from the profile's end. If that state has none, the result fails its check. */
void stop_append(struct profile *profile, const struct joint_model *joint);

/*
 * Whether the knots after corner `first` stay within the positions at which the joint may rest, and
 * within its envelope; or at least go no further out than that corner is.
 */
bool stop_stays_in_range(const struct profile *profile, size_t first,
                         const struct joint_model *joint);

#endif
