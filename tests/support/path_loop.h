/*
 * Kept paths in closed loop, sent in parts, with pauses and overrides. Gentle ones are smooth, and
 * up to a few times too fast. Wild ones have corners, dwells, reversals and noise, run along the
 * ranges' ends, and are also replaced under the robot and interrupted by stops.
 */
#ifndef TESTS_SUPPORT_PATH_LOOP_H
#define TESTS_SUPPORT_PATH_LOOP_H

#include "tests/support/plan_chain.h"

/*
 * Makes at least so many plans, from the planner's state at rest. Returns the count of paths. It is
 * an error if the robot leaves an undisturbed path, sticks, or does not rest on the last target.
 */
uint64_t path_loop_run(faoc_planner *planner, bool wild, uint64_t seed, uint64_t plans,
                       struct chain_findings *findings);

#endif
