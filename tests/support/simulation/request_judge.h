/*
 * The second judge: the arm moves only on a living commander's current request. It traces each
 * setpoint at the drives to the request that its plan was made for, and keeps its own account of
 * when that request lapsed. It does not ask the daemon.
 */
#ifndef TESTS_SUPPORT_SIMULATION_REQUEST_JUDGE_H
#define TESTS_SUPPORT_SIMULATION_REQUEST_JUDGE_H

#include "tests/support/simulation/world.h"

/* Before and after the daemon handles a request. It may die in between. */
void requests_send(struct world *world, const struct peer *peer, unsigned type);
void requests_answer(struct world *world, const struct peer *peer, unsigned type,
                     faoc_refusal refusal);

/* The daemon has published a plan, has learned that a client is gone, or has died. */
void requests_plan(struct world *world, const struct plan_request *request);
void requests_leave(struct world *world, const struct peer *peer);
void requests_restart(struct world *world, bool inherited);

/* The drives have ceased to follow, or are about to take a setpoint. */
void requests_dropout(struct world *world);
void requests_setpoint(struct world *world);

#endif
