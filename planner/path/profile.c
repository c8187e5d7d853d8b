#include "planner/path/profile.h"

#include <stdint.h>
#include <string.h>

void profile_begin(struct profile *profile, const double state[AXES])
{
    profile->count = 1;
    profile->corners[0] = (struct corner){0, {state[0], state[1], state[2]}, 0};
}

void profile_copy(struct profile *to, const struct profile *from)
{
    to->count = from->count;
    memcpy(to->corners, from->corners, from->count * sizeof *to->corners);
}

void profile_scale(struct profile *profile, double factor)
{
    for (size_t i = 0; i < profile->count; i++) {
        for (int axis = 0; axis < AXES; axis++)
            profile->corners[i].state[axis] *= factor;
        profile->corners[i].jerk *= factor;
    }
}

void profile_ramp_to(struct profile *profile, double knot, double acceleration)
{
    struct corner *last = &profile->corners[profile->count - 1];
    const double length = knot - last->knot;
    if (!(length > 0) || profile->count == PROFILE_CAPACITY)
        return;
    last->jerk = (acceleration - last->state[ACCELERATION]) / length;
    struct corner *next = &profile->corners[profile->count++];
    *next = *last;
    state_advance(next->state, last->jerk, length);
    next->state[ACCELERATION] = acceleration;
    next->knot = knot;
}

static size_t corner_before(const struct profile *profile, double knot)
{
    size_t index = profile->count - 1;
    while (index > 0 && profile->corners[index].knot > knot)
        index--;
    return index;
}

double profile_acceleration_at(const struct profile *profile, double knot)
{
    const size_t index = corner_before(profile, knot);
    const struct corner *corner = &profile->corners[index];
    const double jerk = index + 1 < profile->count ? corner->jerk : 0;
    return corner->state[ACCELERATION] + (knot - corner->knot) * jerk;
}

void profile_cut(struct profile *profile, double knot)
{
    if (knot >= profile_end(profile)->knot)
        return;
    const double acceleration = profile_acceleration_at(profile, knot);
    profile->count = corner_before(profile, knot) + 1;
    profile_ramp_to(profile, knot, acceleration);
}

static void consider(struct peak *peak, const struct corner *corner, const struct slab *normal,
                     double offset)
{
    double state[AXES] = {corner->state[0], corner->state[1], corner->state[2]};
    state_advance(state, corner->jerk, offset);
    const double height = slab_height(normal, state);
    if (height > peak->height)
        *peak = (struct peak){height, corner->knot + offset};
}

/* When the height, a cubic in time, has its one local maximum. NaN or out of range if never. */
static double time_of_maximum(const struct corner *corner, const struct slab *normal)
{
    const double *state = corner->state;
    const double slope = slab_height(normal, (double[]){state[1], state[2], corner->jerk});
    const double bend = slab_height(normal, (double[]){state[2], corner->jerk, 0});
    const double twist = normal->normal[POSITION] * corner->jerk;
    const double root = sqrt(bend * bend - 2 * slope * twist);
    return bend > 0 ? -(bend + root) / twist : 2 * slope / (root - bend);
}

struct peak profile_peak(const struct profile *profile, size_t first, const struct slab *normal)
{
    struct peak peak = {-INFINITY, 0};
    for (size_t i = first; i + 1 < profile->count; i++) {
        const struct corner *corner = &profile->corners[i];
        const double length = corner[1].knot - corner->knot;
        consider(&peak, corner, normal, 1);
        if (length == 1)
            continue;
        const double time = time_of_maximum(corner, normal);
        if (time >= 1 && time < length) {
            consider(&peak, corner, normal, (double)(int64_t)time);
            consider(&peak, corner, normal, (double)(int64_t)time + 1);
        }
        consider(&peak, corner, normal, length);
    }
    return peak;
}
