/*
 * The soak: episodes of hostile actions, each from rest, in or outside the range, or from the
 * terminal set's boundary. Stops and moves break in at random knots, and actions take over from
 * them. Every plan goes through a plan chain.
 */
#ifndef TESTS_SUPPORT_CLOSED_LOOP_H
#define TESTS_SUPPORT_CLOSED_LOOP_H

#include "tests/support/plan_chain.h"

struct closed_loop_result {
    uint64_t steps;
    uint64_t stops;
    uint64_t moves;
    uint64_t takeovers;
    uint64_t deferred_takeovers; /* The knot of a path was no start for an action. */
    struct chain_findings findings;
};

void closed_loop_run(faoc_planner *planner, uint64_t seed, uint64_t steps,
                     struct closed_loop_result *result);

/* What went wrong first, or NULL if there was no violation, rejection, error or fallback. */
const char *closed_loop_fault(const struct closed_loop_result *result);

#endif
