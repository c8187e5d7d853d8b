/*
 * Targets for the tools. Whatever their kind, a row's positions are a pose for each tool and then
 * the grippers' positions. A twist's row has the pose from which it starts. In the place of each
 * pose's velocities it has the twist, and then the time at which that lapses.
 */
#ifndef PLANNER_SERVO_TOOL_TARGETS_H
#define PLANNER_SERVO_TOOL_TARGETS_H

#include "planner/servo/servo.h"

faoc_status tool_check_target(const faoc_servo *servo, const double *values, faoc_error *error);

/* Whether a merge could have stored this row. */
bool tool_row_is_valid(const faoc_servo *servo, faoc_target_kind kind, const double *row);

/* They may be NULL, unless chunks of the servo's kind and width depend on where the robot is. */
faoc_status tool_check_states(const faoc_servo *servo, const faoc_state *states, faoc_error *error);

void tool_merge(faoc_servo *servo, const faoc_chunk *chunk, double now, const faoc_state *states);

/* The poses and grippers' positions that are wanted `ahead` seconds after `time`, as seen then. */
void tool_reference(const faoc_servo *servo, double time, double ahead, double *values);

/* Whether the reference changes no more from `time` on. */
bool tool_reference_has_ended(const faoc_servo *servo, double time);

#endif
