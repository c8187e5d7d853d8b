#include "client/franka/braking.h"

/* A lower speed is the rounding of a joint at rest, which may rest anywhere. */
#define STANDSTILL 1e-9

enum {
    /* A longer ramp of the acceleration is sampled. At the robot's jerk none has over 4 cycles. */
    RAMP_SAMPLES = 32,
};

/* All of the states below are mirrored so that the joint approaches an upper end. */
static faoc_state mirrored(const struct approach_limits *limits, faoc_state state)
{
    const double side = limits->side;
    return (faoc_state){side * state.position, side * state.velocity, side * state.acceleration};
}

static bool keeps(const struct approach_limits *limits, faoc_state state)
{
    if (state.velocity <= STANDSTILL)
        return true;
    const struct franka_joint *joint = limits->joint;
    const bool upper = limits->side > 0;
    const double speed = state.velocity + limits->reserve;
    bool kept = speed <= joint->max_velocity;
    for (int i = 0; i < FRANKA_ENVELOPES; i++) {
        const struct franka_envelope *envelope = &joint->envelopes[i];
        const double end = upper ? envelope->max_position : -envelope->min_position;
        const double root = speed + envelope->offset;
        kept &= root * root <= envelope->gain * (end - state.position);
    }
    const double end = upper ? joint->range.max_position : -joint->range.min_position;
    return kept && (!limits->within_range || state.position <= end);
}

static bool ramp_keeps(const struct approach_limits *limits, faoc_state state, double step,
                       double cycles)
{
    const int samples = (int)clip(cycles, 0, RAMP_SAMPLES);
    bool kept = keeps(limits, state);
    for (int i = 1; i <= samples; i++)
        kept &= keeps(limits, state_after(state, step, floor(cycles * i / samples)));
    return kept;
}

/* For how many cycles the joint goes on forwards. 0 or less if it does not turn. */
static double cycles_to_turn(faoc_state state, double step)
{
    const double slope = state.acceleration + step / 2;
    const double square = slope * slope - 2 * step * state.velocity / CYCLE;
    return square < 0 ? 0 : floor((-slope - sqrt(square)) / step);
}

/*
 * At a constant deceleration the joint comes nearest to an envelope at one speed, which is where
 * the two fall alike. It comes nearest to the end of the range as it turns.
 */
static bool deceleration_keeps(const struct approach_limits *limits, faoc_state state)
{
    const double deceleration = -state.acceleration;
    const double loss = deceleration * CYCLE;
    const double last = max_double(floor((state.velocity - 2 * STANDSTILL) / loss), 0);
    bool kept = keeps(limits, state) && keeps(limits, state_after(state, 0, last));
    for (int i = 0; i < FRANKA_ENVELOPES; i++) {
        const struct franka_envelope *envelope = &limits->joint->envelopes[i];
        const double excess = envelope->gain / 2 - deceleration;
        if (excess <= 0)
            continue;
        const double offset = envelope->offset + limits->reserve;
        const double nearest = (deceleration * offset + envelope->gain * loss / 4) / excess;
        const double cycles = clip(floor((state.velocity - nearest) / loss + 0.5), 0, last);
        kept &= keeps(limits, state_after(state, 0, cycles));
    }
    return kept;
}

bool braking_keeps(const struct approach_limits *limits, faoc_state state,
                   struct franka_rates rates)
{
    state = mirrored(limits, state);
    const double step = -rates.jerk * CYCLE;
    const double ramp = max_double(floor((-rates.acceleration - state.acceleration) / step), 0);
    if (!ramp_keeps(limits, state, step, min_double(ramp, cycles_to_turn(state, step))))
        return false;
    return deceleration_keeps(limits,
                              state_next(state_after(state, step, ramp), -rates.acceleration));
}

bool easing_keeps(const struct approach_limits *limits, faoc_state state, double jerk)
{
    state = mirrored(limits, state);
    const double step = jerk * CYCLE;
    const double turn = cycles_to_turn(state, step);
    const double ramp = floor(-state.acceleration / step);
    return ramp_keeps(limits, state, step, turn > 0 ? min_double(turn, ramp) : ramp);
}

double stopping_acceleration(faoc_state state, struct franka_rates rates)
{
    const double step = rates.jerk * CYCLE;
    const double speed = fabs(state.velocity);
    const double cycles = floor(sqrt(0.25 + 2 * speed / (step * CYCLE)) + 0.5);
    const double deceleration = speed / (cycles * CYCLE) + step * (cycles - 1) / 2;
    return reachable(state, rates, copysign(deceleration, -state.velocity));
}
