/*
 * An order is all that goes into one plan, and a composer has the planner make it. The daemon
 * records its orders, and a replay gives them to a composer of its own.
 */
#ifndef RECORD_ORDER_H
#define RECORD_ORDER_H

#include <faoc/path.h>

#include "client/plan.h"
#include "client/wire.h"

struct order_head {
    uint64_t plan;
    uint64_t parent;
    uint64_t start_tick;
    uint64_t last_rest_tick;
    uint64_t move;       /* For PLAN_MOVE_MORE: the plan that began the move, */
    uint64_t first_knot; /* and how far along it this one starts. */
    uint32_t kind;
    uint32_t flags; /* FAOC_STEP_* */
    uint32_t joints;
    uint32_t value_count;
};

struct order {
    struct order_head head;
    faoc_state start[FAOC_MAX_JOINTS];
    double values[WIRE_MAX_VALUES]; /* The action, waypoint or pose. */
};

struct composer {
    faoc_planner *planner;
    struct plan *plan; /* The latest that was made. */
    faoc_path *stop;
    faoc_path *new_move;
    faoc_path *move;              /* The latest that was accepted, */
    uint64_t move_plan;           /* and its first plan. */
    uint64_t rehearsed_fallbacks; /* Of the planner's, those that were in no plan. */
    bool start_refused; /* The latest order failed for its start state; a later knot may serve. */
};

/* `planner` must outlive the composer. Destroy it whether or not this succeeds. */
faoc_status composer_create(struct composer *composer, faoc_planner *planner, faoc_error *error);
void composer_destroy(struct composer *composer);

/* How many values an order of this kind has. */
size_t composer_value_count(const struct composer *composer, enum plan_kind kind);

/* Makes the plan, with its stop. Allocates nothing. */
faoc_status composer_run(struct composer *composer, const struct order *order, faoc_error *error);

/* Plans a step on from the latest plan's, and its stop, only to have them in the caches. */
void composer_rehearse(struct composer *composer, const double *action);

/* How often a plan has had to brake in place of a step. */
uint64_t composer_fallbacks(const struct composer *composer);

/* The latest plan has been published, so later ones may continue it. */
void composer_accept(struct composer *composer);

#endif
