#include "planner/servo/angles.h"

#define TURN (2 * M_PI)

/* A file may round pi up. */
#define TURN_ROUNDING 0.01

static double whole_turns(double angle)
{
    return TURN * round(angle / TURN);
}

double angles_take(faoc_servo *servo, size_t index, size_t joint, double position)
{
    const struct targets *targets = &servo->targets;
    if (!servo->joints[joint].is_continuous || index == 0)
        return position;
    const double step = position - targets_positions(targets, index - 1)[joint];
    if (targets->are_angles)
        return position - whole_turns(step);
    const double gap = targets_time(targets, index) - targets_time(targets, index - 1);
    servo->wraps += fabs(step) > TURN / 2 && fabs(step) < TURN + TURN_ROUNDING &&
                    fabs(step) > gap * servo->joints[joint].max_velocity;
    return position;
}

double angles_shift(const faoc_servo *servo, size_t joint, double position, double time)
{
    const struct targets *targets = &servo->targets;
    if (!targets->are_angles || !servo->joints[joint].is_continuous)
        return 0;
    const double when = time - servo->stream.delay;
    double positions[FAOC_MAX_JOINTS];
    targets_interpolate(targets, targets_before(targets, when), when, positions);
    return whole_turns(positions[joint] - position);
}
