/* Judging a measurement of the joints against the `tracking` settings. */
#ifndef DAEMON_CORE_TRACKING_H
#define DAEMON_CORE_TRACKING_H

#include <faoc/robot.h>

#include "config/parser/daemon_settings.h"

struct measurement {
    uint64_t tick;
    double position[FAOC_MAX_JOINTS];
    double velocity[FAOC_MAX_JOINTS];
};

void measurement_take(struct measurement *measurement, const faoc_robot *robot, uint64_t tick,
                      const double *state);

/* If these return false, `error` names the joint. */
bool measurement_is_finite(const struct measurement *measurement, const faoc_robot *robot,
                           faoc_error *error);
bool measurement_rests(const struct measurement *measurement, const faoc_robot *robot,
                       const struct tracking_settings *bounds, faoc_error *error);
/*
 * During a sync, the arm may be off by each joint's `sync_distance` more, and at any speed. A
 * gripper may always be anywhere.
 */
bool measurement_tracks(const struct measurement *measurement, const faoc_robot *robot,
                        const struct tracking_settings *bounds, const faoc_state *setpoints,
                        const double *sync_distance, faoc_error *error);

/* Whether any joint has a bound on its error. */
bool tracking_is_supervised(const struct tracking_settings *bounds);

#endif
