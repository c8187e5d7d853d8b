/*
 * What the latest targets say of those to come. A stream's next target is never known in time, so
 * it is followed with a delay, and predicted for what the delay does not cover.
 */
#ifndef PLANNER_SERVO_STREAM_H
#define PLANNER_SERVO_STREAM_H

#include <stdbool.h>

#include <faoc/base.h>

#include "planner/servo/targets.h"

/* Targets further apart than this, in seconds, are separate goals and no stream. */
#define STREAM_MAX_PERIOD 0.3

struct stream {
    bool live;    /* The last target came no further ahead than the smoothing. */
    bool bursty;  /* Its targets come in bursts, whose times are too rough to predict from. */
    double pace;  /* The period, or as much of it as the smoothing allows to be late by. */
    double delay; /* Of the motion behind the targets' times. */
    /* Without prediction: the delay that keeps a segment among the targets, and a bandwidth. */
    double trailing_delay;
    double trailing_rate;
    double timeout; /* The time at which the next target is overdue, and prediction ends. */
    double velocities[FAOC_MAX_JOINTS]; /* Beyond the last target. 0 after a jump or a turn. */
};

/* When the target after the last is overdue, if that one came at `now`. -INFINITY for no stream. */
double stream_overdue(const struct targets *targets, double now);

/*
 * Targets that were held up arrive in a burst, stamped with their arrival. Only the time of the
 * last is right, so it replaces the others. Call this before a live target is appended at `time`;
 * `repeats` tells that it has replaced one of the same time already.
 */
void stream_thin_burst(struct targets *targets, double time, bool repeats);

/* From at least one target, the last of which became known at `now`. */
void stream_estimate(struct stream *stream, const struct targets *targets, double now,
                     double smoothing, double segment_duration);

#endif
