/*
 * The path through the targets: a line between two, or the cubic if both have a velocity. Each
 * corner is rounded by a cubic B-spline, as widely as its neighbours and a tolerance allow.
 */
#ifndef PLANNER_SERVO_CURVE_H
#define PLANNER_SERVO_CURVE_H

#include "planner/retiming/pace.h"
#include "planner/servo/servo.h"

/* Between two targets, as polynomials in the share of the way from the first to the second. */
struct curve_piece {
    double from[FAOC_MAX_JOINTS];
    double rise[FAOC_MAX_JOINTS];
    double early[FAOC_MAX_JOINTS]; /* The slope at each end, less the rise. */
    double late[FAOC_MAX_JOINTS];
    double cuts[2][FAOC_MAX_JOINTS]; /* From the corner at each end to the path. */
};

/* Reads a servo's path, whose times it counts from `origin`. It keeps the piece last read. */
struct curve {
    const faoc_servo *servo;
    double origin;
    double end;
    double times[2];
    double blends[2];
    double lengths[2];
    struct curve_piece piece;
};

static inline struct corner *curve_corner(const faoc_servo *servo, size_t index)
{
    const struct targets *targets = &servo->targets;
    struct corner *corners =
        (struct corner *)(targets->rows + targets->capacity * targets_row_size(targets->joints));
    return corners + (targets->first + index) % targets->capacity;
}

/* For the targets from `first` on, which are new. The path stays as it was up to `fixed_until`. */
void curve_round_corners(faoc_servo *servo, size_t first, double fixed_until);

/* There must be a target. */
struct geometry curve_open(struct curve *curve, const faoc_servo *servo, double origin);

#endif
