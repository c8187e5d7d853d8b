#include "planner/plan/builder.h"

#include <stdlib.h>
#include <string.h>

#include <faoc/waypoint.h>

#include "base/error.h"
#include "base/memory.h"
#include "planner/path/move.h"
#include "planner/plan/make.h"
#include "planner/servo/keep_path.h"
#include "planner/servo/servo.h"

static_assert(PLAN_MAX_STOP_PIECES >= FAOC_MAX_STOP_PIECES, "a plan has no room for a stop");
static_assert(PLAN_MAX_SEGMENT_PIECES >= FAOC_MAX_INTERVALS, "a plan has no room for a segment");

static const double MAX_MOVE_SECONDS = 24 * 60 * 60;

faoc_status builder_create(struct builder *builder, faoc_planner *planner, unsigned slowdown,
                           faoc_error *error)
{
    *builder = (struct builder){
        .planner = planner,
        .slowdown = slowdown,
        .plan = allocate_aligned(
            1, plan_capacity(faoc_planner_joints(planner), faoc_planner_intervals(planner))),
        .stop = faoc_path_create(planner, error),
        .new_move = faoc_path_create(planner, error),
        .move = faoc_path_create(planner, error),
    };
    if (!builder->plan || !builder->stop || !builder->new_move || !builder->move)
        return error_out_of_memory(error);
    const faoc_status status = scene_feed_create(&builder->scenes, planner, error);
    return status == FAOC_OK ? target_feed_create(&builder->targets, planner, error) : status;
}

void builder_destroy(struct builder *builder)
{
    target_feed_destroy(&builder->targets);
    scene_feed_destroy(&builder->scenes);
    faoc_path_destroy(builder->move);
    faoc_path_destroy(builder->new_move);
    faoc_path_destroy(builder->stop);
    free(builder->plan);
}

size_t builder_value_count(const struct builder *builder, enum plan_kind kind)
{
    const size_t joints = faoc_planner_joints(builder->planner);
    switch (kind) {
    case PLAN_ACTION:
        return faoc_planner_action_size(builder->planner);
    case PLAN_WAYPOINT:
        return 2 * joints;
    case PLAN_HOLD:
    case PLAN_MOVE:
        return joints;
    default:
        return 0;
    }
}

static faoc_status go_to_start(struct builder *builder, const struct plan_request *request,
                               faoc_error *error)
{
    const faoc_state *states = faoc_planner_state(builder->planner);
    bool there = true;
    for (size_t joint = 0; joint < request->joints && there; joint++)
        there = states[joint].position == request->start[joint].position &&
                states[joint].velocity == request->start[joint].velocity &&
                states[joint].acceleration == request->start[joint].acceleration;
    const faoc_status status =
        there ? FAOC_OK : faoc_planner_reset(builder->planner, request->start, error);
    builder->start_refused = status != FAOC_OK;
    /* The shield's brake can take a slow joint where a step goes on from, but a reset does not. */
    return builder->start_refused && builder->scenes.scene
               ? planner_check_states(builder->planner, request->start, error)
               : status;
}

double builder_servo_time(const struct builder *builder, uint64_t origin, uint64_t tick)
{
    const double rate = faoc_planner_grid(builder->planner).rate * builder->slowdown;
    return (double)(int64_t)(tick - origin) / rate;
}

bool builder_targets_are_due(const struct builder *builder, uint64_t origin, uint64_t tick)
{
    const struct targets *targets = &builder->targets.servo->targets;
    return !targets->count ||
           builder_servo_time(builder, origin, tick) >= targets_time(targets, targets->count - 1);
}

/* A continuous joint has no range to bound a move, but its end must be a tick that can be told. */
static faoc_status plan_move(struct builder *builder, const struct plan_request *request,
                             faoc_error *error)
{
    faoc_planner *planner = builder->planner;
    const double speed = (double)request->move.speed / FULL_SPEED;
    for (size_t joint = 0; joint < request->joints; joint++) {
        if (path_move_exceeds(planner, joint, request->start[joint].position,
                              request->values[joint], MAX_MOVE_SECONDS * speed))
            return error_set(error, FAOC_ERROR_ARGUMENT,
                             "joint %s: a move to %g would take more than a day",
                             faoc_planner_joint_name(planner, joint), request->values[joint]);
    }
    return faoc_planner_plan_slow_move(planner, request->start, request->values, speed,
                                       builder->new_move, error);
}

