/*
 * A ball in the air, and its impacts. Units are SI. The origin is the centre of the table's
 * surface, with x across, y along and z up. The robot is at -y.
 */
#ifndef TABLE_TENNIS_BALL_H
#define TABLE_TENNIS_BALL_H

#include "python/faocd/table_tennis/simulation/vector.h"

#define BALL_RADIUS 0.02
#define GRAVITY 9.81

struct ball {
    struct vector position;
    struct vector velocity;
    struct vector spin; /* In rad/s. It does not decay in flight. */
};

/* Under gravity, drag and the Magnus force. */
struct vector ball_acceleration(struct vector velocity, struct vector spin);

/* After `time` in the air, by one step of the classical Runge-Kutta method. */
struct ball ball_after(const struct ball *ball, double time);

/* The spin about the level axis across the ball's path. Backspin is negative. */
double ball_topspin(const struct ball *ball);

/* Each `normal` is a unit vector from the surface to the ball. */
void ball_off_table(struct ball *ball);
void ball_off_net(struct ball *ball, struct vector normal);
void ball_off_racket(struct ball *ball, struct vector normal, struct vector racket_velocity);

#endif
