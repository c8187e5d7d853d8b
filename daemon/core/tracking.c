#include "daemon/core/tracking.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "client/follower/feedback.h"

void measurement_take(struct measurement *measurement, const faoc_robot *robot, uint64_t tick,
                      const double *state)
{
    measurement->tick = tick;
    memcpy(measurement->position, state + robot->state_positions, robot->joints * sizeof *state);
    memcpy(measurement->velocity, state + robot->state_velocities, robot->joints * sizeof *state);
}

bool measurement_is_finite(const struct measurement *measurement, const faoc_robot *robot,
                           faoc_error *error)
{
    for (size_t joint = 0; joint < robot->joints; joint++) {
        const double position = measurement->position[joint];
        const double velocity = measurement->velocity[joint];
        if (!isfinite(position) || !isfinite(velocity)) {
            error_format(error, FAOC_ERROR_REFUSED,
                         "joint %s is measured at %g with velocity %g: not a finite number",
                         robot->joint[joint].name, position, velocity);
            return false;
        }
    }
    return true;
}

bool measurement_rests(const struct measurement *measurement, const faoc_robot *robot,
                       const struct tracking_settings *bounds, faoc_error *error)
{
    for (size_t joint = 0; joint < robot->joints; joint++) {
        if (fabs(measurement->velocity[joint]) > bounds->rest_velocity.values[joint]) {
            error_format(error, FAOC_ERROR_REFUSED,
                         "joint %s is measured moving at %g, above the %g of "
                         "tracking.rest_velocity; let it come to rest",
                         robot->joint[joint].name, measurement->velocity[joint],
                         bounds->rest_velocity.values[joint]);
            return false;
        }
    }
    return true;
}

static bool within(double measured, double setpoint, double bound, const char *joint,
                   const char *quantity, faoc_error *error)
{
    if (bound == 0 || fabs(measured - setpoint) <= bound)
        return true;
    error_format(error, FAOC_ERROR_REFUSED,
                 "joint %s: the measured %s is %g and the setpoint %g, more than the %g of "
                 "tracking.%s_error apart",
                 joint, quantity, measured, setpoint, bound, quantity);
    return false;
}

bool measurement_tracks(const struct measurement *measurement, const faoc_robot *robot,
                        const struct tracking_settings *bounds, const faoc_state *setpoints,
                        const double *sync_distance, faoc_error *error)
{
    for (size_t joint = 0; joint < robot->joints; joint++) {
        if (joint_is_gripper(&robot->joint[joint]))
            continue;
        const char *name = robot->joint[joint].name;
        const faoc_state setpoint = setpoints[joint];
        const double position =
            unwrap(measurement->position[joint], setpoint.position, bounds->period.values[joint]);
        const double extra = sync_distance ? sync_distance[joint] : 0;
        if (!within(position, setpoint.position, bounds->position_error.values[joint] + extra, name,
                    "position", error) ||
            (!sync_distance &&
             !within(measurement->velocity[joint], setpoint.velocity,
                     bounds->velocity_error.values[joint], name, "velocity", error)))
            return false;
    }
    return true;
}

bool tracking_is_supervised(const struct tracking_settings *bounds)
{
    for (size_t joint = 0; joint < bounds->position_error.count; joint++)
        if (bounds->position_error.values[joint] > 0 || bounds->velocity_error.values[joint] > 0)
            return true;
    return false;
}
