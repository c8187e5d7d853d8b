#include "daemon/core/commands.h"

#include <inttypes.h>
#include <math.h>

#include "client/protocol/connection.h"
#include "daemon/core/drives.h"
#include "daemon/core/interlock.h"
#include "daemon/core/move.h"
#include "daemon/core/query.h"
#include "daemon/core/scene_changes.h"
#include "daemon/core/seat.h"
#include "daemon/core/servoing.h"
#include "daemon/core/shielding.h"
#include "daemon/core/supervision.h"

/* A measurement older than this no longer says where the robot is. */
static const double MEASUREMENT_LIFE_SECONDS = 1;

/* A step that comes this close to its deadline must not find the planner busy. */
enum {
    WARM_UP_MARGIN_TICKS = 2
};

faoc_status commands_create(struct machine *machine, faoc_planner *planner, faoc_error *error)
{
    struct publisher *publisher = &machine->publisher;
    publisher->start_margin = machine->settings->start_margin_ticks;
    machine->drives.names = robot_names_hash(machine->robot);
    drive_rules_describe(&publisher->timeline.ring.header->rules, machine->robot,
                         machine->settings);
    faoc_status status = publisher_create(publisher, planner, error);
    if (status != FAOC_OK)
        return status;
    interlock_restore(machine);
    status = scene_changes_restore(machine, error);
    if (status == FAOC_OK && publisher_cancel_inherited(publisher))
        machine_log(machine, LOG_NOTICE, "braking the motion that the last daemon had queued");
    return status;
}

void commands_advance(struct machine *machine)
{
    struct publisher *publisher = &machine->publisher;
    publisher_update_now(publisher);
    drives_watch(machine);
    if (machine->step_due && publisher_earliest(publisher) > machine->step_due) {
        machine_log(machine, LOG_WARNING, "braking, as no step came for tick %" PRIu64,
                    machine->step_due);
        machine_miss_step(machine);
    }
    if (machine->state.motion == MOTION_STOPPING)
        interlock_publish_stop(machine);
    else if (machine_is_moving_to_pose(machine))
        move_work(machine);
    else if (machine->state.motion == MOTION_SERVOING)
        servoing_work(machine);
    else if (machine->settings->hardware)
        seat_follow_arm(machine);
    machine_count_fallbacks(machine);
    shielding_watch(machine);
}

/* On hardware the pose comes from the controller, so its state is the reason for having none. */
static faoc_refusal check_may_move(const struct machine *machine, enum event event,
                                   faoc_error *error)
{
    const faoc_refusal refusal = machine_check(machine, event, error);
    if ((refusal && refusal != FAOC_REFUSAL_NO_POSE) || !machine->settings->hardware)
        return refusal;
    return drives_check(machine, error);
}

static void count_step(struct machine *machine, const struct plan *before, faoc_motion *motion)
{
    const uint64_t start = motion->start_tick;
    if (plan_is_step(before) && start == before->head.start_tick) {
        motion->flags = FAOC_MOTION_REPLACED;
        machine->counters.replaced++;
    } else if (plan_is_step(before) && start > before->head.end_tick &&
               start < before->head.rest_tick) {
        motion->flags = FAOC_MOTION_LATE;
        machine->counters.late++;
    }
    machine->counters.steps++;
}

faoc_refusal commands_step(struct machine *machine, const double *values, unsigned flags,
                           uint64_t latest_start, faoc_motion *motion, faoc_error *error)
{
    struct publisher *publisher = &machine->publisher;
    faoc_refusal refusal = check_may_move(machine, EVENT_STEP, error);
    if (refusal)
        return refusal;
    const struct plan *before = machine_newest(machine);
    const bool queued = flags & FAOC_STEP_QUEUE;
    if (queued &&
        before->head.end_tick >= publisher_earliest(publisher) + machine_queue_ticks(machine))
        return refuse(error, BUSY, "%d steps are waiting already", FAOC_MAX_WAITING_STEPS);
    publisher_prepare(publisher, flags & FAOC_STEP_WAYPOINT ? PLAN_WAYPOINT : PLAN_ACTION, values);
    publisher->request.step.flags = flags;
    refusal = publisher_publish(publisher, queued ? PLACE_QUEUED_STEP : PLACE_NEXT_STEP,
                                latest_start, error);
    if (refusal)
        return refusal;
    machine_dispatch(machine, EVENT_STEP);
    query_motion(machine, motion);
    machine->step_due = motion->end_tick;
    count_step(machine, before, motion);
    return ACCEPTED;
}

