/* A plan request as a recording has it. */
#ifndef RECORD_REQUEST_H
#define RECORD_REQUEST_H

#include "planner/plan/request.h"

/*
 * Followed by the start states, the values and, under a shield, the scene's number. What the kind
 * does not use is 0.
 */
struct request_record {
    uint64_t plan;
    uint64_t parent;
    uint64_t start_tick;
    uint64_t last_rest_tick;
    uint64_t source; /* more.first_plan, or servo.parts */
    uint64_t offset; /* more.knot, or servo.origin */
    uint32_t kind;
    uint32_t flags; /* step.flags, or move.speed unless that is FULL_SPEED */
    uint32_t joints;
    uint32_t value_count;
};

static_assert(sizeof(struct request_record) == 64, "");

struct request_record request_encode(const struct plan_request *request);

/* Reads a record's whole body. False if it is malformed. */
bool request_decode(const void *body, size_t size, struct plan_request *request);

#endif
