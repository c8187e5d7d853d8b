/*
 * Position commands that keep a Franka robot's limits, as the robot itself differences them.
 *
 * In a cycle without a command the robot carries on at constant acceleration. The next setpoint
 * would then be a jump, so the commands rejoin the setpoints from the state that the robot reports.
 *
 * These are the exports of libfaoc-franka, which is private to the Python package. In each cycle,
 * observe, add the setpoints up to the next, and then follow; or observe and then brake.
 */
#ifndef CLIENT_FRANKA_LIMITER_H
#define CLIENT_FRANKA_LIMITER_H

#include <stdbool.h>
#include <stddef.h>

#include "client/franka/joint.h"

struct limiter;

/* The robot's q_d, dq_d and ddq_d. */
struct franka_report {
    double position[FRANKA_JOINTS];
    double velocity[FRANKA_JOINTS];
    double acceleration[FRANKA_JOINTS];
};

/* Of the memory that the caller provides. */
size_t faoc_franka_size(void);

/* For one motion of the robot, which starts at rest at `pose`. */
void faoc_franka_start(struct limiter *limiter, const struct franka_joint *joints,
                       const double *pose);

/* Takes a report from `cycles` after the last. */
void faoc_franka_observe(struct limiter *limiter, size_t cycles,
                         const struct franka_report *report);

/* The limiter keeps the last four, which must be consecutive. */
void faoc_franka_add_setpoint(struct limiter *limiter, const faoc_state *setpoint);

/* Writes the command for the last setpoint. Returns whether it is that setpoint, bit for bit. */
bool faoc_franka_follow(struct limiter *limiter, double *command);

/* Writes the next command of each joint's quickest stop. */
void faoc_franka_brake(struct limiter *limiter, double *command);

bool faoc_franka_at_rest(const struct limiter *limiter);

#endif