static faoc_status command_of_move(struct builder *builder, const struct plan_request *request,
                                   struct plan_command *command, faoc_error *error)
{
    if (request->kind == PLAN_MOVE) {
        *command = (struct plan_command){COMMAND_PATH, .follow = {builder->new_move, 0}};
        return plan_move(builder, request, error);
    }
    *command = (struct plan_command){COMMAND_PATH, .follow = {builder->move, request->more.knot}};
    if (request->more.first_plan != builder->move_plan ||
        request->more.knot >= faoc_path_intervals(builder->move))
        return error_set(error, FAOC_ERROR_ARGUMENT, "the move that this continues is unknown");
    return FAOC_OK;
}

/* Says what the request asks of the planner, and checks that this can start where it is to. */
static faoc_status command_of(struct builder *builder, const struct plan_request *request,
                              struct plan_command *command, faoc_error *error)
{
    *command = (struct plan_command){.kind = COMMAND_STOP};
    switch (request->kind) {
    case PLAN_STOP:
        return FAOC_OK;
    case PLAN_HOLD:
        return faoc_planner_reset(builder->planner, request->start, error);
    case PLAN_ACTION:
        *command = (struct plan_command){COMMAND_ACTION, .action = request->values};
        break;
    case PLAN_WAYPOINT:
        *command = (struct plan_command){COMMAND_WAYPOINT, .waypoint = {request->values, 0}};
        if (request->step.flags & FAOC_STEP_NEAREST)
            command->waypoint.flags = FAOC_WAYPOINT_NEAREST;
        break;
    case PLAN_SERVO:
        *command = (struct plan_command){COMMAND_SERVO, .servo.targets = builder->targets.servo};
        command->servo.time =
            builder_servo_time(builder, request->servo.origin, request->start_tick);
        command->servo.tentative = true;
        if (faoc_servo_set_path_speed(builder->targets.servo,
                                      1 - (double)request->servo.slowing / FULL_SPEED, error))
            return FAOC_ERROR_ARGUMENT;
        break;
    default:
        return command_of_move(builder, request, command, error);
    }
    return go_to_start(builder, request, error);
}

/* A blocked segment of a move is no plan. The stop of the one before it is published already. */
static faoc_status check_followed(const faoc_planner *planner, faoc_error *error)
{
    const int32_t *parts = planner->report.blocked_by;
    if (!(planner->report.flags & FAOC_SHIELD_CHANGED))
        return FAOC_OK;
    if (parts[0] < 0)
        return error_set(error, FAOC_ERROR_INFEASIBLE, "the robot has left the move");
    if (parts[0] == parts[1])
        return error_set(error, FAOC_ERROR_INFEASIBLE, "the move would pass the %s limit of %s",
                         planner->report.flags & FAOC_SHIELD_SPEED ? "speed" : "torque",
                         faoc_scene_part_name(planner->scene, parts[0]));
    return error_set(error, FAOC_ERROR_INFEASIBLE, "the move is blocked between %s and %s",
                     faoc_scene_part_name(planner->scene, parts[0]),
                     faoc_scene_part_name(planner->scene, parts[1]));
}

/* The last segment of a move ends where the move does. */
static uint64_t intervals_commanded(const struct builder *builder,
                                    const struct plan_command *command)
{
    const uint64_t whole = faoc_planner_intervals(builder->planner);
    if (command->kind == COMMAND_STOP)
        return 0;
    if (command->kind != COMMAND_PATH || faoc_path_intervals(builder->stop) > 0)
        return whole;
    const uint64_t left = faoc_path_intervals(command->follow.path) - command->follow.first_knot;
    return left < whole ? left : whole;
}

/* Joins the planner's latest segment, of `intervals` pieces or none, to the stop. */
static void gather_pieces(const struct builder *builder, size_t joints, size_t intervals)
{
    struct plan *plan = builder->plan;
    faoc_piece *next = plan->pieces;
    for (size_t joint = 0; joint < joints; joint++) {
        if (intervals)
            memcpy(next, faoc_planner_segment(builder->planner, joint), intervals * sizeof *next);
        next += intervals;
        size_t count;
        const faoc_piece *stop = faoc_path_pieces(builder->stop, joint, &count);
        for (size_t index = 0; index < count; index++, next++) {
            *next = stop[index];
            next->first_knot += intervals;
        }
        plan->counts[joint] = (uint8_t)(intervals + count);
    }
    plan->head.piece_count = (uint32_t)(next - plan->pieces);
}

