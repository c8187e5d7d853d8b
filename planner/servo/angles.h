/*
 * Targets of continuous joints that are angles. A merge unwraps each against the one before. It
 * does not know where the joint is, so a segment then shifts them all by whole turns.
 */
#ifndef PLANNER_SERVO_ANGLES_H
#define PLANNER_SERVO_ANGLES_H

#include "planner/servo/servo.h"

/* What to keep of the position given for target `index`. Counts a wrap that was not asked for. */
double angles_take(faoc_servo *servo, size_t index, size_t joint, double position);

/* What to subtract from a joint's targets, so that at `time` they are nearest to `position`. */
double angles_shift(const faoc_servo *servo, size_t joint, double position, double time);

#endif
