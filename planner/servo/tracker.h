/*
 * Linear-quadratic tracking with preview: the jerks u that minimise the sum over all knots of
 * weight (position - reference)^2 + u^2, without limits. That is a quintic smoothing spline from
 * the present state. Time is in intervals, and positions are in any unit.
 */
#ifndef PLANNER_SERVO_TRACKER_H
#define PLANNER_SERVO_TRACKER_H

#include "base/simd/simd.h"
#include "mcis/slab.h"

struct tracker {
    double weight;
    double gains[AXES]; /* K, of the infinite horizon. */
    double compliance;  /* 1 / (1 + B' P B) */
};

/* `bandwidth` is in radians an interval. */
struct tracker tracker_design(double bandwidth);

/* Feedback alone, with all three poles at `rate` an interval. It overshoots no step. */
struct tracker tracker_critically_damped(double rate);

/*
 * Takes the costate one knot back, from 0 where the reference ends, and returns the feedforward
 * jerk of the interval between. `reference` is that of the later knot.
 */
static inline lanes tracker_preview(const struct tracker *tracker, lanes costate[AXES],
                                    lanes reference)
{
    costate[POSITION] += tracker->weight * reference;
    const lanes push =
        costate[POSITION] * (1.0 / 6) + costate[VELOCITY] / 2 + costate[ACCELERATION];
    costate[ACCELERATION] +=
        costate[POSITION] / 2 + costate[VELOCITY] - push * tracker->gains[ACCELERATION];
    costate[VELOCITY] += costate[POSITION] - push * tracker->gains[VELOCITY];
    costate[POSITION] -= push * tracker->gains[POSITION];
    return push * tracker->compliance;
}

static inline double tracker_feedback(const struct tracker *tracker, const double state[AXES])
{
    return -(tracker->gains[POSITION] * state[POSITION] +
             tracker->gains[VELOCITY] * state[VELOCITY] +
             tracker->gains[ACCELERATION] * state[ACCELERATION]);
}

#endif
