#include "python/faocd/table_tennis/simulation/flight.h"

#include "base/minmax.h"

/* In seconds. A flight of 20 m/s then stays within 0.01 mm of its true path. */
#define MAX_STEP 0.016
/* Near the net no step is longer than the way to it, or than this. */
#define LEAST_WAY (BALL_RADIUS / 4)
/* Halvings of the step in which a contact lies: to 1 ns. */
#define BISECTIONS 24
/* A ball that rolls on the cord, or that never comes down, is given up. */
#define MAX_NET_CONTACTS 8
#define MAX_FLIGHT_TIME 5

/* From the net's nearest point to the ball's centre. */
static struct vector from_net(struct vector position)
{
    const double beyond = max_double(fabs(position.x) - NET_HALF_WIDTH, 0);
    return (struct vector){copysign(beyond, position.x), position.y,
                           max_double(position.z - NET_HEIGHT, 0)};
}

static bool is_down(struct vector position)
{
    return position.z < BALL_RADIUS;
}

static bool touches(struct vector position)
{
    return is_down(position) || length(from_net(position)) < BALL_RADIUS;
}

static bool is_over_table(struct vector position)
{
    return fabs(position.x) <= TABLE_HALF_WIDTH && fabs(position.y) <= TABLE_HALF_LENGTH;
}

/* Moves the ball to just before the contact that is within `step`. Returns where it is after. */
static struct vector approach_contact(struct flight *flight, double step, struct ball end)
{
    /* Bisection of the Hermite cubic between the step's ends, which is as exact as they are. */
    const struct ball *start = &flight->ball;
    const struct vector mean = scale(1 / step, subtract(end.position, start->position));
    const struct vector cube = add_scaled(add(start->velocity, end.velocity), -2, mean);
    const struct vector square = subtract(subtract(mean, start->velocity), cube);
    struct vector before = start->position, after = end.position;
    double low = 0, high = 1;
    for (int i = 0; i < BISECTIONS; i++) {
        const double share = (low + high) / 2;
        const struct vector velocity =
            add_scaled(start->velocity, share, add_scaled(square, share, cube));
        const struct vector position = add_scaled(start->position, share * step, velocity);
        if (touches(position)) {
            high = share;
            after = position;
        } else {
            low = share;
            before = position;
        }
    }
    flight->ball = ball_after(start, low * step);
    flight->ball.position = before;
    flight->time += low * step;
    return after;
}

/* Flies until the time `until`, or until the ball comes down, and then returns true. */
static bool comes_down(struct flight *flight, double until)
{
    while (flight->time < until && !flight->over) {
        const struct ball *ball = &flight->ball;
        const double way = max_double(length(from_net(ball->position)) - BALL_RADIUS, LEAST_WAY);
        const double speed = length(ball->velocity) + GRAVITY * MAX_STEP;
        const double left = until - flight->time;
        const double step = min_double(min_double(way / speed, MAX_STEP), left);
        const struct ball end = ball_after(ball, step);
        if (!touches(end.position)) {
            flight->ball = end;
            flight->time = step < left ? flight->time + step : until;
        } else if (is_down(approach_contact(flight, step, end))) {
            return true;
        } else {
            ball_off_net(&flight->ball, unit(from_net(flight->ball.position)));
            flight->net_contacts++;
        }
        flight->over = flight->net_contacts >= MAX_NET_CONTACTS || flight->time >= MAX_FLIGHT_TIME;
    }
    return false;
}

void flight_advance(struct flight *flight, double duration)
{
    const double until = flight->time + duration;
    while (comes_down(flight, until)) {
        flight->over = flight->bounced || !is_over_table(flight->ball.position);
        if (!flight->over) {
            ball_off_table(&flight->ball);
            flight->bounced = true;
        }
    }
}

bool flight_land(struct flight *flight)
{
    const struct vector start = flight->ball.position;
    return !touches(start) && comes_down(flight, MAX_FLIGHT_TIME) &&
           is_over_table(flight->ball.position);
}
