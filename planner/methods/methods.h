/* The ways from action to jerks other than mapping version 1. */
#ifndef PLANNER_METHODS_METHODS_H
#define PLANNER_METHODS_METHODS_H

#include "planner/feasible_set.h"

struct methods;

/* One planner's workspace for the robot's method. Leaves `*methods` NULL for mapping version 1. */
faoc_status methods_create(const struct robot_model *robot, struct methods **methods,
                           faoc_error *error);
void methods_destroy(struct methods *methods);

/* One joint's jerks, in planner units, for an action within [-1, 1]. False if a solver failed. */
bool methods_plan(struct methods *methods, struct feasible_set *set, const double action[2],
                  double *jerks);

#endif
