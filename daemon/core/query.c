#include "daemon/core/query.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/minmax.h"
#include "base/obstruction.h"

bool query_at_rest(const struct machine *machine)
{
    const struct plan *newest = machine_newest(machine);
    return !newest ||
           (!machine_is_busy(machine) &&
            (newest->head.kind == PLAN_HOLD || newest->head.rest_tick <= machine_now(machine)));
}

bool query_rests_on_target(const struct machine *machine)
{
    const struct servo_task *servo = &machine->servo;
    return servo->finished && !servo->is_stale && machine_newest(machine)->head.id == servo->plan;
}

faoc_mode query_mode(const struct machine *machine)
{
    if (!machine_has_pose(machine))
        return FAOC_MODE_WAITING;
    if (machine_is_moving_to_pose(machine))
        return machine->state.motion == MOTION_MOVING ? FAOC_MODE_MOVING : FAOC_MODE_SYNCING;
    if (machine->state.motion == MOTION_SERVOING)
        return FAOC_MODE_SERVOING;
    if (query_at_rest(machine))
        return FAOC_MODE_HOLDING;
    const struct plan *newest = machine_newest(machine);
    return publisher_has_steps(&machine->publisher) && machine_now(machine) <= newest->head.end_tick
               ? FAOC_MODE_RUNNING
               : FAOC_MODE_BRAKING;
}

/* Of the tools that are furthest off. Nothing is written unless the robot follows tool targets. */
static void note_tool_error(const struct machine *machine, const faoc_state *states, uint64_t tick,
                            float *distance, float *angle)
{
    const struct builder *builder = &machine->publisher.builder;
    if (machine->state.motion != MOTION_SERVOING && !query_rests_on_target(machine))
        return;
    faoc_tool_error errors[FAOC_MAX_TOOLS];
    const size_t tools =
        faoc_servo_tool_errors(builder->targets.servo, states,
                               builder_servo_time(builder, machine->servo.origin, tick), errors);
    for (size_t tool = 0; tool < tools; tool++) {
        *distance = fmaxf(*distance, (float)errors[tool].distance);
        *angle = fmaxf(*angle, (float)errors[tool].angle);
    }
}

void query_motion(const struct machine *machine, faoc_motion *motion)
{
    const faoc_robot *robot = machine->robot;
    const struct plan *plan = machine_newest(machine);
    memset(motion, 0, MOTION_SIZE(robot->joints));
    motion->joints = robot->joints;
    if (!plan)
        return;
    motion->plan = plan->head.id;
    motion->start_tick = plan->head.start_tick;
    motion->end_tick = plan_commanded_end(plan);
    motion->rest_tick = plan->head.rest_tick;
    if (machine_is_moving_to_pose(machine)) {
        const faoc_path *path = machine->publisher.builder.move;
        const uint64_t ticks = faoc_path_intervals(path) * robot->interval_ticks;
        motion->end_tick = motion->rest_tick = motion->start_tick + ticks;
        faoc_path_sample(path, ticks / robot_slowdown(robot), motion->end);
    } else {
        timeline_sample(&machine->publisher.timeline, plan, motion->end_tick, motion->end);
    }
    note_tool_error(machine, motion->end, motion->end_tick, &motion->tool_distance,
                    &motion->tool_angle);
    motion->due_tick = motion->end_tick - robot->lead_ticks;
    const struct ring *ring = &machine->publisher.timeline.ring;
    if (!ring->external)
        motion->due_time = clock_time_of(ring->clock, motion->due_tick + 1);
}

static faoc_refusal interrupted(const struct machine *machine, uint64_t id, faoc_error *error)
{
    const struct cut *cut = &machine->shielding.cut;
    if (machine->latch->fault)
        return refuse(error, INTERRUPTED, "a fault stopped the motion: %s",
                      machine->latch->message);
    if (id && id >= cut->first_plan && id <= cut->last_plan)
        return refuse(error, INTERRUPTED, "the shield cut the motion short: %s", cut->cause);
    return refuse(error, INTERRUPTED, "%s",
                  machine_is_closing(machine) ? "the daemon is shutting down"
                                              : "a later command stopped or replaced the motion");
}

