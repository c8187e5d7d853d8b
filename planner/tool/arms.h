/* Which joints of a model move its tools, and where the tools are. */
#ifndef PLANNER_TOOL_ARMS_H
#define PLANNER_TOOL_ARMS_H

#include "planner/model/robot.h"
#include "planner/tool/pose.h"

enum {
    MAX_ARM_JOINTS = 24
};

struct arm_joint {
    size_t index;    /* Among the planned joints. */
    unsigned tools;  /* Bit i is set if it moves tool i. */
    double unit;     /* 1 for an angle, and the reach for a length. */
    double range[2]; /* In which it can rest. The owner sets it. */
    double max_velocity;
    double max_acceleration;
};

struct arms {
    struct tree *tree; /* NULL without a model. The owner retains it. */
    size_t tools;      /* 0 if the model names none, or has too many of them or of their joints. */
    double reach;      /* The length of the longest chain of links to a tool. */
    size_t joint_count;
    struct arm_joint joints[MAX_ARM_JOINTS];
    size_t gripper_count; /* With every other joint that is not locked and moves no tool. */
    size_t grippers[FAOC_MAX_JOINTS];
};

void arms_describe(struct arms *arms, struct tree *tree, const struct robot_model *robot);

/* FAOC_ERROR_ARGUMENT, with the reason, if there are no tools. */
faoc_status arms_check(const struct arms *arms, faoc_error *error);

/* A pose for each tool, and then a position for each gripper. */
static inline size_t arms_width(const struct arms *arms)
{
    return arms->tools * POSE_SIZE + arms->gripper_count;
}

/* Writes those values for the joints' states. */
void arms_locate(const struct arms *arms, const faoc_state *states, double *values);

/* The pose of one tool, among frames from kinematics_forward. */
void arms_tool_pose(const struct tree *tree, const struct transform *frames, size_t tool,
                    double *pose);

#endif
