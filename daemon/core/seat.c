#include "daemon/core/seat.h"

#include <math.h>

#include "daemon/core/drives.h"
#include "daemon/core/query.h"

/* A first measurement this close to the held setpoint confirms it, unless tracking is tighter. */
static const double MAX_RESTART_ERROR = 0.01;

/* How often the setpoint follows an arm that is being moved, and one whose encoders only flicker.
 */
static const double MOVED_SECONDS = 0.01;
static const double STILL_SECONDS = 0.1;

static faoc_refusal publish_hold(struct machine *machine, const double *pose,
                                 enum placement placement, faoc_error *error)
{
    faoc_refusal refusal = publisher_check_pose(&machine->publisher, pose, error);
    if (!refusal)
        refusal = publisher_publish(&machine->publisher, placement, 0, error);
    if (refusal)
        return refusal;
    if (!machine_has_pose(machine))
        machine_log(machine, LOG_INFO, "the robot's pose is known; setpoints begin");
    machine_dispatch(machine, EVENT_POSE);
    const struct plan_head *head = &machine_newest(machine)->head;
    machine->seat.plan = head->id;
    machine->seat.tick = machine_now(machine);
    if (placement == PLACE_ANEW)
        machine->supervision.from = head->start_tick + 1;
    return ACCEPTED;
}

faoc_refusal seat_begin(struct machine *machine, const double *pose, faoc_error *error)
{
    return publish_hold(machine, pose, PLACE_AT_ONCE, error);
}

faoc_refusal seat_begin_measured(struct machine *machine, faoc_error *error)
{
    const double *measured = machine->measurement.position;
    double held[FAOC_MAX_JOINTS];
    if (!query_rest_pose(machine, held))
        return seat_begin(machine, measured, error);
    const struct tracking_settings *tracking = &machine->settings->tracking;
    for (size_t joint = 0; joint < machine->robot->joints; joint++) {
        const double bound = tracking->position_error.values[joint];
        const double position =
            unwrap(measured[joint], held[joint], tracking->period.values[joint]);
        if (!joint_is_gripper(&machine->robot->joint[joint]) &&
            fabs(position - held[joint]) > fmin(bound > 0 ? bound : INFINITY, MAX_RESTART_ERROR))
            return refuse(error, NO_POSE,
                          "joint %s is measured at %g, but the controller holds %g, and a state "
                          "never moves the arm; if the state is right, synchronise",
                          machine->robot->joint[joint].name, measured[joint], held[joint]);
    }
    return seat_begin(machine, held, error);
}

static bool is_time_to_reseat(const struct machine *machine, const double *pose)
{
    double held[FAOC_MAX_JOINTS];
    if (!machine_has_pose(machine) || !query_rest_pose(machine, held))
        return true;
    const bool awaited = drives_may_follow(machine);
    double seconds = INFINITY;
    for (size_t joint = 0; joint < machine->robot->joints; joint++) {
        const double error = fabs(pose[joint] - held[joint]);
        if (error > (awaited ? 0 : machine->settings->tracking.enable_error.values[joint] / 4))
            seconds = MOVED_SECONDS;
        else if (error > 0)
            seconds = fmin(seconds, STILL_SECONDS);
    }
    return (double)(machine_now(machine) - machine->seat.tick) >= seconds * machine->robot->rate;
}

/*
 * Drives that follow hold the controller's last setpoint. Any others must start where the arm is,
 * but for a jaw that holds a part.
 */
static bool find_seat(const struct machine *machine, double *pose)
{
    const struct feedback *feedback = &machine->drives.feedback;
    const bool follows = drives_may_follow(machine);
    for (size_t joint = 0; joint < machine->robot->joints; joint++) {
        const struct joint_feedback *reported = &feedback->joint[joint];
        const bool grips =
            (feedback->flags & FEEDBACK_GRIPS) && joint_is_gripper(&machine->robot->joint[joint]);
        pose[joint] = follows || grips ? reported->setpoint : reported->position;
    }
    if (!follows)
        return drives_are_measured(machine);
    return machine->latch->following && (feedback->flags & FAOC_SETPOINT_AT_REST) &&
           (!machine_has_pose(machine) || (feedback->flags & FAOC_SETPOINT_DETACHED));
}

void seat_follow_arm(struct machine *machine)
{
    double pose[FAOC_MAX_JOINTS];
    if (machine_is_closing(machine) || !query_at_rest(machine) || !find_seat(machine, pose) ||
        !is_time_to_reseat(machine, pose))
        return;
    /* A controller that is still playing an earlier daemon's plans will come to the same rest. */
    const bool carries_on = !machine_has_pose(machine) && drives_may_follow(machine) &&
                            !(machine->drives.feedback.flags & FAOC_SETPOINT_DETACHED) &&
                            machine_newest(machine);
    struct seat *seat = &machine->seat;
    const bool failed_before = seat->failure.status != FAOC_OK;
    seat->failure.status = FAOC_OK;
    seat->tick = machine_now(machine);
    const faoc_refusal refusal =
        publish_hold(machine, pose, carries_on ? PLACE_AT_ONCE : PLACE_ANEW, &seat->failure);
    if (refusal && refusal != FAOC_REFUSAL_BUSY && !failed_before)
        machine_log(machine, LOG_WARNING, "the setpoints cannot begin where the arm is: %s",
                    seat->failure.message);
}

faoc_refusal seat_rebase(struct machine *machine, const double *pose, faoc_error *error)
{
    if (machine->settings->hardware)
        return refuse(error, UNSUPPORTED,
                      "on hardware, turn the drives off and have the controller report the new "
                      "positions");
    if (drives_may_follow(machine))
        return refuse(error, BUSY,
                      "a rebase is a jump in the setpoints; close the controller first");
    double rebased[FAOC_MAX_JOINTS];
    query_rest_pose(machine, rebased);
    bool has_period = false;
    for (size_t index = 0; index < machine->robot->joints; index++) {
        const faoc_joint *joint = &machine->robot->joint[index];
        const double period = machine->settings->tracking.period.values[index];
        has_period |= period > 0;
        if (isinf(joint->max_position))
            rebased[index] = pose ? pose[index] : unwrap(rebased[index], 0, period);
    }
    if (!pose && !has_period)
        return refuse(error, UNSUPPORTED,
                      "no joint has a tracking.period; set one, or give the new positions");
    return publish_hold(machine, rebased, PLACE_ANEW, error);
}
