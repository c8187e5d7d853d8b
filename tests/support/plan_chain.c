#include "tests/support/plan_chain.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/minmax.h"
#include "client/follower/guard.h"
#include "daemon/core/description.h"
#include "planner/core/planner.h"
#include "planner/plan/branch.h"

enum {
    MAX_SLOWDOWN = 100
};

void chain_create(struct plan_chain *chain, faoc_planner *planner, struct chain_findings *findings)
{
    static const struct daemon_settings settings;
    const size_t size =
        plan_capacity(faoc_planner_joints(planner), faoc_planner_intervals(planner));
    *chain = (struct plan_chain){.findings = findings,
                                 .earlier_fallbacks = faoc_planner_fallbacks(planner),
                                 .plan = calloc(1, size),
                                 .slowed = calloc(1, size),
                                 .slowed_parent = calloc(1, size)};
    if (!chain->plan || !chain->slowed || !chain->slowed_parent ||
        builder_create(&chain->builder, planner, 1, NULL) != FAOC_OK)
        abort();
    robot_describe(&chain->robot, planner, &settings, 1);
    chain->slowed_robot = chain->robot;
    *findings = (struct chain_findings){0};
    limit_monitor_init(&findings->monitor, &planner->robot->spec, planner->states);
    chain_restart(chain, planner->states);
}

void chain_destroy(struct plan_chain *chain)
{
    chain->findings->fallbacks = builder_fallbacks(&chain->builder) - chain->earlier_fallbacks;
    builder_destroy(&chain->builder);
    free(chain->plan);
    free(chain->slowed);
    free(chain->slowed_parent);
}

void chain_restart(struct plan_chain *chain, const faoc_state *states)
{
    chain->plan->head.id = 0;
    memmove(chain->states, states, chain->robot.joints * sizeof *states);
    limit_monitor_restart(&chain->findings->monitor, states);
}

static void count_finding(struct plan_chain *chain, uint64_t *counter)
{
    if (chain->findings->errors + chain->findings->rejections == 0)
        chain->findings->first_error = chain->error;
    ++*counter;
}

bool chain_succeeded(struct plan_chain *chain, faoc_status status)
{
    if (status != FAOC_OK)
        count_finding(chain, &chain->findings->errors);
    return status == FAOC_OK;
}

/* As the builder of a slowed daemon makes it. */
static struct plan *with_slowed_ticks(struct plan *copy, const struct plan *plan, unsigned slowdown)
{
    memcpy(copy, plan, plan_size(plan->head.piece_count));
    copy->head.start_tick *= slowdown;
    copy->head.end_tick *= slowdown;
    copy->head.rest_tick *= slowdown;
    return copy;
}

static const struct plan *slow_copy(struct plan *copy, const struct plan *plan, unsigned slowdown)
{
    plan_slow_down(with_slowed_ticks(copy, plan, slowdown), slowdown);
    return copy;
}

/* The builder's latest plan, as the readers of this robot get it. */
static void check(struct plan_chain *chain, const faoc_robot *robot)
{
    const unsigned slowdown = robot_slowdown(robot);
    const struct guard guard = guard_for(robot);
    const struct plan *plan = slow_copy(chain->slowed, chain->builder.plan, slowdown);
    const bool admitted = plan_is_valid(plan, guard.joints) && guard_admits(&guard, plan);
    if (admitted &&
        (!plan->head.parent ||
         guard_joins(&guard, slow_copy(chain->slowed_parent, chain->plan, slowdown), plan)))
        return;
    error_format(&chain->error, FAOC_ERROR_NUMERIC,
                 "the guard finds that plan %" PRIu64 ", of kind %u and at slowdown %u, %s",
                 plan->head.id, plan->head.kind, slowdown,
                 admitted ? "does not join its parent" : "is not admissible");
    count_finding(chain, &chain->findings->rejections);
}

static void branch(const struct plan_chain *chain, uint64_t intervals, enum plan_kind kind,
                   const double *values, struct plan_request *request)
{
    const faoc_robot *robot = &chain->robot;
    *request = (struct plan_request){
        .plan = chain->findings->plans + 1,
        .parent = chain->plan->head.id,
        .start_tick = chain->tick + intervals * robot->interval_ticks,
        .kind = kind,
        .joints = robot->joints,
        .value_count = (uint32_t)builder_value_count(&chain->builder, kind),
    };
    if (kind == PLAN_MOVE)
        request->move.speed = FULL_SPEED;
    if (kind == PLAN_MOVE_MORE) {
        request->more.first_plan = chain->builder.move_plan;
        request->more.knot = chain->move_knot;
    }
    if (values)
        memcpy(request->values, values, request->value_count * sizeof *values);
    if (intervals)
        branch_states(chain->plan, robot, request->start_tick, request->start);
    else
        memcpy(request->start, chain->states, robot->joints * sizeof *request->start);
}

/* Chooses the next slowdown. True if a daemon with that would start the plan in other `states`. */
static bool starts_elsewhere_slowed(struct plan_chain *chain, const struct plan_request *request,
                                    faoc_state *states)
{
    faoc_robot *robot = &chain->slowed_robot;
    robot->slowdown = 2 + chain->findings->plans % (MAX_SLOWDOWN - 1);
    robot->interval_ticks = chain->robot.interval_ticks * robot->slowdown;
    if (!request->parent)
        return false;
    branch_states(with_slowed_ticks(chain->slowed_parent, chain->plan, robot->slowdown), robot,
                  request->start_tick * robot->slowdown, states);
    return memcmp(states, request->start, robot->joints * sizeof *states) != 0;
}

