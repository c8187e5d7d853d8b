/*
 * The quickest way to zero velocity lets off the brake early, and near a limit that goes too far.
 * The joint then brakes for as little longer as keeps it inside, touches the limit, and stops from
 * there on its way back. A short joint may touch both ends in turn.
 */
#include "planner/path/stop.h"

#include <faoc/path.h>

#include "planner/path/root.h"
#include "planner/path/steer.h"
#include "planner/tolerances.h"

/* A touch is exact to within this share of the gap, and this many planner units. */
#define TOUCH_SHARE (1.0 / 16)
#define TOUCH_DISTANCE 1e-6

/* The limits other than the acceleration's, each side on its own. */
struct bounds {
    size_t count;
    struct bound {
        struct slab face;
        double side;
        double tolerance;
    } items[2 * MAX_STAGE_SLABS];
    double acceleration;
    double rest_limit; /* An inner terminal set ends short of the range, and so should a stop. */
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

/* `zoom` is the jerk that is to count as 1. */
static void list_bounds(struct bounds *bounds, const struct joint_model *joint, double leeway,
                        double zoom)
{
    bounds->count = 0;
    const struct terminal_set *set = &joint->terminal_set;
    bounds->rest_limit = set->stride > 1 && leeway == 0 ? set->rest_limit : INFINITY;
    bounds->acceleration = joint->limits.planned.slabs[ACCELERATION].bound;
    for (size_t i = 0; i < joint->limits.planned.count; i++) {
        struct slab face = joint->limits.planned.slabs[i];
        if (i == ACCELERATION || isinf(face.bound))
            continue;
        const double gap = joint->limits.checked.slabs[i].bound - face.bound;
        const double tolerance = fmin(TOUCH_SHARE * gap, TOUCH_DISTANCE);

        face.bound = (face.bound + leeway * gap) / zoom;
        bounds->items[bounds->count++] = (struct bound){face, 1, tolerance};
        bounds->items[bounds->count++] = (struct bound){slab_mirrored(face), -1, tolerance};
    }
}

/* Lists the bounds that the profile breaks after corner `first`. The earliest comes first. */
static size_t find_broken(const struct profile *profile, size_t first, const struct bounds *bounds,
                          struct touch *broken)
{
    struct box box;
    profile_enclose(profile, first, &box);
    size_t count = 0;
    for (size_t i = 0; i < bounds->count; i++) {
        struct bound bound = bounds->items[i];
        if (bound.face.normal[VELOCITY] == 0) {
            const double start = slab_height(&bound.face, profile->corners[first].state);
            bound.face.bound = fmin(bound.face.bound, fmax(bounds->rest_limit, start));
        }
        if (box_clears(&box, &bound.face))
            continue;
        const struct peak peak = profile_peak(profile, first, &bound.face);
        if (peak.height <= bound.face.bound + bound.tolerance)
            continue;
        const size_t place = count > 0 && peak.knot < broken[0].peak.knot ? 0 : count;
        if (place != count)
            broken[count] = broken[0];
        broken[place] = (struct touch){.bound = bound, .peak = peak};
        count++;
    }
    return count;
}

bool stop_keeps_limits(const struct profile *profile, size_t first, const struct joint_model *joint)
{
    struct bounds bounds;
    struct touch broken[2 * MAX_STAGE_SLABS];
    list_bounds(&bounds, joint, 0, 1);
    return find_broken(profile, first, &bounds, broken) == 0;
}

static double beyond_bound(void *context, double release)
{
    struct touch *touch = context;
    touch->profile->count = touch->first + 1;
    steer_brake(touch->profile, touch->acceleration, (struct braking){touch->bound.side, release});
    touch->peak = profile_peak(touch->profile, touch->first, &touch->bound.face);
    return touch->peak.height - touch->bound.face.bound;
}

/* The earliest release that keeps the bound or, if none does, comes as close as any. */
static double release_for(struct touch *touch, double earliest)
{
    touch->profile->count = touch->first + 1;
    const double latest =
        touch->acceleration + 2 +
        steer_latest_release(touch->profile, touch->acceleration, touch->bound.side, 0);
    const double unavoidable = fmax(0, beyond_bound(touch, latest));
    touch->bound.face.bound += unavoidable;
    return root_find(beyond_bound, touch, fmax(earliest, 1), latest, touch->bound.tolerance / 2);
}

/* Appends the quickest stop and returns true or, if that breaks a bound, goes as far as a touch. */
static bool stop_or_touch(struct profile *profile, const struct bounds *bounds)
{
    const size_t first = profile->count - 1;
    const double ramp = fabs(profile_end(profile)->state[ACCELERATION]);
    const struct braking quickest = steer_to_velocity(profile, bounds->acceleration, 0);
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
    beyond_bound(hardest, hardest->release);
    profile_cut(profile, hardest->peak.knot);
    return false;
}

void stop_plan(struct profile *profile, const double start[AXES], const struct joint_model *joint,
               double leeway)
{
    const double zoom = 1 + leeway * RATE_SHAVE;
    struct bounds bounds;
    list_bounds(&bounds, joint, leeway, zoom);
    profile_begin(profile, start);
    profile_scale(profile, 1 / zoom);
    for (int touches = 0; touches < FAOC_MAX_STOP_PIECES; touches++)
        if (stop_or_touch(profile, &bounds))
            break;
    profile_scale(profile, zoom);
}
