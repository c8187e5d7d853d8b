/*
 * Plans one after another, as the daemon makes them and as a reader takes them. Each comes from the
 * plan builder, branches from the one before at the present knot, and has to pass the guard, both
 * as it is and as `faocd --slow` would publish it. A monitor sees every tick that is played.
 */
#ifndef TESTS_SUPPORT_PLAN_CHAIN_H
#define TESTS_SUPPORT_PLAN_CHAIN_H

#include "bench/harness/limit_monitor.h"
#include "planner/plan/builder.h"

struct chain_findings {
    uint64_t plans;
    uint64_t rejections; /* By the guard. */
    uint64_t fallbacks;
    uint64_t errors;
    faoc_error first_error; /* Or rejection. */
    struct limit_monitor monitor;
};

struct plan_chain {
    struct builder builder;
    faoc_robot robot;
    struct chain_findings *findings;
    uint64_t earlier_fallbacks;
    faoc_robot slowed_robot;
    struct plan *plan; /* The one that plays. Its id is 0 if there is none. */
    struct plan *slowed;
    struct plan *slowed_parent;
    uint64_t tick;
    faoc_state states[FAOC_MAX_JOINTS]; /* At that tick. */
    uint64_t move_knot;                 /* Where the move's next segment starts. */
    faoc_error error;                   /* Of the latest call that failed. */
};

/* Begins in the planner's state, with no findings. They are complete once it is destroyed. */
void chain_create(struct plan_chain *chain, faoc_planner *planner, struct chain_findings *findings);
void chain_destroy(struct plan_chain *chain);

/* Begins anew in these states, which may be in motion. */
void chain_restart(struct plan_chain *chain, const faoc_state *states);

/* Unless `status` is FAOC_OK, counts the chain's error as a finding. */
bool chain_succeeded(struct plan_chain *chain, faoc_status status);

/* Makes and checks the plan that plays from now on. `flags` are those of a plan request. */
faoc_status chain_plan(struct plan_chain *chain, enum plan_kind kind, const double *values,
                       uint32_t flags);

/* Makes and checks a plan that branches `intervals` from now, and is never played. */
faoc_status chain_probe(struct plan_chain *chain, uint64_t intervals, enum plan_kind kind,
                        const double *values);

/* Likewise for the last segment of the latest move, which may be too far off to play. */
faoc_status chain_probe_arrival(struct plan_chain *chain);

void chain_play(struct plan_chain *chain, uint64_t intervals);

/* Plays a move that has just been planned, to its end or for `intervals` if that is sooner. */
faoc_status chain_play_move(struct plan_chain *chain, uint64_t intervals);

/* Until the plan rests. */
uint64_t chain_intervals_left(const struct plan_chain *chain);

/* Plays to rest, and has the monitor see that it is rest. */
void chain_finish(struct plan_chain *chain);

/* On the servo's clock. */
double chain_time(const struct plan_chain *chain);

/* What went wrong first, or NULL if there was no violation, rejection, error or fallback. */
const char *chain_fault(const struct chain_findings *findings);

#endif
