/* Finds where a plan can start, builds it and commits it, and retries if it loses the race. */
#ifndef DAEMON_CORE_PUBLISHER_H
#define DAEMON_CORE_PUBLISHER_H

#include "daemon/core/callbacks.h"
#include "daemon/core/refusal.h"
#include "daemon/core/timeline.h"

enum placement {
    PLACE_AT_ONCE,        /* At the first knot that can still be changed. */
    PLACE_NEXT_STEP,      /* Instead of a step that is waiting, or else after the one that plays. */
    PLACE_QUEUED_STEP,    /* After the last step. */
    PLACE_NEXT_SEGMENT,   /* Instead of the servo segments that wait, or else after the last. */
    PLACE_QUEUED_SEGMENT, /* After the last servo segment. */
    PLACE_AFTER_NEWEST,   /* At the end of the newest plan's segment, or not at all. */
    PLACE_ANEW,           /* At once and without a parent: a hold at the request's pose. */
};

#define NO_EXPIRY UINT64_MAX

/* What the shield did to the plans that were published. */
struct shield_history {
    uint64_t changed;
    uint64_t braked;
    uint64_t deferred;
    char blocked_by[2][FAOC_SCENE_NAME_SIZE]; /* In the latest that it changed. */
    /* A chunk's reply is about a plan that up to FAOC_MAX_WAITING_STEPS others have followed. */
    struct shielded_plan {
        uint64_t id;
        faoc_shield_status status;
    } plans[2 * FAOC_MAX_WAITING_STEPS];
};

struct publisher {
    struct timeline timeline;
    struct builder builder;
    struct callbacks callbacks;
    uint64_t start_margin; /* Ticks by which a step from rest is put off. */
    uint64_t now;          /* As of the latest publisher_update_now. */
    uint64_t floor; /* No plan starts before this, so that a stream begins with a tick of rest. */
    /* No motion is published once this tick can no longer be changed. */
    uint64_t expiry;
    /*
     * Expiries before this have passed. A simulator may outrun a daemon that is awake, so on an
     * external clock it moves on only if `was_held_up` since it was last asked. That may be NULL.
     */
    uint64_t expired_before;
    bool (*was_held_up)(void *context);
    uint64_t races;
    uint64_t withheld; /* Plans that the readers' guard would have refused. */
    uint64_t cut;      /* The stop of the latest publisher_cut. */
    struct shield_history shield;
    struct plan_request request;
};

/* Set `timeline`, `callbacks` and `start_margin` first. Destroy the publisher whether or not this
 * succeeds. */
faoc_status publisher_create(struct publisher *publisher, faoc_planner *planner, faoc_error *error);
void publisher_destroy(struct publisher *publisher);

/* Brings `now` up to date. */
void publisher_update_now(struct publisher *publisher);

/* The first tick at which a plan may still start. */
uint64_t publisher_earliest(const struct publisher *publisher);

/* Begins a new `request`, to which the caller adds what its kind needs. */
void publisher_prepare(struct publisher *publisher, enum plan_kind kind, const double *values);

/* Whether the robot could rest at `pose`. */
faoc_refusal publisher_check_pose(struct publisher *publisher, const double *pose,
                                  faoc_error *error);

/*
 * Publishes the requested plan as the timeline's newest plan. `latest_start` is 0 for no limit. If
 * the shield cannot show it to be clear from inside a segment, it starts at that segment's end.
 */
faoc_refusal publisher_publish(struct publisher *publisher, enum placement placement,
                               uint64_t latest_start, faoc_error *error);

/*
 * After a change of the scene: publishes a stop from `tick`, or as soon after it as can be. From
 * inside a segment it need only be clear in the former scene, as the segment is no better.
 */
faoc_refusal publisher_cut(struct publisher *publisher, uint64_t tick);

/* All zeros for a hold, or for a plan that is long past. */
const faoc_shield_status *publisher_shield_status(const struct publisher *publisher, uint64_t id);

void publisher_record_shield(const struct publisher *publisher, uint64_t id,
                             const faoc_shield_status *status);

/* Before any output runs: brakes what a dead daemon had queued. Returns whether it did. */
bool publisher_cancel_inherited(struct publisher *publisher);

static inline bool publisher_has_expired(const struct publisher *publisher)
{
    return publisher->expiry < publisher->expired_before;
}

/* Where what was commanded is over: for a stop, that is the rest. */
static inline uint64_t plan_commanded_end(const struct plan *plan)
{
    return plan->head.kind == PLAN_STOP ? plan->head.rest_tick : plan->head.end_tick;
}

static inline bool plan_is_step(const struct plan *plan)
{
    return plan && (plan->head.kind == PLAN_ACTION || plan->head.kind == PLAN_WAYPOINT);
}

/* Whether the newest plan is a step, or the stop at which a queue of steps was cut. */
static inline bool publisher_has_steps(const struct publisher *publisher)
{
    const struct plan *newest = publisher->timeline.newest;
    return plan_is_step(newest) ||
           (newest && newest->head.id == publisher->cut &&
            plan_is_step(timeline_at(&publisher->timeline, newest->head.start_tick)));
}

#endif
