#include "client/follower/follower.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/minmax.h"
#include "planner/model/continuity.h"

/* A move to a position of 0 ends about 1e-30 from it. As jerk, this much is 1e-12 at 8 kHz. */
static const double SAME_POSITION = 1e-24;
/* No move is shorter than this share of the range. It is a quarter of what controllers allow. */
static const double SHORTEST_MOVE = 2 * DBL_EPSILON;

bool follower_create(struct follower *follower, size_t slot_size)
{
    follower->plan = allocate_aligned(1, slot_size);
    follower->spare = allocate_aligned(1, slot_size);
    follower->tick = 0;
    follower->flags = 0;
    follower->has_knot = false;
    return follower->plan && follower->spare;
}

void follower_destroy(struct follower *follower)
{
    free(follower->plan);
    free(follower->spare);
}

/* Goes back from `head` to the oldest of its ancestors that is newer than the follower's plan. */
static bool find_branch(const struct follower *follower, const struct slots *slots,
                        struct plan_head *head)
{
    const uint64_t own = follower->plan->head.id;
    for (size_t steps = 0; steps < slots->slot_count && head->parent > own; steps++) {
        const uint64_t child_start = head->start_tick;
        if (!slots_get_head(slots, head->parent, head) || head->start_tick >= child_start)
            return false;
    }
    return true;
}

static bool rests_at(const struct plan_head *head, uint64_t tick)
{
    return tick >= head->rest_tick || tick == head->last_rest_tick;
}

static double position_rounding(const struct follower *follower, size_t joint)
{
    const faoc_joint *limits = follower->guard.limits ? follower->guard.limits + joint : NULL;
    const double magnitude = limits && isfinite(limits->max_position)
                                 ? max_double(-limits->min_position, limits->max_position)
                                 : fabs(follower->states[joint].position);
    return SAME_POSITION + SHORTEST_MOVE * magnitude;
}

static bool spare_has_held_pose(const struct follower *follower, uint64_t tick)
{
    faoc_state states[FAOC_MAX_JOINTS];
    plan_sample(follower->spare, follower->guard.joints, follower->guard.grid, tick, states);
    for (size_t joint = 0; joint < follower->guard.joints; joint++) {
        const double jump = states[joint].position - follower->states[joint].position;
        if (!(fabs(jump) <= position_rounding(follower, joint)) || states[joint].velocity != 0 ||
            states[joint].acceleration != 0)
            return false;
    }
    return true;
}

static bool is_within(double from, double to, double rate, double time)
{
    return fabs(to - from) <= rate * time + JUMP_ROUNDING * (fabs(from) + rate * time);
}

/* Whether the limits allow any motion from the latest setpoint to the spare's at `tick`. */
static bool spare_is_within_reach(const struct follower *follower, uint64_t tick)
{
    const struct guard *guard = &follower->guard;
    const double time = (double)(tick - follower->tick) / guard->grid.rate;
    faoc_state states[FAOC_MAX_JOINTS];
    plan_sample(follower->spare, guard->joints, guard->grid, tick, states);
    for (size_t joint = 0; guard->limits && joint < guard->joints; joint++) {
        const faoc_joint *limits = &guard->limits[joint];
        const faoc_state from = follower->states[joint], to = states[joint];
        if (!is_within(from.position, to.position, limits->max_velocity, time) ||
            !is_within(from.velocity, to.velocity, limits->max_acceleration, time) ||
            !is_within(from.acceleration, to.acceleration, limits->max_jerk, time))
            return false;
    }
    return true;
}

enum transition {
    TRANSITION_NONE,
    TRANSITION_START,   /* The follower has had no setpoint. */
    TRANSITION_BRANCH,  /* The plan's line leaves the follower's plan at no tick given out. */
    TRANSITION_RESEAT,  /* The plan's line begins anew. */
    TRANSITION_AT_REST, /* Both rest, perhaps at the same pose. */
};

static enum transition transition_to(const struct follower *follower, const struct slots *slots,
                                     const struct plan_head *head, uint64_t tick)
{
    if (!follower->flags)
        return follower->observes || tick >= head->rest_tick ? TRANSITION_START : TRANSITION_NONE;
    const uint64_t own = follower->plan->head.id;
    struct plan_head branch = *head;
    if (find_branch(follower, slots, &branch)) {
        if (own != 0 && branch.parent == own && branch.start_tick >= follower->tick)
            return TRANSITION_BRANCH;
        if (follower->observes && plan_begins_stream(&branch))
            return TRANSITION_RESEAT;
    }
    const bool both_rest = (follower->flags & FAOC_SETPOINT_AT_REST) && rests_at(head, tick - 1);
    return both_rest ? TRANSITION_AT_REST : TRANSITION_NONE;
}

