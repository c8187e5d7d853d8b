/*
 * The quickest way to zero velocity lets off the brake early, and near the end of the range that
 * goes too far. The joint then brakes for as little longer as keeps it inside, touches the limit,
 * and stops from there on its way back. A short joint may touch both ends in turn.
 */
#include "planner/path/stop.h"

#include <faoc/path.h>

#include "planner/path/root.h"
#include "planner/path/steer.h"
#include "planner/tolerances.h"

/* A touch aims this far inside, in planner units, so that the knots around it keep some room. */
#define TOUCH_CLEARANCE 1e-5

/* The peak beyond the end of the range or the envelope on one side, as a distance. */
static struct peak overrun(const struct profile *profile, size_t first,
                           const struct joint_model *joint, double side)
{
    const struct stage_limits *limits = &joint->limits.planned;
    struct peak worst = {-INFINITY, 0};
    for (size_t i = 0; i < limits->count; i++) {
        const struct slab *slab = &limits->slabs[i];
        if (slab->normal[POSITION] == 0 || isinf(slab->bound))
            continue;
        const double bound = i == POSITION ? joint->terminal_set.rest_limit : slab->bound;
        const struct slab facing = side > 0 ? *slab : slab_mirrored(*slab);
        const double start = slab_height(&facing, profile->corners[first].state);
        struct peak peak = profile_peak(profile, first, &facing);
        peak.height = (peak.height - fmax(bound, start)) / slab->normal[POSITION];
        if (peak.height > worst.height)
            worst = peak;
    }
    return worst;
}

/* Half the gap between the planned and the checked limits. */
static double tolerated_overrun(const struct joint_model *joint)
{
    const double checked = joint->limits.checked.slabs[POSITION].bound;
    return isinf(checked) ? 0 : (checked - joint->limits.planned.slabs[POSITION].bound) / 2;
}

bool stop_stays_in_range(const struct profile *profile, size_t first,
                         const struct joint_model *joint)
{
    return overrun(profile, first, joint, 1).height <= tolerated_overrun(joint) &&
           overrun(profile, first, joint, -1).height <= tolerated_overrun(joint);
}

struct touch {
    struct profile *profile;
    size_t first;
    const struct joint_model *joint;
    double side;
    double aim;
    struct peak peak;
};

static double beyond_aim(void *context, double release)
{
    struct touch *touch = context;
    touch->profile->count = touch->first + 1;
    steer_brake(touch->profile, touch->joint->limits.planned.slabs[ACCELERATION].bound,
                (struct braking){touch->side, release});
    touch->peak = overrun(touch->profile, touch->first, touch->joint, touch->side);
    return touch->peak.height - touch->aim;
}

/* Replaces what follows corner `first` with the least braking that stays inside, up to its peak. */
static void brake_to_touch(struct profile *profile, size_t first, const struct joint_model *joint,
                           double side, double earliest)
{
    const double limit = joint->limits.planned.slabs[ACCELERATION].bound;
    profile->count = first + 1;
    const double latest = steer_latest_release(profile, limit, side, 0) + limit + 2;
    struct touch touch = {profile, first, joint, side, 0, {0, 0}};
    const double least = beyond_aim(&touch, latest);
    const double room = least < 0 ? fmin(TOUCH_CLEARANCE, -least / 4) : 0;
    const double tolerance = fmax(room / 2, tolerated_overrun(joint) / 64);
    touch.aim = fmax(-room, least + tolerance);
    root_find(beyond_aim, &touch, fmax(earliest, 1), latest, tolerance);
    profile_cut(profile, touch.peak.knot);
}

void stop_append(struct profile *profile, const struct joint_model *joint)
{
    const double limit = joint->limits.planned.slabs[ACCELERATION].bound;
    const double tolerated = tolerated_overrun(joint);
    for (int touches = 0; touches < FAOC_MAX_STOP_PIECES; touches++) {
        const size_t first = profile->count - 1;
        const double ramp = fabs(profile_end(profile)->state[ACCELERATION]);
        const struct braking quickest = steer_to_velocity(profile, limit, 0);
        const struct peak upper = overrun(profile, first, joint, 1);
        const struct peak lower = overrun(profile, first, joint, -1);
        if (upper.height <= tolerated && lower.height <= tolerated)
            return;
        const bool upper_first =
            upper.height > tolerated && (lower.height <= tolerated || upper.knot < lower.knot);
        const double side = upper_first ? 1 : -1;
        brake_to_touch(profile, first, joint, side,
                       side == quickest.side ? quickest.release : ramp);
    }
}
