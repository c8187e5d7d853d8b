/* Inverse dynamics, and the speeds of the scene's limited frames, at SWEEP_POSES states at once. */
#ifndef MULTIBODY_DYNAMICS_H
#define MULTIBODY_DYNAMICS_H

#include "multibody/sweep.h"

/* One planned joint. The torque of a prismatic one is a force. */
struct joint_dynamics {
    union by_pose position; /* The caller sets these three. */
    union by_pose velocity;
    union by_pose acceleration;
    union by_pose torque;  /* With gravity and the armature, but no damping or friction. */
    union by_pose holding; /* The part of it that gravity alone needs. */
};

enum {
    DYNAMICS_BODY_VALUES = 26 /* Of scratch, for each body and lane. */
};

struct dynamics {
    const faoc_scene *scene;
    struct joint_dynamics *joints;
    void *scratch;
    union by_pose squared_speeds[SCENE_MAX_FRAMES];
};

#endif
