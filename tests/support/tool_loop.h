/* Tool targets of every kind, through the plan builder and the guard. */
#ifndef TESTS_SUPPORT_TOOL_LOOP_H
#define TESTS_SUPPORT_TOOL_LOOP_H

#include "tests/support/plan_chain.h"

/* A pose's least distance beyond a margin, as cell_room gives it. */
typedef double room_fn(const faoc_planner *planner, const faoc_scene *scene, const double *pose,
                       double cap);

struct tool_result {
    struct chain_findings
        findings; /* A contact, or a gentle motion that never rests, is an error. */
    uint64_t motions;
    uint64_t rests;
    uint64_t changed; /* Segments that the shield changed. */
};

/*
 * Plans at least `segments` from the planner's state. Under the shield, `room` judges the end of
 * each; if it is NULL, the planner's own distances do.
 */
void tool_loop_run(faoc_planner *planner, bool gentle, room_fn *room, uint64_t seed,
                   uint64_t segments, struct tool_result *result);

#endif
