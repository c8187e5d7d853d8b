/*
 * The servo's segment: guidance, the nearest feasible jerks, the final check, and exact rest.
 *
 * 1. Track (tracker.h), at a bandwidth of 2 / smoothing rad/s and at most 57. Its jerks are used if
 *    they keep the rate limits, are moderate, and leave a stop that stays within the coming
 *    targets. Where those turn back, the stop may pass them by 2 a T^2.
 * 2. Otherwise, and when the targets stand still, approach (approach.h). The joint builds its full
 *    acceleration in 3.5 times the smoothing, or faster if it would pass the goal or a limit. A
 *    control barrier settles it on a velocity envelope. It keeps clear of one that falls faster
 *    than its jerk can follow.
 * 3. Project jerks that are outside V(x) to the nearest inside, and check them.
 * 4. A knot that rests on the goal, but for rounding, is made exact if readers accept that jump.
 *    Otherwise the approach goes on.
 */
#ifndef PLANNER_SERVO_SEGMENT_H
#define PLANNER_SERVO_SEGMENT_H

#include "planner/core/candidate.h"
#include "planner/servo/servo.h"

/* Whether a segment can be planned at `time`, once `chunk` is merged. That may be NULL. */
faoc_status servo_check_segment(const faoc_planner *planner, const faoc_servo *servo, double time,
                                const faoc_chunk *chunk, faoc_error *error);

/* The candidate of one robot's segment that starts at `time`. */
faoc_status servo_candidate(faoc_planner *planner, const struct steps *step,
                            const faoc_servo *servo, double time, faoc_error *error);

#endif
