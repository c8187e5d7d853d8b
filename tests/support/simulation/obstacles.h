/* Perception, which changes the scene of the SMALL_CELL, and the judge of clearance at the drives.
 */
#ifndef TESTS_SUPPORT_SIMULATION_OBSTACLES_H
#define TESTS_SUPPORT_SIMULATION_OBSTACLES_H

#include "tests/support/simulation/world.h"

/* One tick's worth of requests. Without a shield, these do nothing. */
void obstacles_act(struct world *world);

/* The drives are about to take the controller's setpoint. */
void obstacles_judge_setpoint(struct world *world);

/* The new daemon must have the scene of the old. */
void obstacles_judge_restart(struct world *world, bool inherited);

#endif
