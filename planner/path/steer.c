#include "planner/path/steer.h"

#include <float.h>
#include <stdint.h>

#include "planner/path/root.h"

static double larger(double a, double b)
{
    return a > b ? a : b;
}

static double whole_part(double time)
{
    return (double)(int64_t)time;
}

void steer_brake(struct profile *profile, double limit, struct braking braking)
{
    const double origin = profile_end(profile)->knot;
    const double start = braking.side * profile_end(profile)->state[ACCELERATION];
    const double release = larger(braking.release, fabs(start));
    const double last = whole_part(release) + (whole_part(release) < release);
    limit = larger(limit, -start);
    const double deepest = -larger(-(start + limit), -(start + release) / 2);
    /* The acceleration is a trapezium in time. On the grid, the knots around its corners set it. */
    const double corners[] = {deepest, larger(release - limit, deepest), release};
    for (int i = 0; i < 6; i++) {
        const double time = whole_part(corners[i / 2]) + i % 2;
        const double rising = time < release ? time - release : 0;
        if (time <= last)
            profile_ramp_to(profile, origin + time,
                            braking.side * larger(larger(start - time, -limit), rising));
    }
}

/* The release that would serve if the jerk could change at any time. The grid's is no earlier. */
static double continuous_release(const struct profile *profile, double limit, double side,
                                 double velocity)
{
    const double *state = profile_end(profile)->state;
    const double start = side * state[ACCELERATION];
    const double area = larger(0, side * (state[VELOCITY] - velocity) + start * start / 2);
    limit = larger(limit, -start);
    return start + (area <= limit * limit ? 2 * sqrt(area) : limit + area / limit);
}

double steer_latest_release(const struct profile *profile, double limit, double side,
                            double velocity)
{
    const double start = fabs(profile_end(profile)->state[ACCELERATION]);
    return larger(start, continuous_release(profile, limit, side, velocity)) + 2 + 0.5 / limit;
}

struct search {
    struct profile *profile;
    size_t count;
    double limit;
    double side;
    double velocity;
};

static double velocity_left(void *context, double release)
{
    const struct search *search = context;
    search->profile->count = search->count;
    steer_brake(search->profile, search->limit, (struct braking){search->side, release});
    return search->side * (profile_end(search->profile)->state[VELOCITY] - search->velocity);
}

struct braking steer_to_velocity(struct profile *profile, double limit, double velocity)
{
    const double *state = profile_end(profile)->state;
    const double ramp = fabs(state[ACCELERATION]);
    const double rounding =
        4 * DBL_EPSILON * (fabs(state[VELOCITY]) + fabs(velocity) + ramp * ramp);

    /* Merely letting go of the acceleration shows on which side the braking lies. */
    struct search search = {profile, profile->count, limit, 1, velocity};
    search.side = velocity_left(&search, ramp) < 0 ? -1 : 1;
    profile->count = search.count;
    const double earliest = continuous_release(profile, limit, search.side, velocity) - 2;
    const double latest = steer_latest_release(profile, limit, search.side, velocity);
    return (struct braking){
        search.side, root_find(velocity_left, &search, larger(ramp, earliest), latest, rounding)};
}