/* Copies the plan to the spare, and checks it. */
static bool fetch(struct follower *follower, const struct slots *slots,
                  const struct plan_head *head, enum transition transition, uint64_t tick)
{
    const struct plan *spare = follower->spare;
    if (transition == TRANSITION_NONE ||
        !slots_get(slots, head->id, follower->guard.joints, follower->spare) ||
        memcmp(&spare->head, head, sizeof *head) != 0 || !guard_admits(&follower->guard, spare))
        return false;
    if (transition == TRANSITION_AT_REST)
        return spare_has_held_pose(follower, tick - 1);
    if (transition != TRANSITION_BRANCH)
        return true;
    /* Only a reader that leaves out ticks can pass over a plan, and it has no state to compare. */
    return head->parent == follower->plan->head.id
               ? guard_joins(&follower->guard, follower->plan, spare)
               : spare_is_within_reach(follower, tick);
}

static void cache_knot(struct follower *follower, uint64_t tick)
{
    const struct plan *plan = follower->plan;
    const faoc_grid grid = follower->guard.grid;
    const uint64_t knot = (tick - plan->head.start_tick) / grid.interval_ticks;
    const faoc_piece *first = plan->pieces;
    for (size_t joint = 0; joint < follower->guard.joints; first += plan->counts[joint++]) {
        const faoc_piece *piece = first;
        while (piece + 1 < first + plan->counts[joint] && piece[1].first_knot <= knot)
            piece++;
        follower->at_knot[joint] =
            (faoc_piece){knot, faoc_piece_at_knot(piece, grid, knot), piece->jerk};
    }
    follower->knot_tick = plan->head.start_tick + knot * grid.interval_ticks;
    follower->has_knot = true;
}

/* As plan_sample, to the last bit, but its costly step to the knot is taken once an interval. */
static void sample(struct follower *follower, uint64_t tick)
{
    const struct guard *guard = &follower->guard;
    if (tick >= follower->plan->head.rest_tick) {
        plan_sample(follower->plan, guard->joints, guard->grid, tick, follower->states);
        return;
    }
    if (!follower->has_knot || tick - follower->knot_tick >= guard->grid.interval_ticks)
        cache_knot(follower, tick);
    const double time = (double)(tick - follower->knot_tick) / guard->grid.rate;
    for (size_t joint = 0; joint < guard->joints; joint++) {
        const faoc_piece *piece = &follower->at_knot[joint];
        follower->states[joint] = faoc_state_after(piece->start, piece->jerk, time);
    }
}

unsigned follower_read(struct follower *follower, const struct slots *slots,
                       struct plan_range range, uint64_t tick)
{
    if (follower->flags)
        range.first = follower->plan->head.id + 1;
    unsigned extra_flags = follower->flags & FAOC_SETPOINT_DETACHED;
    struct plan_head head;
    enum transition transition = TRANSITION_NONE;
    if (slots_find(slots, range, tick, &head)) {
        transition = transition_to(follower, slots, &head, tick);
        extra_flags = FAOC_SETPOINT_DETACHED;
    }
    if (fetch(follower, slots, &head, transition, tick)) {
        struct plan *old = follower->plan;
        follower->plan = follower->spare;
        follower->spare = old;
        follower->has_knot = false;
        extra_flags = transition == TRANSITION_RESEAT ? FAOC_SETPOINT_RESEATED : 0;
    } else if (!follower->flags) {
        return 0;
    }
    follower->tick = tick;
    follower->flags = plan_flags(&follower->plan->head, tick) | extra_flags;
    sample(follower, tick);
    return follower->flags;
}

uint64_t follower_still_until(const struct follower *follower, const struct slots *slots,
                              struct plan_range range, uint64_t tick)
{
    if (!(follower->flags & FAOC_SETPOINT_AT_REST))
        return follower->tick;
    struct plan_head head;
    range.first = follower->plan->head.id + 1;
    if (!slots_find(slots, range, tick, &head))
        return tick;
    return find_branch(follower, slots, &head) ? head.start_tick : follower->tick;
}

void follower_hold(struct follower *follower)
{
    struct plan *plan = follower->plan;
    plan->head = (struct plan_head){.piece_count = (uint32_t)follower->guard.joints};
    for (size_t joint = 0; joint < follower->guard.joints; joint++) {
        follower->states[joint] = (faoc_state){.position = follower->states[joint].position};
        plan->counts[joint] = 1;
        plan->pieces[joint] = (faoc_piece){.start = follower->states[joint]};
    }
    follower->tick = 0;
    follower->flags |= follower->flags ? FAOC_SETPOINT_AT_REST : 0;
}
