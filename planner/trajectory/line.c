#include "planner/trajectory/line.h"

#include "base/minmax.h"

/* The line keeps this far inside the limits, so that each of its knots has a stop with room. */
#define LIMIT_SHARE 0.999

/* Under a velocity envelope, the line is made gentler by these factors as often as it takes. */
#define VELOCITY_SOFTENING 0.9
#define ACCELERATION_SOFTENING 0.7
enum {
    MAX_SOFTENINGS = 40
};

/* Limits on the progress along the line, from 0 to 1, in intervals. */
struct rates {
    double velocity;
    double acceleration;
    double jerk;
};

/*
 * The progress is a step, smoothed by three moving averages of these lengths in whole intervals. So
 * its peak velocity is 1 / longest, its acceleration that / middle, and its jerk that / shortest.
 */
struct timing {
    double shortest;
    double middle;
    double longest; /* At least the sum of the others. */
};

/* The least whole number from 1 whose cube is at least `cube`. libm's cbrt differs by machine. */
static double whole_cube_root(double cube)
{
    double below = 0;
    for (int bit = 40; bit >= 0; bit--) {
        const double trial = below + (double)(UINT64_C(1) << bit);
        below = trial * trial * trial < cube ? trial : below;
    }
    return below + 1;
}

static struct timing timing_within(struct rates rates)
{
    const double ramp =
        min_double(rates.acceleration / rates.jerk, sqrt(rates.velocity / rates.jerk));
    const double shortest =
        max_double(1, min_double(ceil(ramp), whole_cube_root(0.5 / rates.jerk)));
    const double product = 1 / min_double(rates.acceleration, shortest * rates.jerk);
    const double cruise = max_double(1, ceil(1 / rates.velocity));
    const double without_cruise = (sqrt(shortest * shortest + 4 * product) - shortest) / 2;
    const double middle = max_double(shortest, ceil(min_double(product / cruise, without_cruise)));
    return (struct timing){shortest, middle, max_double(cruise, shortest + middle)};
}

static double distance_of(const struct move *leg)
{
    return (leg->goal - leg->start.position) * leg->joint->limits.per_unit[POSITION];
}

static struct rates rates_of(const struct move *legs, size_t count, double speed)
{
    struct rates rates = {INFINITY, INFINITY, INFINITY};
    for (size_t i = 0; i < count; i++) {
        if (legs[i].goal == legs[i].start.position)
            continue;
        const struct slab *slabs = legs[i].joint->limits.planned.slabs;
        const double scale = LIMIT_SHARE * speed / max_double(fabs(distance_of(&legs[i])), 1e-100);
        rates.velocity = min_double(rates.velocity, scale * slabs[VELOCITY].bound);
        rates.acceleration =
            min_double(rates.acceleration, scale * speed * slabs[ACCELERATION].bound);
        rates.jerk = min_double(rates.jerk, scale * speed * speed);
    }
    return rates;
}

/* Appends the leg to a spline that rests at its start, from knot `departure`. */
static bool append_leg(const struct move *leg, struct timing timing, uint64_t departure,
                       struct spline *spline)
{
    if (leg->goal == leg->start.position)
        return true;
    double start[AXES];
    joint_limits_normalise(&leg->joint->limits, &leg->start, start);
    struct profile profile;
    profile_begin(&profile, start);
    profile_ramp_to(&profile, (double)(departure - spline_end(spline)->first_knot), 0);
    const double origin = profile_end(&profile)->knot;
    const double peak = distance_of(leg) / (timing.longest * timing.middle);
    for (int side = 1; side >= -1; side -= 2) {
        const double from = origin + (side > 0 ? 0 : timing.longest);
        profile_ramp_to(&profile, from, 0);
        profile_ramp_to(&profile, from + timing.shortest, side * peak);
        profile_ramp_to(&profile, from + timing.middle, side * peak);
        profile_ramp_to(&profile, from + timing.middle + timing.shortest, 0);
    }
    struct spline remainder;
    return move_from_profile(leg, &profile, &remainder) && spline_append(spline, &remainder);
}

size_t line_plan(const struct move *moves, size_t count, double speed, struct spline *splines)
{
    struct move legs[FAOC_MAX_JOINTS];
    faoc_piece rests[FAOC_MAX_JOINTS];
    size_t counts[FAOC_MAX_JOINTS];
    uint64_t departure = 0;
    for (size_t i = 0; i < count; i++) {
        if (!move_come_to_rest(&moves[i], speed, &splines[i]))
            return i;
        rests[i] = *spline_end(&splines[i]);
        counts[i] = splines[i].count;
        legs[i] = (struct move){moves[i].joint, moves[i].grid, rests[i].start, moves[i].goal};
        departure = later(departure, rests[i].first_knot);
    }
    struct rates rates = rates_of(legs, count, speed);
    size_t planned = rates.jerk == INFINITY ? count : 0;
    for (int attempt = 0; attempt < MAX_SOFTENINGS && planned < count; attempt++) {
        const struct timing timing = timing_within(rates);
        for (planned = 0; planned < count; planned++) {
            splines[planned].count = counts[planned];
            splines[planned].pieces[counts[planned] - 1] = rests[planned];
            if (!append_leg(&legs[planned], timing, departure, &splines[planned]))
                break;
        }
        rates.velocity *= VELOCITY_SOFTENING;
        rates.acceleration *= ACCELERATION_SOFTENING;
    }
    return planned;
}
