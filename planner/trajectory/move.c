/*
 * A move is a bang-bang profile, where one keeps the limits. A joint that is about to touch the end
 * of its range first follows its stop until such a profile fits. Under a velocity envelope it
 * brakes more gently. A slow move is the same for a slowed joint, but for the stop that it follows.
 */
#include "planner/trajectory/move.h"

#include <float.h>

#include "planner/model/continuity.h"
#include "planner/trajectory/bang_bang.h"
#include "planner/trajectory/easing.h"
#include "planner/trajectory/stop.h"
#include "planner/trajectory/subdivision.h"

/* Under an envelope the final braking is softened by this factor, as often as it takes. */
#define SOFTENING 0.8
enum {
    MAX_SOFTENINGS = 25
};

/*
 * The largest jump to make the final position exact: a quarter of what controllers allow for
 * rounding. Readers may accept less, where a long move ends near 0.
 */
#define GOAL_ROUNDING (2 * DBL_EPSILON)

/* A move that ends further from the goal, as a share of its size, has gone wrong. */
#define GOAL_MISS 1e-9

struct attempt {
    const struct move *move;
    const struct joint_model *joint; /* The move's joint, slowed. */
    struct profile stop;             /* In its units, as is the goal. */
    double goal;
    double arrival;
    double departure; /* The knot at which the move leaves the stop. */
};

static size_t follow_stop(const struct attempt *attempt, struct profile *profile)
{
    profile_copy(profile, &attempt->stop);
    profile_cut(profile, attempt->departure);
    return profile->count - 1;
}

bool move_from_profile(const struct move *move, struct profile *profile, struct spline *spline)
{
    const struct joint_limits *limits = &move->joint->limits;
    subdivide_near_zero(profile, limits);
    if (!spline_from_profile(spline, profile, limits, move->grid, &move->start))
        return false;
    double magnitude = 0;
    for (size_t i = 0; i < spline->count; i++)
        magnitude = fmax(magnitude, fabs(spline->pieces[i].start.position));
    faoc_state *end = &spline->pieces[spline->count - 1].start;
    if (spline->count > 1 && fabs(end->position - move->goal) <= GOAL_ROUNDING * magnitude &&
        may_snap_to_rest(*end, move->goal, limits->interval))
        end->position = move->goal;
    return fabs(end->position - move->goal) <= GOAL_MISS * (magnitude + limits->unit[POSITION]);
}

static bool accept(const struct attempt *attempt, struct profile *profile, size_t first,
                   struct spline *spline)
{
    if (!stop_keeps_limits(profile, first, attempt->joint))
        return false;
    profile_scale(profile, attempt->joint->jerk_share);
    return move_from_profile(attempt->move, profile, spline);
}

static bool try_bang_bang(const struct attempt *attempt, double braking_limit,
                          struct spline *spline)
{
    struct profile profile;
    const size_t first = follow_stop(attempt, &profile);
    bang_bang_append(&profile, attempt->joint, attempt->goal, braking_limit, attempt->arrival);
    return accept(attempt, &profile, first, spline);
}

static bool try_along_envelope(const struct attempt *attempt, struct spline *spline)
{
    struct profile profile;
    const size_t first = follow_stop(attempt, &profile);
    bang_bang_append_along_envelope(&profile, attempt->joint, attempt->goal);
    return accept(attempt, &profile, first, spline);
}

static bool try_softening(const struct attempt *attempt, double braking_limit,
                          struct spline *spline)
{
    for (int i = 0; i < MAX_SOFTENINGS; i++) {
        braking_limit *= SOFTENING;
        if (try_bang_bang(attempt, braking_limit, spline))
            return true;
    }
    return false;
}

/* Whether the stop is still too quick, at the departure, for the slowed joint to take over. */
static bool departs_too_quickly(const struct attempt *attempt)
{
    struct profile profile;
    const double *state = profile.breakpoints[follow_stop(attempt, &profile)].state;
    const struct slab *slabs = attempt->joint->limits.checked.slabs;
    return fabs(state[VELOCITY]) > slabs[VELOCITY].bound ||
           fabs(state[ACCELERATION]) > slabs[ACCELERATION].bound;
}

/*
 * Following an envelope is the quickest way under it, but only a softened bang-bang profile can be
 * stretched.
 */
