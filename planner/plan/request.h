/* All that goes into one plan. The daemon records its requests, and a replay builds them again. */
#ifndef PLANNER_PLAN_REQUEST_H
#define PLANNER_PLAN_REQUEST_H

#include <faoc/client.h>

#include "planner/plan/plan.h"

struct plan_request {
    enum plan_kind kind;
    uint64_t plan; /* These four are as in the plan's head. */
    uint64_t parent;
    uint64_t start_tick;
    uint64_t last_rest_tick;
    uint64_t scene; /* The number of the one that it is made in, or 0 without a shield. */
    union {
        struct {
            uint32_t flags; /* FAOC_STEP_* */
        } step;             /* PLAN_ACTION and PLAN_WAYPOINT */
        struct {
            uint32_t speed; /* In millionths, up to FULL_SPEED. */
        } move;
        struct {
            uint64_t first_plan; /* Of the move. */
            uint64_t knot;       /* Of the move, at which this plan starts. */
        } more;                  /* PLAN_MOVE_MORE */
        struct {
            uint64_t parts;   /* The number of the latest part of the targets. */
            uint64_t origin;  /* The tick of their time 0. */
            uint32_t slowing; /* FULL_SPEED less the speed of a kept path. */
        } servo;
    };
    uint32_t joints;
    uint32_t value_count;
    faoc_state start[FAOC_MAX_JOINTS];
    double values[2 * FAOC_MAX_JOINTS]; /* The action, waypoint or pose. */
};

#endif
