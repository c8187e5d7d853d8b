/*
 * Watches a stream of positions as a joint controller would: by backward differences, against the
 * true limits, allowing for nothing but the rounding of the positions themselves. That allowance
 * never exceeds the share of a limit that docs/reference/method.md states. A joint that starts a
 * little outside its range may only move inwards until it is inside.
 */
#ifndef BENCH_HARNESS_LIMIT_MONITOR_H
#define BENCH_HARNESS_LIMIT_MONITOR_H

#include "planner/model/spec.h"

struct limit_monitor {
    const struct planner_spec *spec;
    uint64_t violations;
    char first_violation[200];
    uint64_t known; /* Setpoints since the stream began. */
    double differences[FAOC_MAX_JOINTS][3];
    double rounding[FAOC_MAX_JOINTS];
    double rounding_share[FAOC_MAX_JOINTS];
    double range[FAOC_MAX_JOINTS][2]; /* The limits, or the furthest in that it has come. */
    double peak_use[FAOC_MAX_JOINTS]
                   [4]; /* Shares of the half range and of the three rate limits. */
};

/*
 * Watches a robot that has been at rest in `states` or, if they are in motion, just begins there.
 */
void limit_monitor_init(struct limit_monitor *monitor, const struct planner_spec *spec,
                        const faoc_state *states);

/* The same for a new stream, but the findings so far are kept. */
void limit_monitor_restart(struct limit_monitor *monitor, const faoc_state *states);

/* The next tick. */
void limit_monitor_feed(struct limit_monitor *monitor, const double *positions);
void limit_monitor_feed_states(struct limit_monitor *monitor, const faoc_state *states);

/* The stream ends and the robot stands still, which is a violation unless it was at rest. */
void limit_monitor_finish(struct limit_monitor *monitor);

#endif
