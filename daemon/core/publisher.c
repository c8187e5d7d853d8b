#include "daemon/core/publisher.h"

#include <inttypes.h>
#include <string.h>

#include "base/minmax.h"
#include "planner/plan/branch.h"

enum {
    /* Of knots to try, for a race lost or a state that the planner cannot start from. */
    MAX_ATTEMPTS = 8,
    HISTORY_SIZE = sizeof((struct shield_history *)0)->plans / sizeof(struct shielded_plan),
};

/* If a move took longer to plan than this, the daemon was held up, and not by the shield. */
static const double MAX_PLANNING_SECONDS = 0.05;

/* Where a plan is to start. */
struct window {
    enum placement placement;
    uint64_t from;
    uint64_t latest_start;    /* 0 for no limit. */
    const faoc_scene *former; /* For publisher_cut; otherwise NULL. */
};

faoc_status publisher_create(struct publisher *publisher, faoc_planner *planner, faoc_error *error)
{
    if (!timeline_create(&publisher->timeline))
        return error_out_of_memory(error);
    const struct plan *inherited = publisher->timeline.newest;
    publisher->expiry = NO_EXPIRY;
    publisher->floor = inherited ? inherited->head.start_tick + 1 : 0;
    publisher->now = timeline_now(&publisher->timeline);
    return builder_create(&publisher->builder, planner, robot_slowdown(publisher->timeline.robot),
                          error);
}

void publisher_destroy(struct publisher *publisher)
{
    builder_destroy(&publisher->builder);
    timeline_destroy(&publisher->timeline);
}

void publisher_update_now(struct publisher *publisher)
{
    const struct timeline *timeline = &publisher->timeline;
    publisher->now = later(publisher->now, timeline_now(timeline));
    if (timeline->read_clock) {
        publisher->expired_before = publisher->now + timeline->robot->lead_ticks;
    } else if (publisher->was_held_up && publisher->was_held_up(publisher->callbacks.context)) {
        publisher->now = later(publisher->now, timeline_now(timeline));
        publisher->expired_before = publisher->now + timeline->robot->lead_ticks;
    }
}

uint64_t publisher_earliest(const struct publisher *publisher)
{
    return later(publisher->now + publisher->timeline.robot->lead_ticks, publisher->floor);
}

void publisher_prepare(struct publisher *publisher, enum plan_kind kind, const double *values)
{
    struct plan_request *request = &publisher->request;
    request->kind = kind;
    request->joints = publisher->timeline.robot->joints;
    request->value_count = (uint32_t)builder_value_count(&publisher->builder, kind);
    if (values)
        memcpy(request->values, values, request->value_count * sizeof *values);
}

/* The end of the servo segment in force at `earliest` or, if there is none, the next knot. */
static uint64_t next_servo_boundary(const struct timeline *timeline, uint64_t earliest)
{
    const struct plan *playing = timeline_at(timeline, earliest);
    if (playing && playing->head.kind == PLAN_SERVO && playing->head.end_tick >= earliest)
        return playing->head.end_tick;
    return timeline_next_knot(timeline, earliest);
}

static uint64_t place(const struct publisher *publisher, enum placement placement,
                      uint64_t earliest)
{
    const struct plan *newest = publisher->timeline.newest;
    if (placement == PLACE_NEXT_SEGMENT)
        return next_servo_boundary(&publisher->timeline, earliest);
    const bool is_step = placement == PLACE_NEXT_STEP || placement == PLACE_QUEUED_STEP;
    /* The steps before a cut are still good, and the next one takes the place of its stop. */
    if (is_step && newest->head.id == publisher->cut && newest->head.start_tick >= earliest)
        return newest->head.start_tick;
    const bool after_step = is_step && plan_is_step(newest);
    if (after_step && placement == PLACE_NEXT_STEP && newest->head.start_tick >= earliest)
        return newest->head.start_tick;
    if ((after_step || placement == PLACE_AFTER_NEWEST || placement == PLACE_QUEUED_SEGMENT) &&
        newest->head.end_tick >= earliest)
        return newest->head.end_tick;
    const bool from_rest =
        is_step && (newest->head.kind == PLAN_HOLD || newest->head.rest_tick <= earliest);
    return timeline_next_knot(&publisher->timeline,
                              earliest + (from_rest ? publisher->start_margin : 0));
}

