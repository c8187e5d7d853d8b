#include "bench/harness/limit_monitor.h"

#include <math.h>
#include <stdio.h>

#include "planner/model/joint_limits.h"
#include "planner/model/tolerances.h"

void limit_monitor_init(struct limit_monitor *monitor, const struct planner_spec *spec,
                        const faoc_state *states)
{
    *monitor = (struct limit_monitor){.spec = spec};
    limit_monitor_restart(monitor, states);
}

static double rounding_at(double magnitude)
{
    return 4 * (nextafter(magnitude, INFINITY) - magnitude);
}

void limit_monitor_restart(struct limit_monitor *monitor, const faoc_state *states)
{
    bool at_rest = true;
    for (size_t joint = 0; joint < monitor->spec->joint_count; joint++) {
        const struct joint_spec *limits = &monitor->spec->joints[joint];
        const double magnitude = fmax(fabs(limits->min_position), fabs(limits->max_position));
        monitor->rounding[joint] = isinf(magnitude) ? 0 : rounding_at(magnitude);
        const double period = 1 / monitor->spec->rate;
        const struct joint_limits derived = joint_limits_derive(
            limits, spec_interval(monitor->spec), period, monitor->spec->intervals);
        monitor->rounding_share[joint] = fmax(
            ROUNDING_SHARE,
            derived.locked ? 0
                           : joint_limits_rounding_share(limits, period, derived.position_bound));
        const double start = joint_limits_admit(&derived, states[joint].position)
                                 ? states[joint].position
                                 : derived.centre;
        monitor->range[joint][0] = fmin(limits->min_position, start);
        monitor->range[joint][1] = fmax(limits->max_position, start);
        monitor->differences[joint][0] = states[joint].position;
        monitor->differences[joint][1] = monitor->differences[joint][2] = 0;
        at_rest &= states[joint].velocity == 0 && states[joint].acceleration == 0;
    }
    monitor->known = at_rest ? 3 : 1;
}

static void report(struct limit_monitor *monitor, size_t joint, const char *what, double value)
{
    if (monitor->violations++ == 0)
        snprintf(monitor->first_violation, sizeof monitor->first_violation,
                 "%s: %s %.17g at setpoint %llu", monitor->spec->joints[joint].name, what, value,
                 (unsigned long long)monitor->known);
}

static void note_use(double *peak, double use)
{
    *peak = use > *peak ? use : *peak;
}

static double envelope_speed(const struct velocity_envelope *envelope, double distance)
{
    return fmax(0, sqrt(fmax(0, envelope->gain * distance)) - envelope->offset);
}

/* `side` is 1 for the upper limit and -1 for the lower. `reached` closes in on it. */
static bool keeps_side(double position, double side, double limit, double rounding, double *reached)
{
    const bool keeps = side * (position - *reached) <= (*reached == limit ? 0 : rounding);
    *reached = side * fmax(side * limit, fmin(side * position, side * *reached));
    return keeps;
}

static void check_position(struct limit_monitor *monitor, size_t joint, double position)
{
    const struct joint_spec *limits = &monitor->spec->joints[joint];
    const double rounding = monitor->rounding[joint];
    if (!keeps_side(position, -1, limits->min_position, rounding, &monitor->range[joint][0]) ||
        !keeps_side(position, 1, limits->max_position, rounding, &monitor->range[joint][1]))
        report(monitor, joint, "position", position);
    note_use(&monitor->peak_use[joint][0],
             fabs(2 * position - limits->min_position - limits->max_position) /
                 (limits->max_position - limits->min_position));
    /* A continuous joint's rounding is that of the furthest that it has been. */
    if (isinf(limits->max_position))
        monitor->rounding[joint] = fmax(monitor->rounding[joint], rounding_at(fabs(position)));

    const struct velocity_envelope *envelope = &limits->envelope;
    if (envelope->gain == 0)
        return;
    const double velocity = (position - monitor->differences[joint][0]) * monitor->spec->rate;
    if (velocity > envelope_speed(envelope, envelope->max_position - position) ||
        -velocity > envelope_speed(envelope, position - envelope->min_position))
        report(monitor, joint, "velocity beyond the envelope", velocity);
}

void limit_monitor_feed(struct limit_monitor *monitor, const double *positions)
{
    static const char *const names[] = {"velocity", "acceleration", "jerk"};
    const double rate = monitor->spec->rate;
    for (size_t joint = 0; joint < monitor->spec->joint_count; joint++) {
        const struct joint_spec *spec = &monitor->spec->joints[joint];
        const double limits[] = {spec->max_velocity, spec->max_acceleration, spec->max_jerk};
        check_position(monitor, joint, positions[joint]);
        double value = positions[joint];
        double rounding = monitor->rounding[joint];
        for (size_t order = 0; order < 3; order++) {
            const double previous = monitor->differences[joint][order];
            monitor->differences[joint][order] = value;
            value = (value - previous) * rate;
            rounding *= 2 * rate;
            if (order >= monitor->known)
                break;
            if (!(fabs(value) <=
                  limits[order] + fmin(rounding, monitor->rounding_share[joint] * limits[order])))
                report(monitor, joint, names[order], value);
            note_use(&monitor->peak_use[joint][order + 1], fabs(value) / limits[order]);
        }
    }
    monitor->known++;
}

void limit_monitor_feed_states(struct limit_monitor *monitor, const faoc_state *states)
{
    double positions[FAOC_MAX_JOINTS] = {0};
    for (size_t joint = 0; joint < monitor->spec->joint_count; joint++)
        positions[joint] = states[joint].position;
    limit_monitor_feed(monitor, positions);
}

void limit_monitor_finish(struct limit_monitor *monitor)
{
    double positions[FAOC_MAX_JOINTS] = {0};
    for (size_t joint = 0; joint < monitor->spec->joint_count; joint++)
        positions[joint] = monitor->differences[joint][0];
    for (int i = 0; i < 3; i++)
        limit_monitor_feed(monitor, positions);
}
