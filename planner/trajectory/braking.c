#include "planner/trajectory/braking.h"

#include <float.h>
#include <stdint.h>

#include "base/minmax.h"
#include "planner/trajectory/root.h"

static double whole_part(double time)
{
    return (double)(int64_t)time;
}

/* A braking's acceleration falls, holds and rises again. These are the last knots of each. */
struct trapezoid {
    double start;
    double limit;
    double release;
    double fallen;
    double held;
    double risen;
};

static inline struct trapezoid braking_trapezoid(double start, double limit, double release)
{
    struct trapezoid shape = {.start = start};
    shape.limit = max_double(limit, -start);
    shape.release = max_double(release, fabs(start));
    shape.fallen = whole_part(min_double(start + shape.limit, (start + shape.release) / 2));
    shape.held = whole_part(max_double(shape.release - shape.limit, shape.fallen));
    shape.risen = whole_part(shape.release);
    return shape;
}

void braking_append(struct profile *profile, double limit, struct braking braking)
{
    const double origin = profile_end(profile)->knot;
    const struct trapezoid shape = braking_trapezoid(
        braking.side * profile_end(profile)->state[ACCELERATION], limit, braking.release);
    const double last = shape.risen + (shape.risen < shape.release);
    const double knots[] = {shape.fallen,   shape.fallen + 1, shape.held,
                            shape.held + 1, shape.risen,      last};
    for (size_t i = 0; i < sizeof knots / sizeof *knots; i++) {
        const double knot = min_double(knots[i], last);
        const double acceleration = max_double(max_double(shape.start - knot, -shape.limit),
                                               min_double(knot - shape.release, 0));
        profile_ramp_to(profile, origin + knot, braking.side * acceleration + 0.0);
    }
}

/* A later release lowers the acceleration by as much, at each knot of the rise. */
double braking_release_slope(const struct breakpoint *start, double limit, struct braking braking,
                             const struct slab *normal, double knot)
{
    const struct trapezoid shape =
        braking_trapezoid(braking.side * start->state[ACCELERATION], limit, braking.release);
    const double time = knot - start->knot;
    const double before = max_double(min_double(shape.risen, time - 1) - shape.held, 0);
    const double mean_lead = time - shape.held - (before + 1) / 2;
    const double own = time > shape.held && time <= shape.risen ? slab_jerk_gain(normal) : 0;
    return -braking.side *
           (before * (mean_lead * normal->normal[POSITION] + normal->normal[VELOCITY]) + own);
}

/* The release that would serve if the jerk could change at any time. */
static double continuous_release(const struct profile *profile, double limit, double side,
                                 double velocity)
{
    const double *state = profile_end(profile)->state;
    const double start = side * state[ACCELERATION];
    const double area = max_double(0, side * (state[VELOCITY] - velocity) + start * start / 2);
    limit = max_double(limit, -start);
    return start + (area <= limit * limit ? 2 * sqrt(area) : limit + area / limit);
}

/* The most by which the grid's release comes later. */
static double release_allowance(double limit)
{
    return 2 + 0.5 / limit;
}

double braking_latest_release(const struct profile *profile, double limit, double side,
                              double velocity)
{
    const double start = fabs(profile_end(profile)->state[ACCELERATION]);
    return max_double(start, continuous_release(profile, limit, side, velocity)) +
           release_allowance(limit);
}

/* On the braking's side. */
struct search {
    double acceleration;
    double limit;
    double excess_velocity;
};

static struct tangent velocity_left(void *context, double release)
{
    const struct search *search = context;
    const struct trapezoid shape = braking_trapezoid(search->acceleration, search->limit, release);
    const double rising = shape.risen - shape.held;
    const double gain = shape.start / 2 + shape.fallen * (shape.start - (shape.fallen + 1) / 2) -
                        (shape.held - shape.fallen) * shape.limit -
                        rising * (shape.release - (shape.held + shape.risen + 1) / 2);
    return (struct tangent){search->excess_velocity + gain, -rising};
}

__attribute__((flatten)) struct braking braking_to_velocity(struct profile *profile, double limit,
                                                            double velocity)
{
    const double *state = profile_end(profile)->state;
    const double ramp = fabs(state[ACCELERATION]);
    const double rounding =
        4 * DBL_EPSILON * (fabs(state[VELOCITY]) + fabs(velocity) + ramp * ramp);

    /* The velocity left after ramping the acceleration to 0 gives the side of the braking. */
    struct search search = {state[ACCELERATION], limit, state[VELOCITY] - velocity};
    const double left = velocity_left(&search, ramp).value;
    struct braking braking = {copysign(1, left), ramp};
    if (fabs(left) > rounding) {
        search.acceleration *= braking.side;
        search.excess_velocity *= braking.side;
        const double guess =
            max_double(ramp, continuous_release(profile, limit, braking.side, velocity));
        braking.release = root_find(ROOT_NEWTON, velocity_left, &search, ramp, guess,
                                    guess + release_allowance(limit), rounding);
    }
    braking_append(profile, limit, braking);
    return braking;
}
