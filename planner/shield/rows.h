/* Turns what the checks have found into rows of the blend. */
#ifndef PLANNER_SHIELD_ROWS_H
#define PLANNER_SHIELD_ROWS_H

#include "planner/shield/shield.h"

/* A row for each violation of the shield's plan. `brake` is the stop from the same start. */
void rows_add_clearance(struct shield *shield, const struct motion *brake, long *budget);

/* The same for each limit on torque or speed that it passes. */
void rows_add_load(struct shield *shield, const struct motion *brake, long *budget);

#endif
