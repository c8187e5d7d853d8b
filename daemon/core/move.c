#include "daemon/core/move.h"

#include <math.h>

#include "base/minmax.h"
#include "daemon/core/expiry.h"
#include "daemon/core/query.h"
#include "daemon/core/shielding.h"

/* In metres: how far outside the margin a sync to an arm in contact ends. */
static const double SYNC_ROOM = 1e-3;

enum {
    SYNC_BISECTIONS = 12
};

static faoc_refusal plan_move(struct machine *machine, const double *pose, uint32_t speed,
                              faoc_error *error)
{
    publisher_prepare(&machine->publisher, PLAN_MOVE, pose);
    machine->publisher.request.move.speed = speed;
    const faoc_refusal refusal = publisher_publish(&machine->publisher, PLACE_AT_ONCE, 0, error);
    if (!refusal)
        machine->move.next_knot = machine->robot->intervals;
    return refusal;
}

/* If a short stall has let the robot into a stop, the rest of the move is planned again from there.
 */
static faoc_refusal publish_more_of_move(struct machine *machine, faoc_error *error)
{
    struct publisher *publisher = &machine->publisher;
    publisher_prepare(publisher, PLAN_MOVE_MORE, NULL);
    publisher->request.more.first_plan = publisher->builder.move_plan;
    publisher->request.more.knot = machine->move.next_knot;
    const faoc_refusal refusal = publisher_publish(publisher, PLACE_AFTER_NEWEST, 0, error);
    if (!refusal)
        machine->move.next_knot += machine->robot->intervals;
    return refusal == FAOC_REFUSAL_STALE
               ? plan_move(machine, machine->move.pose, machine->move.speed, error)
               : refusal;
}

/*
 * A long move ends a few roundings from its pose. A reader that is detached needs the very pose,
 * so a synchronisation goes on to a second move, which is short enough to be exact.
 */
static void arrive(struct machine *machine)
{
    struct move_task *move = &machine->move;
    if (machine->state.motion == MOTION_SYNCING && !move->settling &&
        !query_ends_at(machine, move->pose)) {
        move->settling = true;
        if (plan_move(machine, move->pose, move->speed, NULL) == ACCEPTED)
            return;
    }
    if (machine->state.motion == MOTION_SYNCING)
        machine->supervision.from = machine_newest(machine)->head.rest_tick;
    move->arrived = true;
    machine_dispatch(machine, EVENT_DONE);
}

void move_work(struct machine *machine)
{
    const uint64_t horizon = machine_horizon(machine);
    for (int count = 0; count < FAOC_MAX_WAITING_STEPS; count++) {
        const struct plan_head *newest = &machine_newest(machine)->head;
        expiry_follow_motion(machine);
        if (machine->move.next_knot >= faoc_path_intervals(machine->publisher.builder.move)) {
            if (newest->rest_tick <= machine_now(machine))
                arrive(machine);
            return;
        }
        if (newest->end_tick >= publisher_earliest(&machine->publisher) + horizon ||
            expiry_ends_motion(machine))
            return;
        faoc_error error;
        const faoc_refusal refusal = publish_more_of_move(machine, &error);
        if (refusal && !refusal_is_for_now(refusal)) {
            if (machine_is_shielded(machine))
                shielding_note_cut(machine, machine->move.plan, error.message);
            else
                machine_log(machine, LOG_ERR, "braking, as the move cannot go on: %s",
                            error.message);
            machine_dispatch(machine, EVENT_DONE);
        }
        if (refusal)
            return;
    }
}

faoc_refusal move_begin(struct machine *machine, const double *pose, uint32_t speed,
                        enum event event, faoc_motion *motion, faoc_error *error)
{
    double before[FAOC_MAX_JOINTS];
    query_rest_pose(machine, before);
    speed = speed ? speed : (uint32_t)(machine->settings->move_speed * FULL_SPEED);
    const faoc_refusal refusal = plan_move(machine, pose, speed, error);
    if (refusal)
        return refusal;
    for (size_t joint = 0; joint < machine->robot->joints; joint++) {
        machine->move.pose[joint] = pose[joint];
        machine->move.distance[joint] = fabs(pose[joint] - before[joint]);
    }
    machine->move.speed = speed;
    machine->move.plan = machine_newest(machine)->head.id;
    machine->move.arrived = machine->move.settling = false;
    machine_dispatch(machine, event);
    machine->step_due = 0;
    query_motion(machine, motion);
    move_work(machine);
    return ACCEPTED;
}

/* The least distance beyond a margin, at the pose that is `share` of the way along a line. */
static double room_along(struct machine *machine, const double *from, const double *to,
                         double share, double *pose)
{
    for (size_t joint = 0; joint < machine->robot->joints; joint++)
        pose[joint] = from[joint] + share * (to[joint] - from[joint]);
    faoc_shield_status status;
    builder_measure(&machine->publisher.builder, pose, &status);
    return status.clearance - status.margin;
}

/* False unless the goal is too near something, and the arm would track a pose that is not. */
static bool stop_short(struct machine *machine, const double *goal, double *pose)
{
    double held[FAOC_MAX_JOINTS];
    query_rest_pose(machine, held);
    const double wanted = min_double(room_along(machine, held, goal, 0, pose), SYNC_ROOM);
    if (room_along(machine, held, goal, 1, pose) >= wanted)
        return false;
    double share = 0;
    for (int round = 1; round <= SYNC_BISECTIONS; round++)
        if (room_along(machine, held, goal, share + ldexp(1, -round), pose) >= wanted)
            share += ldexp(1, -round);
    room_along(machine, held, goal, share, pose);
    const double *bounds = machine->settings->tracking.position_error.values;
    for (size_t joint = 0; joint < machine->robot->joints; joint++)
        if (fabs(goal[joint] - pose[joint]) > bounds[joint])
            return false;
    return true;
}

faoc_refusal move_begin_sync(struct machine *machine, const double *goal, uint32_t speed,
                             faoc_motion *motion, faoc_error *error)
{
    const faoc_refusal refusal = move_begin(machine, goal, speed, EVENT_SYNC, motion, error);
    if (refusal != FAOC_REFUSAL_INFEASIBLE || !machine_is_shielded(machine))
        return refusal;
    double pose[FAOC_MAX_JOINTS];
    const faoc_error cause = *error;
    if (!stop_short(machine, goal, pose) ||
        move_begin(machine, pose, speed, EVENT_SYNC, motion, error) != ACCEPTED)
        return refuse(error, INFEASIBLE, "%s; if the arm is really there, %s", cause.message,
                      machine->settings->hardware
                          ? "turn its drives off, and the setpoints begin anew where it is"
                          : "allow that contact with 'faoc scene', or move round it first");
    motion->flags |= FAOC_MOTION_SHIELDED;
    machine_log(machine, LOG_WARNING, "the sync ends at the margin, short of the arm: %s",
                cause.message);
    return ACCEPTED;
}
