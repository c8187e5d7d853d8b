/*
 * The quickest way to zero velocity lets off the brake early, and near a limit that goes too far.
 * The joint then brakes for as little longer as keeps it inside, touches the limit, and stops from
 * there on its way back. A short joint may touch both ends in turn.
 */
#include "planner/trajectory/stop.h"

#include <faoc/path.h>

#include "planner/model/tolerances.h"
#include "planner/trajectory/braking.h"
#include "planner/trajectory/root.h"

/* A touch is exact to within this share of the gap, and this many planner units. */
#define TOUCH_SHARE (1.0 / 16)
#define TOUCH_DISTANCE 1e-6

/* One side of a limit other than the acceleration's. */
struct bound {
    struct slab face;
    double side;
    double tolerance;
};

/* The limits for one attempt at a stop. */
struct bounds {
    const struct joint_limits *limits;
    double leeway;
    double jerk_scale; /* The jerk that is to count as 1. */
    double rest_limit; /* An inner terminal set ends short of the range, and so should a stop. */
    double acceleration;
    double touch_distance;
};

/* A bound that is broken, and the braking that would touch it instead. */
struct touch {
    struct bound bound;
    struct peak peak;
    double release;
    struct profile *profile;
    size_t first;
    double acceleration;
};

static struct bounds bounds_with(const struct joint_model *joint, double leeway)
{
    const struct terminal_set *set = &joint->terminal_set;
    return (struct bounds){&joint->limits,
                           leeway,
                           1 + leeway * RATE_SHAVE,
                           set->stride > 1 && leeway == 0 ? set->rest_limit : INFINITY,
                           joint->limits.planned.slabs[ACCELERATION].bound,
                           TOUCH_DISTANCE / joint->jerk_share};
}

/* Adds the bound to those that are `broken`, if it is. The earliest comes first. */
static size_t add_if_broken(const struct profile *profile, size_t first, struct bound bound,
                            struct touch *broken, size_t count)
{
    const struct peak peak = profile_peak(profile, first, &bound.face);
    if (peak.height <= bound.face.bound + bound.tolerance)
        return count;
    const size_t place = count > 0 && peak.knot < broken[0].peak.knot ? 0 : count;
    if (place != count)
        broken[count] = broken[0];
    broken[place] = (struct touch){.bound = bound, .peak = peak};
    return count + 1;
}

/* Lists the bounds that the profile breaks after breakpoint `first`. */
static size_t find_broken(const struct profile *profile, size_t first, const struct bounds *bounds,
                          struct touch *broken)
{
    const struct joint_limits *limits = bounds->limits;
    const struct bounding_box box = profile_bounding_box(profile, first);
    size_t count = 0;
    for (size_t i = 0; i < limits->planned.count; i++) {
        if (i == ACCELERATION || isinf(limits->planned.slabs[i].bound))
            continue;
        const double gap = limits->checked.slabs[i].bound - limits->planned.slabs[i].bound;
        for (int side = 1; side >= -1; side -= 2) {
            struct slab slab = limits->planned.slabs[i];
            slab.bound = (slab.bound + bounds->leeway * gap) / bounds->jerk_scale;
            if (i == POSITION && bounds->rest_limit < slab.bound) {
                const double start = side * profile->breakpoints[first].state[POSITION];
                slab.bound = fmin(slab.bound, fmax(bounds->rest_limit, start));
            }
            if (bounding_box_clears(&box, &slab, side))
                continue;
            const struct bound bound = {side > 0 ? slab : slab_mirrored(slab), side,
                                        fmin(TOUCH_SHARE * gap, bounds->touch_distance)};
            count = add_if_broken(profile, first, bound, broken, count);
        }
    }
    return count;
}

bool stop_keeps_limits(const struct profile *profile, size_t first, const struct joint_model *joint)
{
    const struct bounds bounds = bounds_with(joint, 0);
    struct touch broken[2 * MAX_STAGE_SLABS];
    return find_broken(profile, first, &bounds, broken) == 0;
}

static struct tangent beyond_bound(void *context, double release)
{
    struct touch *touch = context;
    const struct slab *face = &touch->bound.face;
    const struct braking braking = {touch->bound.side, release};
    touch->profile->count = touch->first + 1;
    braking_append(touch->profile, touch->acceleration, braking);
    touch->peak = profile_peak(touch->profile, touch->first, face);
    return (struct tangent){touch->peak.height - face->bound,
                            braking_release_slope(&touch->profile->breakpoints[touch->first],
                                                  touch->acceleration, braking, face,
                                                  touch->peak.knot)};
}

/* The earliest release that keeps the bound or, if none does, comes as close as any. */
static double release_for(struct touch *touch, double earliest)
{
    touch->profile->count = touch->first + 1;
    const double latest =
        touch->acceleration + 2 +
        braking_latest_release(touch->profile, touch->acceleration, touch->bound.side, 0);
    const double unavoidable = fmax(0, beyond_bound(touch, latest).value);
    touch->bound.face.bound += unavoidable;
    earliest = fmax(earliest, 1);
    return root_find(ROOT_NEWTON, beyond_bound, touch, earliest, earliest, latest,
                     touch->bound.tolerance / 2);
}

/* Appends the quickest stop and returns true or, if that breaks a bound, goes as far as a touch. */
static bool stop_or_touch(struct profile *profile, const struct bounds *bounds)
{
    const size_t first = profile->count - 1;
    const double ramp = fabs(profile_end(profile)->state[ACCELERATION]);
    const struct braking quickest = braking_to_velocity(profile, bounds->acceleration, 0);
    struct touch broken[2 * MAX_STAGE_SLABS];
    const size_t count = find_broken(profile, first, bounds, broken);
    if (count == 0)
        return true;

    /* Of the bounds on the side that comes first, the one that takes most braking decides. */
    const double side = broken[0].bound.side;
    struct touch *hardest = broken;
    for (size_t i = 0; i < count; i++) {
        struct touch *touch = &broken[i];
        touch->profile = profile;
        touch->first = first;
        touch->acceleration = bounds->acceleration;
        if (touch->bound.side != side)
            continue;
        touch->release = release_for(touch, side == quickest.side ? quickest.release : ramp);
        if (touch->release > hardest->release)
            hardest = touch;
    }
    if (count > 1)
        beyond_bound(hardest, hardest->release);
    profile_cut(profile, hardest->peak.knot);
    return false;
}

__attribute__((flatten)) void stop_plan(struct profile *profile, const double start[AXES],
                                        const struct joint_model *joint, double leeway)
{
    const struct bounds bounds = bounds_with(joint, leeway);
    profile_begin(profile, start);
    profile_scale(profile, 1 / bounds.jerk_scale);
    for (int touches = 0; touches < FAOC_MAX_STOP_PIECES; touches++)
        if (stop_or_touch(profile, &bounds))
            break;
    profile_scale(profile, bounds.jerk_scale);
}
