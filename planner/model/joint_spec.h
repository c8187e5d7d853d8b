/* One joint as it is configured. */
#ifndef PLANNER_MODEL_JOINT_SPEC_H
#define PLANNER_MODEL_JOINT_SPEC_H

#include <stdbool.h>

enum {
    SPEC_NAME_SIZE = 64
};

/*
 * A speed limit that falls towards the ends of the range, as on the Franka FR3:
 * v <= max(0, sqrt(gain * (max_position - p)) - offset), and likewise towards min_position.
 */
struct velocity_envelope {
    double gain; /* 0 if the joint has no envelope. */
    double offset;
    double min_position;
    double max_position;
};

/* In the robot's units, with any scale factors applied. */
struct joint_spec {
    char name[SPEC_NAME_SIZE];
    double min_position; /* Both are infinite for a continuous joint, and equal for a locked one. */
    double max_position;
    double max_velocity;
    double max_acceleration;
    double max_jerk;
    struct velocity_envelope envelope;
    bool mirror_flips; /* Mirroring the robot reflects this joint. */
    bool gripper;      /* It may stall on a part. This changes no action, nor the fingerprint. */
};

#endif
