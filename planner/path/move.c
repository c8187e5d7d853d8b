/*
 * A dash pushes towards the goal as hard as the limits allow, for some time, and then stops. The
 * longer the push, the further it ends. The shortest move is the dash that ends on the goal. The
 * limits are convex, so a slower move is a longer dash blended with the plain stop.
 *
 * A joint that is about to touch the end of its range first follows its stop until it may dash.
 */
#include "planner/path/move.h"

#include "mcis/reachability.h"
#include "planner/path/root.h"
#include "planner/path/steer.h"
#include "planner/path/stop.h"
#include "planner/tolerances.h"

/* Under an envelope the final braking is eased by this factor, as often as it takes. */
#define EASING 0.93
enum {
    MAX_EASINGS = 80,
    MAX_HALVINGS = 48
};

/* The jump that makes the final position exact: a quarter of what a controller puts down to
 * rounding. */
#define GOAL_ROUNDING (2 * DBL_EPSILON)

struct dash {
    struct profile push; /* Up to cruising speed, from knot 0. */
    struct profile profile;
    double braking_limit;
    double side;
    double goal;
};

static void run_dash(struct dash *dash, double push_time)
{
    const double whole = floor(push_time);
    struct profile *profile = &dash->profile;
    profile_copy(profile, &dash->push);
    profile_cut(profile, whole);
    profile_ramp_to(profile, whole, 0);

    /* The interval in which the push ends is a mix of pushing and stopping. */
    const size_t pushed = profile->count;
    steer_to_velocity(profile, dash->braking_limit, 0);
    if (push_time == whole)
        return;
    const double stopping = profile_acceleration_at(profile, whole + 1);
    const double pushing = profile_acceleration_at(&dash->push, whole + 1);
    profile->count = pushed;
    profile_ramp_to(profile, whole + 1, stopping + (push_time - whole) * (pushing - stopping));
    steer_to_velocity(profile, dash->braking_limit, 0);
}

static double distance_left(void *context, double push_time)
{
    struct dash *dash = context;
    run_dash(dash, push_time);
    return dash->side * (dash->goal - profile_end(&dash->profile)->state[POSITION]);
}

/* Just inside the terminal set, unless that would cost a long move more than one interval. */
static double cruising_speed(const struct stage_limits *limits, double distance)
{
    const double top = limits->slabs[VELOCITY].bound;
    const double ramp = fmin(limits->slabs[ACCELERATION].bound, sqrt(2 * top)) + 1;
    return top - fmin(3 * TERMINAL_MARGIN * ramp * ramp, top * top / (distance + top));
}

/* The longest push from `shortest` on whose dash is over within `intervals`. */
static void lengthen_dash(struct dash *dash, double shortest, double intervals)
{
    double too_long = intervals + 1;
    for (int i = 0; i < MAX_HALVINGS; i++) {
        const double middle = (shortest + too_long) / 2;
        run_dash(dash, middle);
        const double length = profile_end(&dash->profile)->knot;
        if (length == intervals)
            return;
        *(length < intervals ? &shortest : &too_long) = middle;
    }
    run_dash(dash, shortest);
}

/* Appends the mix of two profiles from the same state that ends at `goal`. */
static void append_blend(struct profile *profile, const struct profile *near,
                         const struct profile *far, double goal)
{
    const double near_end = profile_end(near)->state[POSITION];
    const double span = profile_end(far)->state[POSITION] - near_end;
    const double share = span == 0 ? 0 : (goal - near_end) / span;
    const double origin = profile_end(profile)->knot;
    for (size_t i = 1, j = 1; i < near->count || j < far->count;) {
        const double near_knot = i < near->count ? near->corners[i].knot : INFINITY;
        const double far_knot = j < far->count ? far->corners[j].knot : INFINITY;
        const double knot = fmin(near_knot, far_knot);
        const double base = profile_acceleration_at(near, knot);
        profile_ramp_to(profile, origin + knot,
                        base + share * (profile_acceleration_at(far, knot) - base));
        i += near_knot == knot;
        j += far_knot == knot;
    }
}

