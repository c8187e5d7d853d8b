/* What the shield's checks look at: a spline for each joint. Times are in knots, from knot 0. */
#ifndef PLANNER_SHIELD_MOTION_H
#define PLANNER_SHIELD_MOTION_H

#include <faoc/spline.h>

#include "multibody/sweep.h"

/* The last piece of each spline is its rest. */
struct motion {
    size_t joints;
    double interval; /* In seconds. */
    const faoc_piece *pieces[FAOC_MAX_JOINTS];
    size_t counts[FAOC_MAX_JOINTS];
};

/* The knot from which every joint rests. */
double motion_end(const struct motion *motion);

static inline void motion_set(struct motion *motion, size_t joint, const faoc_piece *pieces,
                              size_t count)
{
    motion->pieces[joint] = pieces;
    motion->counts[joint] = count;
}

double spline_position(const faoc_piece *pieces, size_t count, double interval, double time);

static inline double motion_position(const struct motion *motion, size_t joint, double time)
{
    return spline_position(motion->pieces[joint], motion->counts[joint], motion->interval, time);
}

faoc_state spline_state(const faoc_piece *pieces, size_t count, double interval, double time);

static inline faoc_state motion_state(const struct motion *motion, size_t joint, double time)
{
    return spline_state(motion->pieces[joint], motion->counts[joint], motion->interval, time);
}

/* A stretch of time, in SWEEP_STEPS equal steps. */
struct time_span {
    double from;
    double to;
};

static inline double span_time(struct time_span span, size_t pose)
{
    return pose == SWEEP_STEPS
               ? span.to
               : span.from + (span.to - span.from) * (1.0 / SWEEP_STEPS) * (double)pose;
}

/* Writes one joint's positions over the span, and the bounds on each step. It has no leeway. */
void motion_sweep(const struct motion *motion, size_t joint, struct time_span span,
                  struct joint_sweep *sweep);

#endif
