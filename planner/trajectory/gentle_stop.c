#include "planner/trajectory/gentle_stop.h"

#include <faoc/path.h>

#include "base/minmax.h"
#include "planner/trajectory/braking.h"
#include "planner/trajectory/stop.h"

/* An acceleration within this share of the limit is on it. */
#define LIMIT_ROUNDING 1e-9

/* Lets a brake that is on harder than `limit` off to that, unless the joint would turn meanwhile.
 */
static void ease_off(struct profile *profile, double limit)
{
    const double acceleration = profile_end(profile)->state[ACCELERATION];
    const double side = copysign(1, acceleration);
    const double intervals = ceil(fabs(acceleration) - limit * (1 + LIMIT_ROUNDING));
    if (intervals < 1)
        return;
    profile_ramp_to(profile, intervals - 1, acceleration - side * (intervals - 1));
    profile_ramp_to(profile, intervals, side * limit);
    if (side * profile_end(profile)->state[VELOCITY] >= 0)
        profile->count = 1;
}

static bool brake_gently(struct spline *spline, const struct joint_model *joint, faoc_grid grid,
                         const faoc_state *start, double limit)
{
    double state[AXES];
    joint_limits_normalise(&joint->limits, start, state);
    struct profile profile;
    profile_begin(&profile, state);
    ease_off(&profile, limit);

    /* Most knots that are too near an end of the range are ruled out by this alone. */
    const double *eased = profile_end(&profile)->state;
    const double nearest_rest =
        eased[POSITION] + eased[VELOCITY] * fabs(eased[VELOCITY]) /
                              (2 * max_double(limit, fabs(eased[ACCELERATION])));
    if (fabs(nearest_rest) > joint->limits.checked.slabs[POSITION].bound)
        return false;
    braking_to_velocity(&profile, limit, 0);
    return stop_keeps_limits(&profile, 0, joint) &&
           spline_from_profile(spline, &profile, &joint->limits, grid, start);
}

void gentle_stop(struct spline *stop, const struct joint_model *joint, faoc_grid grid, double share)
{
    const double limit = share * joint->limits.planned.slabs[ACCELERATION].bound;
    size_t piece = 0;
    for (uint64_t knot = 0; knot < spline_end(stop)->first_knot; knot++) {
        while (stop->pieces[piece + 1].first_knot <= knot)
            piece++;
        const faoc_state state = faoc_piece_at_knot(&stop->pieces[piece], grid, knot);
        const size_t kept = piece + (stop->pieces[piece].first_knot < knot);
        struct spline gentle;
        if (brake_gently(&gentle, joint, grid, &state, limit) &&
            kept + gentle.count <= FAOC_MAX_STOP_PIECES) {
            stop->pieces[kept].first_knot = knot;
            stop->count = kept + 1;
            (void)spline_append(stop, &gentle);
            return;
        }
    }
}