static void start_at_pose(struct plan_request *request)
{
    for (size_t joint = 0; joint < request->joints; joint++)
        request->start[joint] = (faoc_state){.position = request->values[joint]};
}

/* A plan with no parent rests at the pose in its values. */
static void branch_at(struct publisher *publisher, const struct plan *parent, uint64_t tick)
{
    const struct timeline *timeline = &publisher->timeline;

    struct plan_request *request = &publisher->request;
    request->plan = timeline_next_id(timeline);
    request->parent = parent ? parent->head.id : 0;
    request->start_tick = tick;
    request->scene = builder_scene_number(&publisher->builder);
    request->last_rest_tick =
        parent && tick < parent->head.rest_tick ? parent->head.last_rest_tick : tick;
    if (parent)
        branch_states(parent, timeline->robot, tick, request->start);
    else
        start_at_pose(request);
}

static faoc_refusal refusal_for(faoc_status status)
{
    if (status == FAOC_OK)
        return ACCEPTED;
    return status == FAOC_ERROR_ARGUMENT ? FAOC_REFUSAL_VALUE : FAOC_REFUSAL_INFEASIBLE;
}

faoc_refusal publisher_check_pose(struct publisher *publisher, const double *pose,
                                  faoc_error *error)
{
    publisher_prepare(publisher, PLAN_HOLD, pose);
    start_at_pose(&publisher->request);
    return refusal_for(builder_build(&publisher->builder, &publisher->request, error));
}

const faoc_shield_status *publisher_shield_status(const struct publisher *publisher, uint64_t id)
{
    static const faoc_shield_status none;
    const struct shielded_plan *plan = &publisher->shield.plans[id % HISTORY_SIZE];
    return plan->id == id ? &plan->status : &none;
}

void publisher_record_shield(const struct publisher *publisher, uint64_t id,
                             const faoc_shield_status *status)
{
    const struct callbacks *callbacks = &publisher->callbacks;
    if (callbacks->shield)
        callbacks->shield(callbacks->context, publisher->now, id, status);
}

static void note_shield(struct publisher *publisher)
{
    const struct plan *plan = publisher->timeline.newest;
    struct shield_history *history = &publisher->shield;
    struct shielded_plan *entry = &history->plans[plan->head.id % HISTORY_SIZE];
    double end[FAOC_MAX_JOINTS];
    timeline_pose(&publisher->timeline, plan, plan_commanded_end(plan), end);
    entry->id = plan->head.id;
    builder_describe(&publisher->builder, end, &entry->status);
    history->braked += (entry->status.flags & FAOC_SHIELD_BRAKED) != 0;
    if (entry->status.flags & FAOC_SHIELD_CHANGED) {
        history->changed++;
        memcpy(history->blocked_by, entry->status.blocked_by, sizeof history->blocked_by);
    }
    publisher_record_shield(publisher, entry->id, &entry->status);
}

static bool commit(struct publisher *publisher)
{
    const struct plan_request *request = &publisher->request;
    if (!timeline_commit(&publisher->timeline, publisher->builder.plan)) {
        publisher->races++;
        return false;
    }
    builder_accept(&publisher->builder);
    if (request->kind == PLAN_HOLD)
        publisher->floor = request->start_tick + 1;
    publisher->callbacks.request(publisher->callbacks.context, publisher->now, request);
    if (request->scene && request->kind != PLAN_HOLD)
        note_shield(publisher);
    return true;
}

/*
 * The shield has shown only the stop from a segment's end to be clear. One from inside it goes
 * another way, and so does the brake with which a move begins.
 */
static bool must_wait_for_end(struct publisher *publisher, const struct plan *parent,
                              faoc_refusal refusal, const faoc_scene *former)
{
    const struct plan_request *request = &publisher->request;
    struct builder *builder = &publisher->builder;
    if (!request->scene || request->start_tick >= parent->head.end_tick)
        return false;
    if (refusal)
        return request->kind == PLAN_MOVE && refusal == FAOC_REFUSAL_INFEASIBLE &&
               !builder->start_refused;
    return builder_is_unproven(builder) &&
           !(former && builder_check(builder, builder->plan, 0, former, NULL) == FAOC_OK);
}