faoc_status builder_build(struct builder *builder, const struct plan_request *request,
                          faoc_error *error)
{
    faoc_planner *planner = builder->planner;
    struct plan_job job = {
        .start = request->start, .stop = builder->stop, .report = &planner->report};
    builder->start_refused = false;
    faoc_status status = command_of(builder, request, &job.command, error);
    if (status == FAOC_OK)
        status = plan_make(planner, &job, error);
    if (status == FAOC_OK && job.command.kind == COMMAND_PATH && planner->robot->spec.shielded)
        status = check_followed(planner, error);
    if (status != FAOC_OK)
        return status;

    const uint64_t ticks = faoc_planner_grid(planner).interval_ticks * builder->slowdown;
    const uint64_t end_tick =
        request->start_tick + intervals_commanded(builder, &job.command) * ticks;
    builder->plan->head = (struct plan_head){
        .id = request->plan,
        .parent = request->parent,
        .start_tick = request->start_tick,
        .end_tick = end_tick,
        .rest_tick = end_tick + faoc_path_intervals(builder->stop) * ticks,
        .last_rest_tick = request->last_rest_tick,
        .kind = request->kind,
    };
    gather_pieces(builder, request->joints,
                  job.command.kind == COMMAND_STOP ? 0 : faoc_planner_intervals(planner));
    return FAOC_OK;
}

bool builder_is_unproven(const struct builder *builder)
{
    return builder->planner->report.flags & FAOC_SHIELD_UNPROVEN;
}

static void name_pair(const faoc_scene *scene, const int32_t parts[2],
                      char names[2][FAOC_SCENE_NAME_SIZE])
{
    for (int side = 0; side < 2; side++) {
        const char *name = faoc_scene_part_name(scene, parts[side]);
        memset(names[side], 0, FAOC_SCENE_NAME_SIZE);
        if (name)
            memcpy(names[side], name, strnlen(name, FAOC_SCENE_NAME_SIZE - 1));
    }
}

void builder_measure(struct builder *builder, const double *pose, faoc_shield_status *status)
{
    faoc_clearance nearest = {INFINITY, 0, {-1, -1}};
    if (pose)
        (void)faoc_planner_clearance(builder->planner, NULL, pose, &nearest, NULL);
    status->scene = builder_scene_number(builder);
    status->clearance = nearest.distance;
    status->margin = nearest.margin;
    name_pair(builder->scenes.scene, nearest.parts, status->nearest);
}

void builder_describe(struct builder *builder, const double *end, faoc_shield_status *status)
{
    const faoc_shield_report *report = &builder->planner->report;
    *status = (faoc_shield_status){.flags = report->flags,
                                   .checks = report->checks,
                                   .change = report->change,
                                   .deviation = report->deviation};
    name_pair(builder->scenes.scene, report->blocked_by, status->blocked_by);
    builder_measure(builder, end, status);
}

faoc_status builder_check(struct builder *builder, const struct plan *plan, uint64_t knot,
                          const faoc_scene *scene, faoc_error *error)
{
    faoc_planner *planner = builder->planner;
    const faoc_status status = planner_use_scene(planner, scene, error);
    if (status != FAOC_OK)
        return status;
    struct motion motion;
    shield_begin_motion(planner->shield, &motion);
    const faoc_piece *pieces = plan->pieces;
    for (size_t joint = 0; joint < motion.joints; pieces += plan->counts[joint++])
        motion_set(&motion, joint, pieces, plan->counts[joint]);
    long budget = PLAN_BUDGET;
    return shield_check(planner->shield, &motion, (double)knot, false, &budget)
               ? FAOC_OK
               : shield_refuse(planner->shield, "the plan", error);
}

void builder_name_obstruction(const struct builder *builder, char names[2][FAOC_SCENE_NAME_SIZE])
{
    int32_t parts[2];
    shield_blocked_by(builder->planner->shield, parts);
    name_pair(builder->scenes.scene, parts, names);
}

void builder_warm_up(struct builder *builder, const double *action)
{
    faoc_planner *planner = builder->planner;
    /* A blend would hold up the real step for longer than warm caches save. */
    if (planner->report.flags & FAOC_SHIELD_CHANGED)
        return;
    faoc_state end[FAOC_MAX_JOINTS];
    const struct plan_job job = {
        {COMMAND_ACTION, .action = action}, planner->states, end, .stop = builder->stop};
    const uint64_t fallbacks = faoc_planner_fallbacks(planner);
    (void)plan_make(planner, &job, NULL);
    builder->warm_up_fallbacks += faoc_planner_fallbacks(planner) - fallbacks;
}

uint64_t builder_fallbacks(const struct builder *builder)
{
    return faoc_planner_fallbacks(builder->planner) - builder->warm_up_fallbacks;
}

void builder_accept(struct builder *builder)
{
    if (builder->plan->head.kind == PLAN_SERVO)
        keep_path_commit(builder->targets.servo);
    if (builder->plan->head.kind != PLAN_MOVE)
        return;
    faoc_path *old = builder->move;
    builder->move = builder->new_move;
    builder->new_move = old;
    builder->move_plan = builder->plan->head.id;
}
