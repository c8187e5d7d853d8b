/*
 * Looks ahead along a joint's braking, in closed form. Braking hardest leaves a joint slower, and
 * further from the end ahead, than any other motion does. So a limit can still be kept if and only
 * if that braking keeps it.
 */
#ifndef CLIENT_FRANKA_BRAKING_H
#define CLIENT_FRANKA_BRAKING_H

#include <stdbool.h>

#include "client/franka/joint.h"

/* What a joint must keep on its way towards one end. */
struct approach_limits {
    const struct franka_joint *joint; /* Its top speed and envelopes. */
    double side;                      /* 1 towards the upper end, and -1 towards the lower. */
    double reserve;                   /* Is taken off every speed limit. */
    bool within_range;                /* Whether the configured range counts too. */
};

/* Whether `state`, and the hardest braking from it, keep the limits. */
bool braking_keeps(const struct approach_limits *limits, faoc_state state,
                   struct franka_rates rates);

/* Whether `state` keeps them, and goes on doing so while `jerk` takes its deceleration to zero. */
bool easing_keeps(const struct approach_limits *limits, faoc_state state, double jerk);

/* The next acceleration of the quickest way to rest. */
double stopping_acceleration(faoc_state state, struct franka_rates rates);

#endif
