/* The state in which a plan starts, given its parent. */
#ifndef PLANNER_PLAN_BRANCH_H
#define PLANNER_PLAN_BRANCH_H

#include "planner/plan/plan.h"

/*
 * Writes each joint's start for a plan that leaves `parent` at `tick`. The parent is as the builder
 * made it, with its ticks slowed but not its pieces, and the states are not slowed either.
 */
void branch_states(const struct plan *parent, const faoc_robot *robot, uint64_t tick,
                   faoc_state *states);

#endif
