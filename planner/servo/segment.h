/* The servo's segment: guidance, the nearest feasible jerks, the final check, and exact rest. */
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