static bool try_departure(const struct attempt *attempt, struct spline *spline)
{
    if (attempt->joint->jerk_share < 1 && departs_too_quickly(attempt))
        return false;
    const struct stage_limits *limits = &attempt->joint->limits.planned;
    const double braking_limit = stage_limits_tightened(limits).slabs[ACCELERATION].bound;
    if (try_bang_bang(attempt, braking_limit, spline))
        return true;
    if (limits->count == AXES)
        return false;
    return (attempt->arrival > 0 && try_softening(attempt, braking_limit, spline) &&
            (double)spline_end(spline)->first_knot <= attempt->arrival) ||
           try_along_envelope(attempt, spline) || try_softening(attempt, braking_limit, spline);
}

/* Departs from the stop as early as the limits allow. */
static bool plan_direct(const struct move *move, double speed, double arrival,
                        struct spline *spline)
{
    const struct joint_limits *limits = &move->joint->limits;
    const struct joint_model slowed = joint_model_slowed(move->joint, speed);
    struct attempt attempt = {.move = move, .joint = &slowed, .arrival = arrival};
    attempt.goal = (move->goal - limits->centre) * limits->per_unit[POSITION] / slowed.jerk_share;
    if (!spline_find_stop(spline, &attempt.stop, move->joint, move->grid, &move->start))
        return false;
    profile_scale(&attempt.stop, 1 / slowed.jerk_share);
    if (try_departure(&attempt, spline))
        return true;

    double too_early = 0;
    double late_enough = profile_end(&attempt.stop)->knot;
    while (late_enough - too_early > 1) {
        /* It is seldom more than a few knots, so the search grows from the start. */
        attempt.departure = fmin(2 * too_early + 1, floor((too_early + late_enough) / 2));
        *(try_departure(&attempt, spline) ? &late_enough : &too_early) = attempt.departure;
    }
    attempt.departure = late_enough;
    return try_departure(&attempt, spline);
}

bool move_come_to_rest(const struct move *move, double speed, struct spline *spline)
{
    return easing_plan(spline, move->joint, move->grid, &move->start, speed) ||
           spline_stop(spline, move->joint, move->grid, &move->start);
}

/*
 * Comes to rest first, inside the usable range if it starts outside. A very slow move from a quick
 * start needs this too: the rounding that braking leaves in the velocity would add up over it.
 */
static bool plan_from_rest(const struct move *move, double speed, double arrival,
                           struct spline *spline)
{
    if (!move_come_to_rest(move, speed, spline))
        return false;
    const faoc_piece *rest = spline_end(spline);
    const struct move onward = {move->joint, move->grid, rest->start, move->goal};
    struct spline remainder;
    return plan_direct(&onward, speed, fmax(0, arrival - (double)rest->first_knot), &remainder) &&
           spline_append(spline, &remainder);
}

static bool plan_move(const struct move *move, double speed, double arrival, struct spline *spline)
{
    return (!joint_limits_near_bound(&move->joint->limits, move->start.position, 0) &&
            plan_direct(move, speed, arrival, spline)) ||
           plan_from_rest(move, speed, arrival, spline);
}

static bool is_at_rest(const faoc_state *state)
{
    return state->velocity == 0 && state->acceleration == 0;
}

static bool has_arrived(const struct move *move)
{
    return move->start.position == move->goal && is_at_rest(&move->start);
}

bool move_quickest_at(const struct move *move, double speed, struct spline *spline)
{
    spline_at_rest(spline, move->goal);
    return has_arrived(move) || plan_move(move, speed, 0, spline);
}

static void wait_before(struct spline *spline, uint64_t intervals)
{
    for (size_t i = spline->count++; i > 0; i--) {
        spline->pieces[i] = spline->pieces[i - 1];
        spline->pieces[i].first_knot += intervals;
    }
    spline->pieces[0].jerk = 0;
}

void move_stretch_at(const struct move *move, double speed, uint64_t intervals,
                     struct spline *spline)
{
    if (has_arrived(move) || spline_end(spline)->first_knot == intervals)
        return;
    struct spline slower;
    if (plan_move(move, speed, (double)intervals, &slower) &&
        spline_end(&slower)->first_knot <= intervals)
        *spline = slower;
    const uint64_t early = intervals - spline_end(spline)->first_knot;
    if (early > 0 && is_at_rest(&move->start) && spline->count < PROFILE_CAPACITY)
        wait_before(spline, early);
}
