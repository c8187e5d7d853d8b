#include "planner/trajectory/spline.h"

#include <faoc/path.h>

#include "planner/model/continuity.h"
#include "planner/model/tolerances.h"
#include "planner/trajectory/stop.h"

/* The velocity that rounding may leave at the end, as a share of all those on the way. */
#define REST_ROUNDING (16 * DBL_EPSILON)

void spline_at_rest(struct spline *spline, double position)
{
    spline->count = 1;
    spline->pieces[0] = (faoc_piece){.start.position = position};
}

/* Reads the pieces back, so that the check is of what will be published. */
static bool keeps_limits(const struct spline *spline, const struct joint_limits *limits)
{
    struct profile profile;
    profile.count = spline->count;
    bool safe = true;
    for (size_t i = 0; i < spline->count; i++) {
        const faoc_piece *piece = &spline->pieces[i];
        struct breakpoint *breakpoint = &profile.breakpoints[i];
        breakpoint->knot = (double)piece->first_knot;
        breakpoint->jerk = piece->jerk / limits->unit_jerk;
        joint_limits_normalise(limits, &piece->start, breakpoint->state);
        safe &= fabs(piece->jerk) <= limits->checked_jerk &&
                joint_limits_hold(limits, breakpoint->state);
    }
    const struct bounding_box box = profile_bounding_box(&profile, 0);
    for (size_t i = 0; i < limits->checked.count; i++) {
        /* The acceleration is straight between breakpoints, so it has no other peaks. */
        if (i == ACCELERATION)
            continue;
        const struct slab *slab = &limits->checked.slabs[i];
        if (!bounding_box_clears(&box, slab, 1))
            safe &= profile_peak(&profile, 0, slab).height <= slab->bound;
        if (!bounding_box_clears(&box, slab, -1)) {
            const struct slab mirrored = slab_mirrored(*slab);
            safe &= profile_peak(&profile, 0, &mirrored).height <= slab->bound;
        }
    }
    return safe;
}

/*
 * Makes the last piece a rest. If rounding has left more velocity there than readers accept as a
 * jump, which takes speeds of some 1e5 units a second, two more intervals brake that away.
 */
static bool end_at_rest(struct spline *spline, double interval)
{
    faoc_piece *last = &spline->pieces[spline->count - 1];
    if (!may_snap_to_rest(last->start, last->start.position, interval)) {
        if (spline->count + 2 > PROFILE_CAPACITY)
            return false;
        const double jerk = last->start.velocity / (interval * interval);
        for (int side = -1; side <= 1; side += 2, last++, spline->count++) {
            last->jerk = side * jerk;
            last[1] = (faoc_piece){last->first_knot + 1,
                                   faoc_state_after(last->start, last->jerk, interval), 0};
        }
    }
    last->start = (faoc_state){.position = last->start.position};
    return true;
}

__attribute__((flatten)) bool spline_from_profile(struct spline *spline,
                                                  const struct profile *profile,
                                                  const struct joint_limits *limits, faoc_grid grid,
                                                  const faoc_state *start)
{
    faoc_state state = *start;
    double scale = 1;
    spline->count = profile->count;
    for (size_t i = 0; i + 1 < profile->count; i++) {
        const struct breakpoint *breakpoint = &profile->breakpoints[i];
        const double acceleration = breakpoint->state[ACCELERATION];
        scale += fabs(breakpoint->state[VELOCITY]) + acceleration * acceleration;
        spline->pieces[i] =
            (faoc_piece){(uint64_t)breakpoint->knot, state, breakpoint->jerk * limits->unit_jerk};
        state = faoc_piece_at_knot(&spline->pieces[i], grid, (uint64_t)breakpoint[1].knot);
        /* Rounding left in the acceleration would grow with the square of a long cruise. */
        state.acceleration = breakpoint[1].state[ACCELERATION] * limits->unit[ACCELERATION];
    }
    spline->pieces[spline->count - 1] =
        (faoc_piece){(uint64_t)profile_end(profile)->knot, state, 0};
    return fabs(state.velocity) * limits->per_unit[VELOCITY] <= REST_ROUNDING * scale &&
           state.acceleration == 0 && end_at_rest(spline, limits->interval) &&
           keeps_limits(spline, limits);
}

bool spline_find_stop(struct spline *spline, struct profile *profile,
                      const struct joint_model *joint, faoc_grid grid, const faoc_state *start)
{
    /* A knot inside a segment can be tight on two limits at once, and then needs the gap. */
    const double leeways[] = {joint->repeatable_stop ? DBL_MIN : 0, 0.5, 0.8};
    double state[AXES];
    joint_limits_normalise(&joint->limits, start, state);
    if (!joint_limits_hold(&joint->limits, state))
        return false;
    for (size_t i = 0; i < sizeof leeways / sizeof *leeways; i++) {
        stop_plan(profile, state, joint, leeways[i]);
        if (spline_from_profile(spline, profile, &joint->limits, grid, start) &&
            spline->count <= FAOC_MAX_STOP_PIECES)
            return true;
    }
    return false;
}

bool spline_stop(struct spline *spline, const struct joint_model *joint, faoc_grid grid,
                 const faoc_state *start)
{
    struct profile profile;
    spline_at_rest(spline, start->position);
    return (start->velocity == 0 && start->acceleration == 0) ||
           spline_find_stop(spline, &profile, joint, grid, start);
}

bool spline_append(struct spline *spline, const struct spline *next)
{
    if (spline->count - 1 + next->count > PROFILE_CAPACITY)
        return false;
    const uint64_t origin = spline->pieces[--spline->count].first_knot;
    for (size_t i = 0; i < next->count; i++) {
        spline->pieces[spline->count] = next->pieces[i];
        spline->pieces[spline->count++].first_knot += origin;
    }
    return true;
}

void spline_segment(const faoc_piece *spline, size_t count, faoc_grid grid, uint64_t first_knot,
                    size_t intervals, faoc_piece *pieces)
{
    const faoc_piece *piece = spline;
    for (size_t i = 0; i <= intervals; i++) {
        while (piece + 1 < spline + count && piece[1].first_knot <= first_knot + i)
            piece++;
        pieces[i] = (faoc_piece){i, faoc_piece_at_knot(piece, grid, first_knot + i), piece->jerk};
    }
}