/* A later target, a new chunk or a new scene may yet lead the robot on. */
static faoc_refusal check_not_blocked(const struct machine *machine, faoc_error *error)
{
    const struct builder *builder = &machine->publisher.builder;
    const faoc_shield_status *status =
        publisher_shield_status(&machine->publisher, machine_newest(machine)->head.id);
    const uint64_t patience = machine_blocked_ticks(machine);
    const uint64_t now = machine_now(machine);
    if (!machine->shielding.block.is_blocked || !(status->flags & FAOC_SHIELD_CHANGED) ||
        status->scene != builder_scene_number(builder) ||
        now < machine->servo.chunk_tick + patience ||
        !builder_targets_are_due(builder, machine->servo.origin, now - patience))
        return ACCEPTED;
    return refuse(error, INFEASIBLE,
                  "the way to the last target is blocked %s; servoing goes on when "
                  "it is free, unless it is stopped",
                  obstruction_blocked(status->blocked_by[0], status->blocked_by[1]).text);
}

faoc_refusal query_reached(const struct machine *machine, uint64_t id, faoc_stage stage,
                           bool *reached, faoc_error *error)
{
    if (stage == FAOC_UNTIL_REST) {
        *reached = query_at_rest(machine);
        return ACCEPTED;
    }
    if (stage == FAOC_UNTIL_SERVOED) {
        *reached = machine->state.motion != MOTION_SERVOING;
        if (!*reached)
            return check_not_blocked(machine, error);
        return query_rests_on_target(machine) ? ACCEPTED : interrupted(machine, 0, error);
    }
    if (stage == FAOC_UNTIL_PLAYED && id != 0 && id == machine->move.plan) {
        *reached = machine->move.arrived;
        return *reached || machine_is_moving_to_pose(machine) ? ACCEPTED
                                                              : interrupted(machine, id, error);
    }
    const struct timeline *timeline = &machine->publisher.timeline;
    const struct plan *plan =
        id < timeline_next_id(timeline) ? slots_peek(&timeline->history, id) : NULL;
    if (!plan)
        return refuse(error, STALE, "plan %" PRIu64 " is unknown, or long past", id);
    const uint64_t cut = timeline_superseded_at(timeline, id);
    if (stage == FAOC_UNTIL_BEGUN) {
        *reached = publisher_earliest(&machine->publisher) > plan->head.start_tick;
        return cut > plan->head.start_tick ? ACCEPTED : interrupted(machine, id, error);
    }
    *reached = machine_now(machine) >= plan_commanded_end(plan);
    return cut >= plan_commanded_end(plan) && plan->head.kind != PLAN_MOVE
               ? ACCEPTED
               : interrupted(machine, id, error);
}

/* A first pose is shown at once, though its first tick is still to come. */
uint64_t query_present_tick(const struct machine *machine)
{
    return later(machine_now(machine), machine->publisher.floor);
}

bool query_present_pose(const struct machine *machine, double *pose)
{
    const struct timeline *timeline = &machine->publisher.timeline;
    const struct plan *plan = timeline_at(timeline, query_present_tick(machine));
    if (!plan || !machine_has_pose(machine))
        return false;
    timeline_pose(timeline, plan, query_present_tick(machine), pose);
    return true;
}

void query_report(const struct machine *machine, faoc_report *report)
{
    report->tick = machine_now(machine);
    report->mode = query_mode(machine);
    report->fault = machine->latch->fault;
    report->flags = machine_is_closing(machine) ? FAOC_REPORT_CLOSING : 0;
    report->flags |= machine->latch->stopped ? FAOC_REPORT_STOPPED : 0;
    report->flags |= machine->shielding.block.is_blocked ? FAOC_REPORT_BLOCKED : 0;
    report->counters = machine->counters;
    report->counters.races = machine->publisher.races;
    report->counters.shield_changed = machine->publisher.shield.changed;
    report->counters.shield_braked = machine->publisher.shield.braked;
    report->counters.shield_deferred = machine->publisher.shield.deferred;
    if (machine->latch->fault)
        snprintf(report->fault_message, sizeof report->fault_message, "%.255s",
                 machine->latch->message);
    report->tool_distance = report->tool_angle = 0;
    if (!machine_has_pose(machine))
        return;
    const uint64_t tick = query_present_tick(machine);
    timeline_setpoints(&machine->publisher.timeline, tick, report->setpoint);
    note_tool_error(machine, report->setpoint, tick, &report->tool_distance, &report->tool_angle);
}

bool query_rest_pose(const struct machine *machine, double *pose)
{
    const struct plan *newest = machine_newest(machine);
    if (!newest)
        return false;
    timeline_pose(&machine->publisher.timeline, newest, newest->head.rest_tick, pose);
    return true;
}

bool query_ends_at(const struct machine *machine, const double *pose)
{
    double held[FAOC_MAX_JOINTS];
    if (!query_rest_pose(machine, held))
        return false;
    for (size_t joint = 0; joint < machine->robot->joints; joint++)
        if (held[joint] != pose[joint])
            return false;
    return true;
}
