/* A joint's motion as pieces of constant jerk. This header stands alone and calls nothing. */
#ifndef FAOC_SPLINE_H
#define FAOC_SPLINE_H

#include <stdint.h>

/* One joint's state, in the robot's units (rad or m) and seconds. The paper's x. */
typedef struct faoc_state {
    double position;
    double velocity;
    double acceleration;
} faoc_state;

/* Constant jerk from knot `first_knot` until the next piece begins. The paper's u is `jerk`. */
typedef struct faoc_piece {
    uint64_t first_knot;
    faoc_state start;
    double jerk;
} faoc_piece;

/* The time grid: `rate` ticks a second, and a knot on every `interval_ticks`-th of them. */
typedef struct faoc_grid {
    double rate;
    uint64_t interval_ticks;
} faoc_grid;

/* The state `time` seconds after `start`. Accurate to the last digit for up to one interval. */
static inline faoc_state faoc_state_after(faoc_state start, double jerk, double time)
{
    const double half_acceleration = 0.5 * start.acceleration;
    const double sixth_jerk = jerk * (1.0 / 6.0);
    const faoc_state end = {
        start.position + time * (start.velocity + time * (half_acceleration + time * sixth_jerk)),
        start.velocity + time * (start.acceleration + time * (0.5 * jerk)),
        start.acceleration + time * jerk,
    };
    return end;
}

/*
 * The state at a knot of the piece. A controller takes third differences of positions, so a long
 * piece is crossed in extended precision: in doubles its rounding would read as jerk.
 */
static inline faoc_state faoc_piece_at_knot(const faoc_piece *piece, faoc_grid grid, uint64_t knot)
{
    const uint64_t ticks = (knot - piece->first_knot) * grid.interval_ticks;
    const long double time = (long double)ticks / grid.rate;
    const long double velocity = piece->start.velocity;
    const long double acceleration = piece->start.acceleration;
    const long double gain = time * piece->jerk;
    const faoc_state state = {
        (double)(piece->start.position + time * (velocity + time * (acceleration / 2 + gain / 6))),
        (double)(velocity + time * (acceleration + gain / 2)),
        (double)(acceleration + gain),
    };
    return state;
}

/*
 * The state at `tick` of a spline of `count` >= 1 pieces in order. Knot 0 is at tick 0 and begins
 * the first piece. The last piece lasts for ever.
 */
static inline faoc_state faoc_spline_at_tick(const faoc_piece *pieces, uint64_t count,
                                             faoc_grid grid, uint64_t tick)
{
    const uint64_t knot = tick / grid.interval_ticks;
    uint64_t index = 0;
    while (index + 1 < count && pieces[index + 1].first_knot <= knot)
        index++;
    const double time = (double)(tick % grid.interval_ticks) / grid.rate;
    return faoc_state_after(faoc_piece_at_knot(&pieces[index], grid, knot), pieces[index].jerk,
                            time);
}

#endif
