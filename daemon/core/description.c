#include "daemon/core/description.h"

#include <stdio.h>
#include <string.h>

#include <faoc/inspect.h>

static void describe_joint(faoc_joint *joint, const faoc_planner *planner, size_t index,
                           const struct daemon_settings *settings)
{
    const struct number_list *home = &settings->home;
    snprintf(joint->name, sizeof joint->name, "%s", faoc_planner_joint_name(planner, index));
    joint->min_position = faoc_planner_joint_figure(planner, index, FAOC_LIMIT_MIN_POSITION);
    joint->max_position = faoc_planner_joint_figure(planner, index, FAOC_LIMIT_MAX_POSITION);
    joint->max_velocity = faoc_planner_joint_figure(planner, index, FAOC_LIMIT_VELOCITY);
    joint->max_acceleration = faoc_planner_joint_figure(planner, index, FAOC_LIMIT_ACCELERATION);
    joint->max_jerk = faoc_planner_joint_figure(planner, index, FAOC_LIMIT_JERK);
    joint->mid_range = faoc_planner_state(planner)[index].position;
    joint->home = home->count ? home->values[index] : joint->mid_range;
    joint->flags = settings->grippers >> index & 1 ? FAOC_JOINT_GRIPPER : 0;
}

void robot_describe(faoc_robot *robot, const faoc_planner *planner,
                    const struct daemon_settings *settings, unsigned slowdown)
{
    memset(robot, 0, sizeof *robot);
    robot->fingerprint = faoc_planner_fingerprint(planner);
    robot->rate = faoc_planner_grid(planner).rate;
    robot->joints = (uint32_t)faoc_planner_joints(planner);
    robot->action_size = (uint32_t)faoc_planner_action_size(planner);
    robot->interval_ticks = (uint32_t)faoc_planner_grid(planner).interval_ticks * slowdown;
    robot->slowdown = slowdown > 1 ? slowdown : 0;
    robot->intervals = (uint32_t)faoc_planner_intervals(planner);
    robot->state_size = (uint32_t)settings->state.size;
    robot->state_positions = (uint32_t)settings->state.positions;
    robot->state_velocities = (uint32_t)settings->state.velocities;
    robot->lead_ticks = (uint32_t)settings->lead_ticks;
    robot->flags = settings->clock == CLOCK_SOURCE_EXTERNAL ? FAOC_ROBOT_EXTERNAL_CLOCK : 0;
    robot->flags |= settings->hardware ? FAOC_ROBOT_HARDWARE : 0;
    for (size_t joint = 0; joint < robot->joints; joint++)
        describe_joint(&robot->joint[joint], planner, joint, settings);
}

void drive_rules_describe(struct drive_rules *rules, const faoc_robot *robot,
                          const struct daemon_settings *settings)
{
    const struct tracking_settings *tracking = &settings->tracking;
    memset(rules, 0, sizeof *rules);
    rules->max_gap_ticks = (uint32_t)ticks_in(robot, settings->controller_timeout);
    rules->max_age_ticks = (uint32_t)ticks_in(robot, tracking->timeout);
    for (size_t joint = 0; joint < robot->joints; joint++)
        rules->joint[joint] = (struct joint_rules){tracking->period.values[joint],
                                                   tracking->enable_error.values[joint],
                                                   tracking->rest_velocity.values[joint]};
}
