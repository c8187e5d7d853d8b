/*
 * The largest jump in a joint's state where two pieces meet. The readers' guard refuses a plan with
 * more, and the planner makes a rest exact only within it. Readers of every release have these
 * values, so they cannot grow. The guard links nothing of the planner, so all is in this header.
 *
 * Where rounding could be more, the planner avoids it. A move of hundreds of units that ends near 0
 * rests a few roundings from its goal. A piece over 1e5 units long is divided where it comes near
 * 0. A stop from some 1e5 units a second brakes its remaining velocity away in two more intervals.
 */
#ifndef PLANNER_MODEL_CONTINUITY_H
#define PLANNER_MODEL_CONTINUITY_H

#include <float.h>
#include <math.h>
#include <stdbool.h>

#include <faoc/spline.h>

/* A share of the terms that were summed. */
#define JUMP_ROUNDING (256 * DBL_EPSILON)

/* What is left over from earlier, larger terms. At 8 kHz this reads as a jerk of 0.1. */
#define POSITION_RESIDUE 1e-13
#define VELOCITY_RESIDUE 1e-10
#define ACCELERATION_RESIDUE 1e-8

/* The planner's share. The rest is for the rounding of a plan's sampling and slowing down. */
#define SNAP_SHARE 0.9

static inline faoc_state state_magnitude(faoc_state state)
{
    return (faoc_state){fabs(state.position), fabs(state.velocity), fabs(state.acceleration)};
}

/*
 * `scale` has the sizes of the terms that a state was computed from. A motion aimed at a position
 * takes on that position's rounding, spread over an interval.
 */
static inline faoc_state largest_jump(faoc_state scale, double knot_rate)
{
    scale.velocity += scale.position * knot_rate;
    scale.acceleration += scale.velocity * knot_rate;
    return (faoc_state){JUMP_ROUNDING * scale.position + POSITION_RESIDUE,
                        JUMP_ROUNDING * scale.velocity + VELOCITY_RESIDUE,
                        JUMP_ROUNDING * scale.acceleration + ACCELERATION_RESIDUE};
}

/* Whether the states differ by no more than `share` of that jump. False unless all is finite. */
static inline bool within_jump(faoc_state one, faoc_state other, faoc_state jump, double share)
{
    return (jump.position + jump.velocity + jump.acceleration < INFINITY) &
           (fabs(one.position - other.position) <= share * jump.position) &
           (fabs(one.velocity - other.velocity) <= share * jump.velocity) &
           (fabs(one.acceleration - other.acceleration) <= share * jump.acceleration);
}

/*
 * Whether the planner may replace a knot's state with rest at `position`. The guard may see no more
 * than the last interval before it, so no larger term from earlier counts.
 */
static inline bool may_snap_to_rest(faoc_state state, double position, double interval)
{
    const faoc_state jump = largest_jump((faoc_state){fabs(position), 0, 0}, 1 / interval);
    return within_jump(state, (faoc_state){position, 0, 0}, jump, SNAP_SHARE);
}

#endif
