/*
 * Under the jerk and acceleration limits alone, every LP of the mapping has a closed form. The
 * acceleration rises as fast as it may and then falls at full jerk; only the time of the turn is
 * free. That is the whole answer far from the other limits, and the start basis near them.
 *
 * Accelerations here count from the start's. `side` 1 mirrors the state.
 */
#ifndef PLANNER_KERNEL_OUTLINE_H
#define PLANNER_KERNEL_OUTLINE_H

#include "planner/feasible_set.h"
#include "qp/simplex.h"

KERNEL double sign_of_side(size_t side)
{
    return side ? -1 : 1;
}

KERNEL double lesser(double a, double b)
{
    return a < b ? a : b;
}

KERNEL double greater(double a, double b)
{
    return a > b ? a : b;
}

KERNEL double outline_highest(const struct outline *outline, double knot)
{
    return lesser(knot, outline->headroom);
}

KERNEL double outline_lowest(const struct outline *outline, double knot)
{
    return -lesser(knot, outline->footroom);
}

/* A vertex is a turn at which some knot leaves its lowest acceleration, or reaches its highest. */
KERNEL void outline_trace(size_t n, struct outline *outline, const struct horizon *horizon,
                          double headroom, double footroom)
{
    outline->headroom = headroom;
    outline->footroom = footroom;
    for (size_t first = 0; first < 2 * n; first += LANES) {
        static const double knot_of[] = {1,  1,  2,  2,  3,  3,  4,  4,  5,  5,  6,
                                         6,  7,  7,  8,  8,  9,  9,  10, 10, 11, 11,
                                         12, 12, 13, 13, 14, 14, 15, 15, 16, 16};
        static const double rises[ROW_BLOCK] = {0, 1, 0, 1, 0, 1, 0, 1};
        const lanes own_knot = lanes_load(knot_of + first);
        const lanes rise = lanes_load(rises);
        const lanes turn = own_knot + rise * lanes_min(own_knot, lanes_all(headroom)) -
                           (1 - rise) * lanes_min(own_knot, lanes_all(footroom));
        lanes position = {0};
        lanes velocity = {0};
        for (size_t i = 0; i < n; i++) {
            const double knot = (double)(i + 1);
            const lanes acceleration =
                lanes_min(lanes_max(turn - knot, lanes_all(outline_lowest(outline, knot))),
                          lanes_all(outline_highest(outline, knot)));
            position += acceleration * horizon->knot_response[POSITION].at[i];
            velocity += acceleration * horizon->knot_response[VELOCITY].at[i];
        }
        lanes_store(outline->turn + first, turn);
        lanes_store(outline->position + first, position);
        lanes_store(outline->velocity + first, velocity);
    }
}

/*
 * The turn of the last vertex before a ray, anticlockwise. The ray starts inside the polygon, at
 * `origin`, and leaves it through this half.
 */
KERNEL double outline_turn_before(size_t n, const struct outline *outline, const double origin[2],
                                  const double heading[2])
{
    /* A vertex on the other side of the origin's velocity than the ray needs no second look. */
    const double settle = heading[VELOCITY] >= 0 ? 1 : -1;
    lanes latest = lanes_all(outline->turn[0]);
    for (size_t first = 0; first < 2 * n; first += LANES) {
        const lanes position = lanes_load(outline->position + first) - origin[POSITION];
        const lanes velocity = lanes_load(outline->velocity + first) - origin[VELOCITY];
        const lanes ahead = velocity * heading[POSITION] - position * heading[VELOCITY];
        const lanes past = settle * lanes_min(settle * ahead, settle * velocity);
        const lanes turn = lanes_load(outline->turn + first);
        latest = lanes_max(latest, lanes_unless_positive(past, turn));
    }
    return lanes_largest(latest);
}

/* The half through which a ray from `origin` leaves: it is split at its top and bottom vertex. */
KERNEL size_t outline_side_facing(size_t n, const struct outline *outline, const double origin[2],
                                  const double heading[2])
{
    const bool upwards = heading[VELOCITY] >= 0;
    const size_t tip = upwards ? 2 * n - 1 : 0;
    const double position = outline->position[tip] - origin[POSITION];
    const double velocity = outline->velocity[tip] - origin[VELOCITY];
    return (velocity * heading[POSITION] < position * heading[VELOCITY]) == upwards;
}

/*
 * Sets the point and basis to those of the edge that begins at `turn`. Each knot fills a slot with
 * its jerk or its acceleration limit. Returns the slot of the first knot that the turn moves, which
 * is held only until an equality takes over.
 */
KERNEL size_t outline_basis(size_t n, const struct outline *outline, size_t side, double turn,
                            struct simplex *lp)
{
    const double sign = sign_of_side(side);
    size_t risen = 0;
    double previous = 0;
    union vector unanchored; /* The slots since the last knot that is held at a limit. */
    for (size_t q = 0; q < quads_for(n); q++)
        unanchored.quads[q] = quad_all(0);
    double jerks[QP_MAX_UNKNOWNS + QUAD] = {0};
    bool may_rise = true;
    for (size_t i = 0; i < n; i++) {
        const double knot = (double)(i + 1);
        const bool at_top =
            may_rise & (turn >= outline->turn[2 * i + 1]) & ((i + 1 < n) | isinf(turn));
        const bool anchored =
            (at_top & (knot > outline->headroom)) | (!may_rise & (turn < outline->turn[2 * i]));
        may_rise = at_top;
        risen += at_top;
        const double acceleration = lesser(greater(turn - knot, outline_lowest(outline, knot)),
                                           outline_highest(outline, knot));
        jerks[i] = sign * (acceleration - previous);
        previous = acceleration;
        const double own = sign * (2 * (double)at_top - 1);
        for (size_t q = 0; q < quads_for(n); q++) {
            lp->inverse[i].quads[q] =
                own * unit_vector_quad(i, q) - (double)anchored * unanchored.quads[q];
            unanchored.quads[q] += lp->inverse[i].quads[q];
        }
    }
    for (size_t q = 0; q < quads_for(n); q++)
        lp->point.quads[q] =
            (quad){jerks[QUAD * q], jerks[QUAD * q + 1], jerks[QUAD * q + 2], jerks[QUAD * q + 3]};
    return risen;
}

#endif