faoc_refusal commands_servo(struct machine *machine, const struct request *request,
                            faoc_motion *motion, faoc_error *error)
{
    const faoc_refusal refusal = check_may_move(machine, EVENT_SERVO, error);
    return refusal ? refusal : servoing_take(machine, request, motion, error);
}

bool commands_may_warm_up(const struct machine *machine)
{
    return machine->publisher.request.kind == PLAN_ACTION &&
           publisher_earliest(&machine->publisher) + WARM_UP_MARGIN_TICKS <= machine->step_due;
}

void commands_warm_up(struct machine *machine)
{
    if (commands_may_warm_up(machine))
        builder_warm_up(&machine->publisher.builder, machine->publisher.request.values);
}

faoc_refusal commands_move(struct machine *machine, const double *pose, uint32_t speed,
                           faoc_motion *motion, faoc_error *error)
{
    double home[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < machine->robot->joints; joint++)
        home[joint] = machine->robot->joint[joint].home;
    const faoc_refusal refusal = check_may_move(machine, EVENT_MOVE, error);
    return refusal ? refusal
                   : move_begin(machine, pose ? pose : home, speed, EVENT_MOVE, motion, error);
}

static faoc_refusal check_measurement_rests(const struct machine *machine, faoc_error *error)
{
    if (!machine->has_measurement ||
        machine_now(machine) >
            machine->measurement.tick + machine_ticks_in(machine, MEASUREMENT_LIFE_SECONDS))
        return refuse(error, NO_POSE, "no state has come in the last second; give the pose itself");
    if (!measurement_rests(&machine->measurement, machine->robot, &machine->settings->tracking,
                           error))
        return FAOC_REFUSAL_BUSY;
    return ACCEPTED;
}

static faoc_refusal check_at_rest(const struct machine *machine, faoc_error *error)
{
    return query_at_rest(machine) ? ACCEPTED
                                  : refuse(error, BUSY, "the setpoints must come to rest first");
}

static faoc_refusal check_agrees_with_arm(const struct machine *machine, const double *pose,
                                          faoc_error *error)
{
    const struct tracking_settings *tracking = &machine->settings->tracking;
    for (size_t joint = 0; joint < machine->robot->joints; joint++) {
        const double measured = unwrap(machine->measurement.position[joint], pose[joint],
                                       tracking->period.values[joint]);
        if (!joint_is_gripper(&machine->robot->joint[joint]) &&
            fabs(measured - pose[joint]) > tracking->position_error.values[joint])
            return refuse(error, VALUE,
                          "joint %s is measured at %g, not %g; to take it there, use a move",
                          machine->robot->joint[joint].name, measured, pose[joint]);
    }
    return ACCEPTED;
}

/*
 * The setpoints go the short way round, and do not leave the range to follow an arm outside it. A
 * gripper keeps its own.
 */
static faoc_refusal sync_to(struct machine *machine, const double *measured, uint32_t speed,
                            faoc_motion *motion, faoc_error *error)
{
    double pose[FAOC_MAX_JOINTS];
    /* A detached controller rejoins only at the very setpoint that it holds, turns and all. */
    const bool holds = query_rest_pose(machine, pose) &&
                       !(machine->drives.feedback.flags & FAOC_SETPOINT_DETACHED);
    const double *periods = machine->settings->tracking.period.values;
    for (size_t joint = 0; joint < machine->robot->joints; joint++)
        if (!holds)
            pose[joint] = measured[joint];
        else if (!joint_is_gripper(&machine->robot->joint[joint]))
            pose[joint] = unwrap(measured[joint], pose[joint], periods[joint]);
    double goal[FAOC_MAX_JOINTS];
    if (faoc_planner_nearest_pose(machine->publisher.builder.planner, pose, goal, error) != FAOC_OK)
        return FAOC_REFUSAL_INFEASIBLE;
    if (!machine_has_pose(machine)) {
        const faoc_refusal refusal = seat_begin(machine, pose, error);
        if (refusal || query_ends_at(machine, pose)) {
            query_motion(machine, motion);
            return refusal;
        }
    }
    return move_begin_sync(machine, goal, speed, motion, error);
}

