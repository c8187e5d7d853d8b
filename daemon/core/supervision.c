#include "daemon/core/supervision.h"

#include <math.h>
#include <string.h>

#include "daemon/core/interlock.h"

/*
 * An arm that has hit something is at rest for a moment where it presses hardest. It is left this
 * long to be pushed back out, or its setpoints would begin anew in there.
 */
static const double RELEASE_SECONDS = 0.25;

static bool setpoints_for(const struct machine *machine, const struct measurement *measurement,
                          faoc_state *setpoints)
{
    return machine_has_pose(machine) && measurement->tick >= machine->supervision.from &&
           timeline_setpoints(&machine->publisher.timeline, measurement->tick, setpoints);
}

/* Returns whether the arm tracks. */
static bool judge(struct machine *machine, const struct measurement *measurement,
                  const faoc_state *setpoints, const double *sync_distance)
{
    struct supervision *supervision = &machine->supervision;
    faoc_error cause;
    const bool tracks =
        measurement_tracks(measurement, machine->robot, &machine->settings->tracking, setpoints,
                           sync_distance, &cause);
    if (!tracks) {
        supervision->off_track = cause;
        supervision->off_track_tick = measurement->tick;
        interlock_fault(machine, FAOC_FAULT_TRACKING, cause.message);
    } else if (!sync_distance && measurement->tick >= supervision->off_track_tick) {
        supervision->off_track.status = FAOC_OK;
    }
    return tracks;
}

/* Each measurement that is off while the drives still follow makes it last longer. */
static void release_arm(struct machine *machine)
{
    struct release *release = &machine->supervision.release;
    const uint64_t now = machine_now(machine);
    const uint64_t ticks = machine_ticks_in(machine, RELEASE_SECONDS);
    if (!release->until) {
        *release = (struct release){.since = now};
        machine_log(machine, LOG_NOTICE, "releasing the arm");
    } else if (!release->unheeded && now > release->since + ticks) {
        release->unheeded = true;
        machine_log(machine, LOG_ERR,
                    "the drives still follow, and may be pressing: a controller with the library "
                    "of version 0.2 must report them off on FAOC_SETPOINT_FAULT; synchronise");
    }
    release->until = now + ticks;
    interlock_tell_readers(machine);
}

void supervision_end_release(struct machine *machine)
{
    struct release *release = &machine->supervision.release;
    if (!release->until || machine_now(machine) < release->until)
        return;
    release->until = 0;
    interlock_tell_readers(machine);
}

void supervision_judge(struct machine *machine, const struct measurement *measurement)
{
    faoc_state setpoints[FAOC_MAX_JOINTS];
    if (machine->state.motion != MOTION_SYNCING &&
        tracking_is_supervised(&machine->settings->tracking) &&
        setpoints_for(machine, measurement, setpoints))
        judge(machine, measurement, setpoints, NULL);
}

/* A setpoint that sways within the tracking bound would never show that the encoders are stuck. */
static bool is_frozen(struct machine *machine, const faoc_state *setpoints)
{
    struct freeze_check *check = &machine->supervision.freeze;
    const struct measurement *measurement = &machine->measurement;
    const struct tracking_settings *bounds = &machine->settings->tracking;
    const size_t size = machine->robot->joints * sizeof(double);
    const bool changed = machine->latch->fault || check->since < machine->supervision.from ||
                         memcmp(check->position, measurement->position, size) != 0;
    if (changed) {
        check->since = measurement->tick;
        memcpy(check->position, measurement->position, size);
    }
    bool should_have_moved = false;
    for (size_t joint = 0; joint < machine->robot->joints; joint++) {
        const double step = fabs(setpoints[joint].position - check->setpoint[joint]);
        check->travel[joint] = changed ? 0 : check->travel[joint] + step;
        check->setpoint[joint] = setpoints[joint].position;
        should_have_moved |= !joint_is_gripper(&machine->robot->joint[joint]) &&
                             check->travel[joint] > bounds->position_error.values[joint] / 2;
    }
    return should_have_moved &&
           measurement->tick > check->since + machine_ticks_in(machine, bounds->timeout);
}

void supervision_judge_drives(struct machine *machine)
{
    faoc_state setpoints[FAOC_MAX_JOINTS];
    if (!setpoints_for(machine, &machine->measurement, setpoints))
        return;
    const bool syncing = machine->state.motion == MOTION_SYNCING;
    if (!judge(machine, &machine->measurement, setpoints,
               syncing ? machine->move.distance : NULL) &&
        machine->settings->tracking.on_fault == ON_FAULT_RELEASE)
        release_arm(machine);
    if (!syncing && is_frozen(machine, setpoints))
        interlock_fault(machine, FAOC_FAULT_MEASUREMENT,
                        "the measured positions have not changed at all while the setpoints moved; "
                        "the encoders are frozen, or the arm is jammed");
}

faoc_refusal supervision_check(const struct machine *machine, faoc_error *error)
{
    const struct supervision *supervision = &machine->supervision;
    if (supervision->off_track.status == FAOC_OK || supervision->off_track_tick < supervision->from)
        return ACCEPTED;
    return refuse(error, FAULT,
                  "the arm was off its setpoint when last measured (%s); synchronise, or send a "
                  "state that agrees",
                  supervision->off_track.message);
}
