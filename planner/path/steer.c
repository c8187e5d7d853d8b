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

/* A braking's acceleration is a trapezium in time. On the grid, the knots around its corners set
 * it. */
enum {
    SHAPE_KNOTS = 6
};
struct trapezium {
    double knots[SHAPE_KNOTS];
    double accelerations[SHAPE_KNOTS];
};

static void trace_braking(struct trapezium *shape, double start, double limit, double release)
{
    release = larger(release, fabs(start));
    limit = larger(limit, -start);
    const double last = whole_part(release) + (whole_part(release) < release);
    const double deepest = -larger(-(start + limit), -(start + release) / 2);
    const double corners[] = {deepest, larger(release - limit, deepest), release};
    for (int i = 0; i < SHAPE_KNOTS; i++) {
        const double time = -larger(-last, -(whole_part(corners[i / 2]) + i % 2));
        shape->knots[i] = i > 0 ? larger(time, shape->knots[i - 1]) : time;
        const double knot = shape->knots[i];
        shape->accelerations[i] = larger(larger(start - knot, -limit), -larger(release - knot, 0));
    }
}

void steer_brake(struct profile *profile, double limit, struct braking braking)
{
    const double origin = profile_end(profile)->knot;
    struct trapezium shape;
    trace_braking(&shape, braking.side * profile_end(profile)->state[ACCELERATION], limit,
                  braking.release);
    for (int i = 0; i < SHAPE_KNOTS; i++)
        profile_ramp_to(profile, origin + shape.knots[i],
                        braking.side * shape.accelerations[i] + 0.0);
}

/* The release that would serve if the jerk could change at any time. The grid's is within an
 * interval or two. */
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

/* On the braking's side. */
struct search {
    double acceleration;
    double limit;
    double excess_velocity;
};

static double velocity_left(void *context, double release)
{
    const struct search *search = context;
    struct trapezium shape;
    trace_braking(&shape, search->acceleration, search->limit, release);
    double area = shape.knots[0] * (search->acceleration + shape.accelerations[0]);
    for (int i = 1; i < SHAPE_KNOTS; i++)
        area += (shape.knots[i] - shape.knots[i - 1]) *
                (shape.accelerations[i] + shape.accelerations[i - 1]);
    return search->excess_velocity + area / 2;
}

struct braking steer_to_velocity(struct profile *profile, double limit, double velocity)
{
    const double *state = profile_end(profile)->state;
    const double ramp = fabs(state[ACCELERATION]);
    const double rounding =
        4 * DBL_EPSILON * (fabs(state[VELOCITY]) + fabs(velocity) + ramp * ramp);

    /* Merely letting go of the acceleration shows on which side the braking lies. */
    struct search search = {state[ACCELERATION], limit, state[VELOCITY] - velocity};
    const double side = velocity_left(&search, ramp) < 0 ? -1 : 1;
    search.acceleration *= side;
    search.excess_velocity *= side;
    const double earliest = continuous_release(profile, limit, side, velocity) - 2;
    const double latest = steer_latest_release(profile, limit, side, velocity);
    const struct braking braking = {
        side, root_find(velocity_left, &search, larger(ramp, earliest), latest, rounding)};
    steer_brake(profile, limit, braking);
    return braking;
}
