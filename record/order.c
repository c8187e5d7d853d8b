#include "record/order.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <faoc/inspect.h>
#include <faoc/waypoint.h>

#include "base/error.h"
#include "base/memory.h"

static_assert(PLAN_MAX_STOP_PIECES >= FAOC_MAX_STOP_PIECES, "a plan has no room for a stop");
static_assert(PLAN_MAX_SEGMENT_PIECES >= FAOC_MAX_INTERVALS, "a plan has no room for a segment");

static const double MAX_MOVE_SECONDS = 24 * 60 * 60;

faoc_status composer_create(struct composer *composer, faoc_planner *planner, faoc_error *error)
{
    *composer = (struct composer){
        .planner = planner,
        .plan = allocate_aligned(
            1, plan_capacity(faoc_planner_joints(planner), faoc_planner_intervals(planner))),
        .stop = faoc_path_create(planner, error),
        .new_move = faoc_path_create(planner, error),
        .move = faoc_path_create(planner, error),
    };
    if (!composer->plan || !composer->stop || !composer->new_move || !composer->move)
        return error_out_of_memory(error);
    return FAOC_OK;
}

void composer_destroy(struct composer *composer)
{
    faoc_path_destroy(composer->move);
    faoc_path_destroy(composer->new_move);
    faoc_path_destroy(composer->stop);
    free(composer->plan);
}

size_t composer_value_count(const struct composer *composer, enum plan_kind kind)
{
    const size_t joints = faoc_planner_joints(composer->planner);
    switch (kind) {
    case PLAN_ACTION:
        return faoc_planner_action_size(composer->planner);
    case PLAN_WAYPOINT:
        return 2 * joints;
    case PLAN_HOLD:
    case PLAN_MOVE:
        return joints;
    default:
        return 0;
    }
}

static faoc_status go_to_start(struct composer *composer, const struct order *order,
                               faoc_error *error)
{
    const faoc_state *states = faoc_planner_state(composer->planner);
    bool there = true;
    for (size_t joint = 0; joint < order->head.joints && there; joint++)
        there = states[joint].position == order->start[joint].position &&
                states[joint].velocity == order->start[joint].velocity &&
                states[joint].acceleration == order->start[joint].acceleration;
    const faoc_status status =
        there ? FAOC_OK : faoc_planner_reset(composer->planner, order->start, error);
    composer->start_refused = status != FAOC_OK;
    return status;
}

static faoc_status take_step(struct composer *composer, const struct order *order,
                             faoc_error *error)
{
    const faoc_status status = go_to_start(composer, order, error);
    if (status != FAOC_OK)
        return status;
    if (order->head.kind == PLAN_ACTION)
        return faoc_planner_step(composer->planner, order->values, NULL, error);
    const unsigned flags = order->head.flags & FAOC_STEP_NEAREST ? FAOC_WAYPOINT_NEAREST : 0;
    return faoc_planner_step_to(composer->planner, order->values, flags, NULL, error);
}

/* A continuous joint has no range to bound a move, but its end must be a tick that can be told. */
static faoc_status plan_move(struct composer *composer, const struct order *order,
                             faoc_error *error)
{
    faoc_planner *planner = composer->planner;
    for (size_t joint = 0; joint < order->head.joints; joint++) {
        const double distance = fabs(order->values[joint] - order->start[joint].position);
        const double speed = faoc_planner_joint_figure(planner, joint, FAOC_LIMIT_VELOCITY);
        if (distance > speed * MAX_MOVE_SECONDS)
            return error_set(error, FAOC_ERROR_ARGUMENT,
                             "joint %s: a move to %g would take more than a day",
                             faoc_planner_joint_name(planner, joint), order->values[joint]);
    }
    return faoc_planner_plan_move(planner, order->start, order->values, composer->new_move, error);
}

