/* One joint's commands as a Franka robot sees them, and the limits that they must keep. */
#ifndef CLIENT_FRANKA_JOINT_H
#define CLIENT_FRANKA_JOINT_H

#include <math.h>

#include <faoc/spline.h>

#include "base/minmax.h"

#define CYCLE 1e-3 /* Seconds. */

enum {
    FRANKA_JOINTS = 7,
    FRANKA_ENVELOPES = 2,
};

/* Towards either end, speed <= sqrt(gain * distance to that end) - offset. */
struct franka_envelope {
    double gain;
    double offset;
    double min_position;
    double max_position;
};

struct franka_rates {
    double acceleration;
    double jerk;
};

struct franka_range {
    double min_position;
    double max_position;
};

/* The robot's limits, and then the configured ones. */
struct franka_joint {
    double max_velocity;
    struct franka_envelope envelopes[FRANKA_ENVELOPES];
    struct franka_rates robot;
    struct franka_rates configured;
    struct franka_range range;
};

static inline double clip(double value, double low, double high)
{
    return min_double(max_double(value, low), high);
}

/* A state is the latest command and its backward differences. This is the one after `position`. */
static inline faoc_state state_at(faoc_state state, double position)
{
    const double velocity = (position - state.position) / CYCLE;
    return (faoc_state){position, velocity, (velocity - state.velocity) / CYCLE};
}

/* After `cycles`, in each of which the acceleration first changes by `step`. */
static inline faoc_state state_after(faoc_state state, double step, double cycles)
{
    const double sum = cycles * (cycles + 1) / 2;
    const double gained = (state.acceleration + step * (cycles + 2) / 3) * sum * CYCLE;
    return (faoc_state){state.position + (state.velocity * cycles + gained) * CYCLE,
                        state.velocity + (state.acceleration * cycles + step * sum) * CYCLE,
                        state.acceleration + step * cycles};
}

/* After one cycle at `acceleration`. */
static inline faoc_state state_next(faoc_state state, double acceleration)
{
    return state_after(state, acceleration - state.acceleration, 1);
}

/* The nearest to `wanted` that the next acceleration can be. The jerk limit comes first. */
static inline double reachable(faoc_state state, struct franka_rates rates, double wanted)
{
    const double step = rates.jerk * CYCLE;
    return clip(clip(wanted, -rates.acceleration, rates.acceleration), state.acceleration - step,
                state.acceleration + step);
}

#endif
