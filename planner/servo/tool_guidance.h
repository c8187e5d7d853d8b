/*
 * Guidance for tool targets. Each segment runs inverse kinematics along the coming reference, a
 * fixed number of steps from where the joints are, and follows the result as joint targets. So the
 * work does not depend on the number of targets, and the scene is always the present one.
 */
#ifndef PLANNER_SERVO_TOOL_GUIDANCE_H
#define PLANNER_SERVO_TOOL_GUIDANCE_H

#include "multibody/sweep.h"
#include "planner/servo/guidance.h"

/* As guidance_plan. `sweep` is NULL unless obstacles count. It notes the servo's `arrival`. */
void tool_guidance_plan(const faoc_servo *servo, const struct robot_model *robot,
                        struct sweep *sweep, const faoc_state *states, double time,
                        struct guidance *guidance);

/* As faoc_servo_finished. */
bool tool_has_arrived(const faoc_servo *servo, const faoc_state *states, double time);

#endif
