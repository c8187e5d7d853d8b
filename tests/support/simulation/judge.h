/* What must hold, whatever happens. It goes by the drives, and by where the arm really is. */
#ifndef TESTS_SUPPORT_SIMULATION_JUDGE_H
#define TESTS_SUPPORT_SIMULATION_JUDGE_H

#include "tests/support/simulation/world.h"

void judge_create(struct world *world);

/* Something is wrong for which the daemon may raise a fault. */
void judge_excuse(struct world *world);

/* The drives went off, for which it must. */
void judge_drives_off(struct world *world);

/* The drives are about to take the controller's setpoint, or it has just got none for them. */
void judge_setpoint(struct world *world);
void judge_no_setpoint(struct world *world);

/* Sends a request, as rig_ask does, and judges the answer. */
faoc_refusal judge_request(struct world *world, struct peer *peer, struct wire_request head,
                           const double *values, const double *state);

/* After each tick on which the daemon runs, after each plan, at its death and at its restart. */
void judge_daemon(struct world *world);
void judge_plan(struct world *world);
void judge_death(struct world *world);
void judge_restart(struct world *world, bool inherited);

/* Whether the policy moves the arm, with every mishap long past. */
bool judge_is_healthy(const struct world *world);

/* After each of the controller's cycles, if it has a gripper. */
void judge_jaw(struct world *world);

#endif
