/*
 * The jerks that the joints should have, before the limits have the last word. A joint tracks its
 * reference while that is smooth enough and overshoots nothing. Otherwise it approaches a goal.
 */
#ifndef PLANNER_SERVO_GUIDANCE_H
#define PLANNER_SERVO_GUIDANCE_H

#include "planner/model/robot.h"
#include "planner/servo/servo.h"

struct guidance {
    double jerks[FAOC_MAX_INTERVALS]; /* In planner units. */
    double goal;                      /* Where it is to rest, in the robot's units; NaN if not. */
    bool stops;                       /* It is to rest wherever the jerks leave it. */
};

/* For each joint that is not locked, from states that keep the stage limits. */
void guidance_plan(const faoc_servo *servo, const struct robot_model *robot,
                   const faoc_state *states, double time, struct guidance *guidance);

/* To rest at `goals`, along a line if the start allows, at up to a share of the velocity limits. */
void guidance_approach(const faoc_servo *servo, const struct robot_model *robot,
                       const faoc_state *states, const double *goals, double speed,
                       struct guidance *guidance);

#endif