/* Appends a move that ends at knot `arrival`, or as soon as it can if that is later. */
static void append_dash(struct profile *profile, const struct stage_limits *limits, double goal,
                        double braking_limit, double arrival)
{
    const struct corner start = *profile_end(profile);
    struct profile stop;
    profile_begin(&stop, (double[]){0, start.state[VELOCITY], start.state[ACCELERATION]});
    struct dash dash;
    dash.goal = goal - start.state[POSITION];
    dash.braking_limit = braking_limit;
    profile_copy(&dash.push, &stop);
    steer_to_velocity(&stop, braking_limit, 0);
    const double distance = dash.goal - profile_end(&stop)->state[POSITION];
    const double speed = cruising_speed(limits, fabs(distance));
    dash.side = distance < 0 ? -1 : 1;
    steer_to_velocity(&dash.push, limits->slabs[ACCELERATION].bound, dash.side * speed);

    const struct corner *cruise = profile_end(&dash.push);
    const double longest =
        cruise->knot + 1 + fmax(0, dash.side * (dash.goal - cruise->state[POSITION])) / speed;
    /* Aiming a little past the goal leaves the blend a share just under 1. */
    const double exact_goal = dash.goal;
    const double tolerance = 1e-9 * fabs(distance);
    dash.goal += dash.side * tolerance;
    const double shortest = root_find(distance_left, &dash, 0, longest, tolerance);
    if (start.knot + profile_end(&dash.profile)->knot < arrival)
        lengthen_dash(&dash, shortest, arrival - start.knot);
    append_blend(profile, &stop, &dash.profile, exact_goal);
}

/* Follows the stop up to knot `departure` and dashes from there. False if that breaks a limit. */
static bool try_move(const struct move *move, const struct profile *stop, double departure,
                     double braking_limit, double arrival, struct track *track)
{
    const struct joint_limits *limits = &move->joint->limits;
    const double goal = (move->goal - limits->centre) * limits->per_unit[POSITION];
    struct profile profile;
    profile_copy(&profile, stop);
    profile_cut(&profile, departure);
    const size_t first = profile.count - 1;
    append_dash(&profile, &limits->planned, goal, braking_limit, arrival);
    if (!stop_keeps_limits(&profile, first, move->joint) ||
        !track_from_profile(track, &profile, limits, move->grid, &move->start))
        return false;

    double magnitude = 0;
    for (size_t i = 0; i < track->count; i++)
        magnitude = fmax(magnitude, fabs(track->pieces[i].start.position));
    double *end = &track->pieces[track->count - 1].start.position;
    if (track->count > 1 && fabs(*end - move->goal) <= GOAL_ROUNDING * magnitude)
        *end = move->goal;
    return fabs(*end - move->goal) <= 1e-9 * (magnitude + limits->unit[POSITION]);
}

static bool try_easing(const struct move *move, const struct profile *stop, double departure,
                       double arrival, struct track *track)
{
    const struct stage_limits *limits = &move->joint->limits.planned;
    const int easings = limits->count > AXES ? MAX_EASINGS : 0;
    double braking_limit = stage_limits_within_reach(limits).slabs[ACCELERATION].bound;
    for (int i = 0; i <= easings; i++, braking_limit *= EASING)
        if (try_move(move, stop, departure, braking_limit, arrival, track))
            return true;
    return false;
}

/* Departs from the stop as early as the limits allow. */
static bool plan_move(const struct move *move, double arrival, struct track *track)
{
    struct profile stop;
    if (!track_find_stop(track, &stop, move->joint, move->grid, &move->start))
        return false;
    if (try_easing(move, &stop, 0, arrival, track))
        return true;

    const double full_braking = move->joint->limits.planned.slabs[ACCELERATION].bound;
    double too_early = 0;
    double departure = profile_end(&stop)->knot;
    while (departure - too_early > 1) {
        const double middle = floor((too_early + departure) / 2);
        *(try_move(move, &stop, middle, full_braking, arrival, track) ? &departure : &too_early) =
            middle;
    }
    return try_easing(move, &stop, departure, arrival, track);
}

static bool has_arrived(const struct move *move)
{
    return move->start.position == move->goal && move->start.velocity == 0 &&
           move->start.acceleration == 0;
}

bool move_quickest(const struct move *move, struct track *track)
{
    track_rest(track, move->goal);
    return has_arrived(move) || plan_move(move, 0, track);
}

void move_stretch(const struct move *move, uint64_t intervals, struct track *track)
{
    struct track slower;
    if (!has_arrived(move) && track_end(track)->first_knot < intervals &&
        plan_move(move, (double)intervals, &slower) && track_end(&slower)->first_knot <= intervals)
        *track = slower;
}