/* Gives the intervals that the move has left, counted from the segment's start. */
static faoc_status follow_move(struct composer *composer, const struct order *order,
                               uint64_t *intervals, faoc_error *error)
{
    const bool first = order->head.kind == PLAN_MOVE;
    const faoc_path *path = first ? composer->new_move : composer->move;
    const uint64_t knot = first ? 0 : order->head.first_knot;
    if (first) {
        const faoc_status status = plan_move(composer, order, error);
        if (status != FAOC_OK)
            return status;
    } else if (order->head.move != composer->move_plan || knot >= faoc_path_intervals(path)) {
        return error_set(error, FAOC_ERROR_ARGUMENT, "the move that this continues is unknown");
    }
    faoc_planner_follow(composer->planner, path, knot, NULL);
    *intervals = faoc_path_intervals(path) - knot;
    return FAOC_OK;
}

/* Joins the planner's latest segment, of `intervals` pieces or none, to the stop. */
static void gather_pieces(const struct composer *composer, size_t joints, size_t intervals)
{
    struct plan *plan = composer->plan;
    faoc_piece *next = plan->pieces;
    for (size_t joint = 0; joint < joints; joint++) {
        if (intervals)
            memcpy(next, faoc_planner_segment(composer->planner, joint), intervals * sizeof *next);
        next += intervals;
        size_t count;
        const faoc_piece *stop = faoc_path_pieces(composer->stop, joint, &count);
        for (size_t index = 0; index < count; index++, next++) {
            *next = stop[index];
            next->first_knot += intervals;
        }
        plan->counts[joint] = (uint8_t)(intervals + count);
    }
    plan->head.piece_count = (uint32_t)(next - plan->pieces);
}

faoc_status composer_run(struct composer *composer, const struct order *order, faoc_error *error)
{
    const struct order_head *head = &order->head;
    const bool has_segment = head->kind != PLAN_HOLD && head->kind != PLAN_STOP;
    const size_t intervals = has_segment ? faoc_planner_intervals(composer->planner) : 0;
    uint64_t moving = intervals;
    faoc_status status = FAOC_OK;
    composer->start_refused = false;
    if (head->kind == PLAN_HOLD)
        status = faoc_planner_reset(composer->planner, order->start, error);
    else if (head->kind == PLAN_ACTION || head->kind == PLAN_WAYPOINT)
        status = take_step(composer, order, error);
    else if (has_segment)
        status = follow_move(composer, order, &moving, error);
    if (status == FAOC_OK)
        status = faoc_planner_plan_stop(composer->planner, has_segment ? NULL : order->start,
                                        composer->stop, error);
    if (status != FAOC_OK)
        return status;

    const uint64_t ticks = faoc_planner_grid(composer->planner).interval_ticks;
    const uint64_t braking = faoc_path_intervals(composer->stop);
    const uint64_t end = braking == 0 && moving < intervals ? moving : intervals;
    composer->plan->head = (struct plan_head){
        .id = head->plan,
        .parent = head->parent,
        .start_tick = head->start_tick,
        .end_tick = head->start_tick + end * ticks,
        .rest_tick = head->start_tick + (end + braking) * ticks,
        .last_rest_tick = head->last_rest_tick,
        .kind = head->kind,
    };
    gather_pieces(composer, head->joints, intervals);
    return FAOC_OK;
}

void composer_rehearse(struct composer *composer, const double *action)
{
    faoc_planner *planner = composer->planner;
    faoc_state states[FAOC_MAX_JOINTS];
    memcpy(states, faoc_planner_state(planner), faoc_planner_joints(planner) * sizeof *states);
    const uint64_t fallbacks = faoc_planner_fallbacks(planner);
    if (faoc_planner_step_batch(planner, 1, states, action, NULL, NULL) == FAOC_OK)
        (void)faoc_planner_plan_stop(planner, states, composer->stop, NULL);
    composer->rehearsed_fallbacks += faoc_planner_fallbacks(planner) - fallbacks;
}

uint64_t composer_fallbacks(const struct composer *composer)
{
    return faoc_planner_fallbacks(composer->planner) - composer->rehearsed_fallbacks;
}

void composer_accept(struct composer *composer)
{
    if (composer->plan->head.kind != PLAN_MOVE)
        return;
    faoc_path *old = composer->move;
    composer->move = composer->new_move;
    composer->new_move = old;
    composer->move_plan = composer->plan->head.id;
}
