/* Sending position targets to a commander's rig. */
#ifndef TESTS_SUPPORT_CHUNKS_H
#define TESTS_SUPPORT_CHUNKS_H

#include "tests/support/commander.h"

/* `head` needs only its flags, argument and count of the values in `rows`. */
static inline faoc_refusal try_rows(struct wire_request head, struct wire_servo part,
                                    const double *rows)
{
    static double values[WIRE_MAX_SERVO_VALUES];
    memcpy(values, &part, sizeof part);
    memcpy(values + WIRE_SERVO_WORDS, rows, head.value_count * sizeof *rows);
    head.type = WIRE_SERVO;
    head.value_count += WIRE_SERVO_WORDS;
    return rig_ask(rig, &commander, head, values, NULL);
}

/* Target number `index` of a chunk of `total`, in a request of its own. */
static inline faoc_refusal try_row(uint32_t index, uint32_t total, double time, const double *pose)
{
    return try_rows((struct wire_request){.value_count = 1 + JOINTS},
                    (struct wire_servo){total, index, .smoothing = -1},
                    (double[]){time, pose[0], pose[1], pose[2]});
}

static inline faoc_refusal try_goal(const double *pose)
{
    return try_row(0, 1, 0, pose);
}

#endif