faoc_refusal commands_sync(struct machine *machine, const double *pose, uint32_t speed,
                           faoc_motion *motion, faoc_error *error)
{
    const bool hardware = machine->settings->hardware;
    faoc_refusal refusal = check_may_move(machine, EVENT_SYNC, error);
    if (!refusal)
        refusal = check_at_rest(machine, error);
    if (!refusal && machine->drives.stranded && machine_has_pose(machine))
        refusal = drives_check(machine, error);
    if (!refusal && (!pose || hardware))
        refusal = check_measurement_rests(machine, error);
    if (!refusal && pose && hardware)
        refusal = check_agrees_with_arm(machine, pose, error);
    if (refusal)
        return refusal;
    return sync_to(machine, pose ? pose : machine->measurement.position, speed, motion, error);
}

faoc_refusal commands_rebase(struct machine *machine, const double *pose, faoc_motion *motion,
                             faoc_error *error)
{
    faoc_refusal refusal = machine_check(machine, EVENT_MOVE, error);
    if (!refusal)
        refusal = check_at_rest(machine, error);
    if (!refusal)
        refusal = seat_rebase(machine, pose, error);
    query_motion(machine, motion);
    return refusal;
}

static faoc_refusal begin_at_measurement(struct machine *machine, faoc_error *error)
{
    faoc_refusal refusal = machine_check(machine, EVENT_SYNC, error);
    if (!refusal)
        refusal = check_at_rest(machine, error);
    if (!refusal)
        refusal = check_measurement_rests(machine, error);
    return refusal ? refusal : seat_begin_measured(machine, error);
}

faoc_refusal commands_measure(struct machine *machine, const double *state, uint64_t tick,
                              faoc_error *error)
{
    const faoc_robot *robot = machine->robot;
    const uint64_t now = machine_now(machine);
    tick = tick ? tick : now;
    if (tick > now || now - tick > machine_ticks_in(machine, MEASUREMENT_LIFE_SECONDS))
        return refuse(error, STALE,
                      "the state is of tick %" PRIu64 ", not of the second up to tick %" PRIu64,
                      tick, now);
    const struct callbacks *callbacks = &machine->publisher.callbacks;
    callbacks->state(callbacks->context, now, tick, state);
    struct measurement measurement;
    measurement_take(&measurement, robot, tick, state);
    const bool hardware = machine->settings->hardware;
    if (!measurement_is_finite(&measurement, robot, error)) {
        if (hardware && machine->latch->following)
            interlock_fault(machine, FAOC_FAULT_MEASUREMENT, error->message);
        return FAOC_REFUSAL_VALUE;
    }
    /* On hardware the controller says where the arm is. A client's state is only checked. */
    if (!hardware) {
        machine->measurement = measurement;
        machine->has_measurement = true;
        if (!machine_has_pose(machine))
            return begin_at_measurement(machine, error);
    }
    if (!hardware || machine->latch->following)
        supervision_judge(machine, &measurement);
    return ACCEPTED;
}

faoc_refusal commands_clear(struct machine *machine, faoc_error *error)
{
    if (!machine->latch->fault)
        return ACCEPTED;
    if (!query_at_rest(machine))
        return refuse(error, BUSY, "a fault can be cleared only at rest");
    faoc_refusal refusal = drives_check(machine, error);
    if (!refusal)
        refusal = supervision_check(machine, error);
    if (!refusal)
        interlock_release(machine, EVENT_CLEAR);
    return refusal;
}

faoc_refusal commands_resume(struct machine *machine, faoc_error *error)
{
    if (!machine->latch->stopped)
        return ACCEPTED;
    const faoc_refusal refusal = check_at_rest(machine, error);
    if (!refusal)
        interlock_release(machine, EVENT_RESUME);
    return refusal;
}