/*
 * A plan that takes longer than the lead to make must aim further ahead each time. The shield may
 * take milliseconds over a move, so that one aims ahead by the ticks that it `took`.
 */
static uint64_t lead_after_race(const struct publisher *publisher, uint64_t extra_lead, int attempt,
                                uint64_t took)
{
    const struct plan_request *request = &publisher->request;
    const bool is_slow = request->scene && request->kind == PLAN_MOVE &&
                         (double)took <= MAX_PLANNING_SECONDS * publisher->timeline.robot->rate;
    return later(attempt > 0 ? 2 * extra_lead + 1 : 0, is_slow ? took + 1 : 0);
}

static faoc_refusal publish(struct publisher *publisher, struct window window, faoc_error *error)
{
    const enum placement placement = window.placement;
    if (!timeline_has_room(&publisher->timeline, publisher->request.kind))
        return refuse(error, BUSY, "too many plans have been made since the one now playing");
    faoc_refusal refusal = ACCEPTED;
    const bool moves = publisher->request.kind != PLAN_HOLD && publisher->request.kind != PLAN_STOP;
    bool deferred = false;
    uint64_t extra_lead = 0;
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        if (moves && publisher_has_expired(publisher))
            return refuse(error, STALE, "the daemon was held up until it was too late for this");
        const uint64_t aim = later(publisher_earliest(publisher) + extra_lead, window.from);
        const uint64_t start = place(publisher, placement, aim);
        const uint64_t latest_start = placement == PLACE_AFTER_NEWEST
                                          ? publisher->timeline.newest->head.end_tick
                                          : window.latest_start;
        if (latest_start && start > latest_start)
            return refuse(error, STALE,
                          "the segment would start at tick %" PRIu64 ", not by %" PRIu64, start,
                          latest_start);
        const struct plan *parent =
            placement == PLACE_ANEW ? NULL : timeline_at(&publisher->timeline, start);
        branch_at(publisher, parent, start);
        refusal = refusal_for(builder_build(&publisher->builder, &publisher->request, error));
        if (parent && must_wait_for_end(publisher, parent, refusal, window.former)) {
            window.from = parent->head.end_tick;
            deferred = true;
            continue;
        }
        if (refusal && !publisher->builder.start_refused)
            return refusal;
        if (!refusal && !timeline_admits(&publisher->timeline, publisher->builder.plan, parent)) {
            publisher->withheld++;
            return refuse(error, INFEASIBLE, "the plan would not pass the readers' guard");
        }
        if (!refusal && commit(publisher)) {
            publisher->shield.deferred += deferred;
            return ACCEPTED;
        }
        const uint64_t before = publisher->now;
        publisher_update_now(publisher);
        if (!refusal)
            extra_lead = lead_after_race(publisher, extra_lead, attempt, publisher->now - before);
        window.from = start + 1;
    }
    return refusal ? refusal : refuse(error, BUSY, "the clock outran every attempt to plan");
}

faoc_refusal publisher_publish(struct publisher *publisher, enum placement placement,
                               uint64_t latest_start, faoc_error *error)
{
    return publish(publisher, (struct window){placement, .latest_start = latest_start}, error);
}

bool publisher_cancel_inherited(struct publisher *publisher)
{
    struct timeline *timeline = &publisher->timeline;
    const uint64_t earliest = publisher->now + timeline->robot->lead_ticks;
    if (!timeline->newest || timeline->newest->head.end_tick <= earliest ||
        timeline->newest->head.kind == PLAN_HOLD || !timeline_recall(timeline, earliest))
        return false;
    publisher->floor = 0;
    publisher_prepare(publisher, PLAN_STOP, NULL);
    const bool cancelled = publisher_publish(publisher, PLACE_AT_ONCE, 0, NULL) == ACCEPTED;
    publisher->floor = timeline->newest->head.start_tick + 1;
    timeline_begin_after_newest(timeline);
    return cancelled;
}

faoc_refusal publisher_cut(struct publisher *publisher, uint64_t tick)
{
    const struct window window = {PLACE_AT_ONCE, tick, .former = publisher->builder.scenes.former};
    publisher_prepare(publisher, PLAN_STOP, NULL);
    const faoc_refusal refusal = publish(publisher, window, NULL);
    if (!refusal)
        publisher->cut = publisher->request.plan;
    return refusal;
}
