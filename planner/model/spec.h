/* All that a planner is built from: the part of a configuration that concerns motion. */
#ifndef PLANNER_MODEL_SPEC_H
#define PLANNER_MODEL_SPEC_H

#include <stdbool.h>

#include <faoc/planner.h>

#include "mcis/slab.h"
#include "planner/model/joint_spec.h"

enum {
    SPEC_MIN_INTERVALS = 3,
    SPEC_MIN_RATE = 100,
    SPEC_MAX_RATE = 8000,
};

enum action_mode {
    ACTION_MODE_FAOC,
    ACTION_MODE_1D_POSITION,
    ACTION_MODE_1D_VELOCITY,
    ACTION_MODE_1D_ACCELERATION,
    ACTION_MODE_2D_SOFT,
};

enum direction {
    DIRECTION_LINEAR,
    DIRECTION_IDENTITY,
    DIRECTION_AREA,
    DIRECTION_NESTED,
};

enum interior_point {
    INTERIOR_MIDPOINT,
    INTERIOR_CHEBYSHEV,
    INTERIOR_VERTEX_BALL,
    INTERIOR_LIFTED_BALL,
};

/* How an action becomes a segment. All zeros is mapping version 1. */
struct mapping_spec {
    enum action_mode action_mode;
    enum direction direction;
    enum interior_point interior_point;
    double jerk_change_share; /* Of the objective: 0 is least jerk, 1 least change of jerk. */
    double soft_jerk_weight;  /* The paper's w_s and the diagonal of W_t, for 2Dsoft alone. */
    double soft_position_weight;
    double soft_velocity_weight;
};

/* A servo's first settings. They change no action's meaning, so the fingerprint leaves them out. */
struct servo_spec {
    double smoothing;
    bool in_step;
};

struct planner_spec {
    double rate;           /* Ticks a second. */
    size_t interval_ticks; /* The paper's T, in ticks. */
    size_t intervals;      /* The paper's N. */
    bool clip_actions;
    bool shielded; /* The fingerprint leaves this out. */
    struct mapping_spec method;
    struct servo_spec servo;
    size_t joint_count;
    struct joint_spec joints[FAOC_MAX_JOINTS];
};

/* The paper's T, in seconds. */
static inline double spec_interval(const struct planner_spec *spec)
{
    return (double)spec->interval_ticks / spec->rate;
}

/* Action values for each joint. */
static inline size_t mapping_action_size(const struct mapping_spec *method)
{
    const enum action_mode action_mode = method->action_mode;
    return action_mode == ACTION_MODE_FAOC || action_mode == ACTION_MODE_2D_SOFT ? 2 : 1;
}

static inline size_t spec_joint_action_size(const struct planner_spec *spec)
{
    return mapping_action_size(&spec->method);
}

/* The quantity whose range is found first. A 1-D action mode sets that alone. */
static inline int mapping_first_axis(const struct mapping_spec *method)
{
    if (method->action_mode == ACTION_MODE_1D_POSITION)
        return POSITION;
    return method->action_mode == ACTION_MODE_1D_ACCELERATION ? ACCELERATION : VELOCITY;
}

/*
 * Whether a joint, whose limits are positive and in order, can be planned on this time grid.
 * Quick. The message names the joint and a remedy, such as an interval that would work.
 */
faoc_status spec_check_joint(const struct planner_spec *spec, size_t joint, faoc_error *error);

uint64_t spec_fingerprint(const struct planner_spec *spec);

#endif
