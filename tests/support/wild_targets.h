/*
 * A servo in closed loop on wild positions and velocities: jumps, noise, sweeps beyond the limits,
 * bursts, and chunks that are late, early, dense or sparse, with any setting. Segments are cut
 * short at random knots.
 */
#ifndef TESTS_SUPPORT_WILD_TARGETS_H
#define TESTS_SUPPORT_WILD_TARGETS_H

#include "tests/support/plan_chain.h"

struct wild_result {
    uint64_t segments;
    uint64_t chunks;
    uint64_t stops;    /* Planned from a knot, to see that it has one. */
    uint64_t actions;  /* Planned from the end of a segment, likewise. */
    uint64_t restarts; /* From a knot inside a segment. */
    uint64_t rests; /* Times that the targets ran out, and it came to rest exactly on the last. */
    struct chain_findings findings;
};

/* Runs for at least `segments`, from the planner's state, which must be at rest. */
void wild_targets_run(faoc_planner *planner, uint64_t seed, uint64_t segments,
                      struct wild_result *result);

#endif
