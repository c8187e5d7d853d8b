#include "python/faocd/table_tennis/simulation/tracker.h"

#include "base/minmax.h"
#include "base/random.h"

/* Standard deviations on each axis. */
#define POSITION_NOISE 0.004
#define VELOCITY_NOISE 0.08
#define SPIN_ERROR 20

/* A ball is taken to come down at least this fast, so that a graze has a time of contact. */
#define LEAST_DESCENT 0.5

/* Two independent normal deviates for each axis, by the Box-Muller transform. */
static void draw_normals(uint64_t *seed, struct vector *first, struct vector *second)
{
    double cosines[3], sines[3];
    for (int axis = 0; axis < 3; axis++) {
        const double radius = sqrt(-2 * log(1 - random_between(seed, 0, 1)));
        const double angle = random_between(seed, -M_PI, M_PI);
        cosines[axis] = radius * cos(angle);
        sines[axis] = radius * sin(angle);
    }
    *first = (struct vector){cosines[0], cosines[1], cosines[2]};
    *second = (struct vector){sines[0], sines[1], sines[2]};
}

struct vector tracker_draw_spin_error(uint64_t *seed)
{
    struct vector error, spare;
    draw_normals(seed, &error, &spare);
    return scale(SPIN_ERROR, error);
}

struct ball tracker_measure(const struct ball *ball, struct vector spin_error, uint64_t *seed)
{
    struct vector position, velocity;
    draw_normals(seed, &position, &velocity);
    return (struct ball){add_scaled(ball->position, POSITION_NOISE, position),
                         add_scaled(ball->velocity, VELOCITY_NOISE, velocity),
                         add(ball->spin, spin_error)};
}

/* The downward acceleration, kept where a parabola can stand for the path. */
static double fall(struct vector velocity, struct vector spin)
{
    return max_double(-ball_acceleration(velocity, spin).z, GRAVITY / 2);
}

static double forecast_bounce(struct ball *ball)
{
    const double rise = ball->velocity.z, height = max_double(ball->position.z - BALL_RADIUS, 0);
    const double down = fall(ball->velocity, ball->spin);
    const double time = (rise + sqrt(rise * rise + 2 * down * height)) / down;
    *ball = ball_after(ball, time);
    const double more =
        (ball->position.z - BALL_RADIUS) / max_double(-ball->velocity.z, LEAST_DESCENT);
    *ball = ball_after(ball, more);
    ball_off_table(ball);
    return time + more;
}

double tracker_forecast_top(struct ball *ball, bool bounced)
{
    const double time = bounced ? 0 : forecast_bounce(ball);
    const struct vector halfway = {ball->velocity.x, ball->velocity.y, ball->velocity.z / 2};
    const double more = ball->velocity.z / fall(halfway, ball->spin);
    *ball = ball_after(ball, more);
    return time + more;
}