static faoc_status build(struct plan_chain *chain, const struct plan_request *request)
{
    struct plan_request slowed = *request;
    const bool differs = starts_elsewhere_slowed(chain, request, slowed.start);
    faoc_status status = builder_build(&chain->builder, &slowed, &chain->error);
    if (status == FAOC_OK)
        check(chain, &chain->slowed_robot);
    if (status == FAOC_OK && differs)
        status = builder_build(&chain->builder, request, &chain->error);
    if (status == FAOC_OK)
        check(chain, &chain->robot);
    chain->findings->plans += status == FAOC_OK;
    return status;
}

faoc_status chain_plan(struct plan_chain *chain, enum plan_kind kind, const double *values,
                       uint32_t flags)
{
    struct plan_request request;
    branch(chain, 0, kind, values, &request);
    if (kind == PLAN_SERVO)
        request.servo.slowing = flags;
    else if (flags)
        *(kind == PLAN_MOVE ? &request.move.speed : &request.step.flags) = flags;
    const faoc_status status = build(chain, &request);
    if (status != FAOC_OK)
        return status;
    builder_accept(&chain->builder);
    memcpy(chain->plan, chain->builder.plan, plan_size(chain->builder.plan->head.piece_count));
    chain->move_knot = (kind == PLAN_MOVE_MORE ? request.more.knot : 0) + chain->robot.intervals;
    return FAOC_OK;
}

faoc_status chain_probe(struct plan_chain *chain, uint64_t intervals, enum plan_kind kind,
                        const double *values)
{
    struct plan_request request;
    branch(chain, intervals, kind, values, &request);
    return build(chain, &request);
}

faoc_status chain_probe_arrival(struct plan_chain *chain)
{
    const uint64_t length = faoc_path_intervals(chain->builder.move);
    if (length == 0)
        return FAOC_OK;
    struct plan_request request;
    branch(chain, 0, PLAN_MOVE_MORE, NULL, &request);
    request.parent = 0;
    request.more.knot = length - 1 - (length - 1) % chain->robot.intervals;
    return build(chain, &request);
}

/* As plan_sample, to the last bit, but its costly step to a knot is taken once an interval. */
static void play_interval(struct plan_chain *chain)
{
    const faoc_robot *robot = &chain->robot;
    const struct plan *plan = chain->plan;
    const uint64_t knot = (chain->tick - plan->head.start_tick) / robot->interval_ticks;
    double jerks[FAOC_MAX_JOINTS];
    const faoc_piece *first = plan->pieces;
    for (size_t joint = 0; joint < robot->joints; first += plan->counts[joint++]) {
        const faoc_piece *piece = first + plan->counts[joint] - 1;
        while (piece->first_knot > knot)
            piece--;
        jerks[joint] = piece->jerk;
    }
    for (uint64_t tick = 1; tick < robot->interval_ticks; tick++) {
        double positions[FAOC_MAX_JOINTS];
        for (size_t joint = 0; joint < robot->joints; joint++)
            positions[joint] =
                faoc_state_after(chain->states[joint], jerks[joint], (double)tick / robot->rate)
                    .position;
        limit_monitor_feed(&chain->findings->monitor, positions);
    }
    chain->tick += robot->interval_ticks;
    plan_sample(plan, robot->joints, robot_grid(robot), chain->tick, chain->states);
    limit_monitor_feed_states(&chain->findings->monitor, chain->states);
}

void chain_play(struct plan_chain *chain, uint64_t intervals)
{
    for (; intervals > 0; intervals--)
        play_interval(chain);
}

faoc_status chain_play_move(struct plan_chain *chain, uint64_t intervals)
{
    const uint64_t length = faoc_path_intervals(chain->builder.move);
    const uint64_t end = intervals < length ? intervals : length;
    faoc_status status = FAOC_OK;
    while (status == FAOC_OK && chain->move_knot < end) {
        chain_play(chain, chain->robot.intervals);
        status = chain_plan(chain, PLAN_MOVE_MORE, NULL, 0);
    }
    if (status == FAOC_OK)
        chain_play(chain, end + chain->robot.intervals - chain->move_knot);
    return status;
}

uint64_t chain_intervals_left(const struct plan_chain *chain)
{
    const uint64_t rest = chain->plan->head.id ? chain->plan->head.rest_tick : 0;
    return (later(rest, chain->tick) - chain->tick) / chain->robot.interval_ticks;
}

void chain_finish(struct plan_chain *chain)
{
    chain_play(chain, chain_intervals_left(chain));
    limit_monitor_finish(&chain->findings->monitor);
}

double chain_time(const struct plan_chain *chain)
{
    return builder_servo_time(&chain->builder, 0, chain->tick);
}

const char *chain_fault(const struct chain_findings *findings)
{
    if (findings->errors || findings->rejections)
        return findings->first_error.message;
    if (findings->monitor.violations)
        return findings->monitor.first_violation;
    return findings->fallbacks ? "a joint fell back to its stop" : NULL;
}
