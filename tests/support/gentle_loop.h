/* Gentle motions in closed loop: mostly servoing, and also small actions, waypoints and moves. */
#ifndef TESTS_SUPPORT_GENTLE_LOOP_H
#define TESTS_SUPPORT_GENTLE_LOOP_H

#include "tests/support/plan_chain.h"

/* Makes at least so many plans, from the planner's state at rest. Returns the count of motions. */
uint64_t gentle_loop_run(faoc_planner *planner, uint64_t seed, uint64_t plans,
                         struct chain_findings *findings);

#endif
