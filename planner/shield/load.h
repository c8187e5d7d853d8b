/*
 * The check that a motion keeps its torques and the speeds of its frames within the scene's limits.
 *
 * Each is worked out at every knot. Between two knots it may exceed the greater of its two values
 * by a band. Where that could pass the limit, the interval is sampled in sevenths, each of which
 * has a forty-ninth of the band. A speed's band is a proven bound. A torque's is an estimate.
 *
 * A torque counts with friction against it, with damping only where that adds to it, and never as
 * less than holding the pose takes. So the same path keeps the limit at any lower speed.
 */
#ifndef PLANNER_SHIELD_LOAD_H
#define PLANNER_SHIELD_LOAD_H

#include "multibody/dynamics.h"
#include "planner/shield/motion.h"

enum load_kind {
    LOAD_TORQUE,
    LOAD_HOLDING,
    LOAD_SPEED,
};

enum {
    LOAD_MAX_LIMITS = 2 * FAOC_MAX_JOINTS + SCENE_MAX_FRAMES
};

/* One limit, and the most by which the latest check found it to be passed. */
struct load_limit {
    enum load_kind kind;
    size_t index;   /* Of the joint, or among the scene's limited frames. */
    double scale;   /* Makes a usage, which is 1 at the limit. */
    double ceiling; /* On the usage. */
    double excess;  /* Of the usage with its band over the ceiling, or 0. */
    double time;
};

struct load_task {
    const struct motion *motion;
    double from;        /* A knot. If its pose cannot be held, the motion may leave it. */
    double segment_end; /* An excess up to this knot hides those after it. */
    bool lenient;       /* For what may have passed before: rounding must not fail it now. */
    bool survey;        /* Of a very long motion, look only at some knots. That shows nothing. */
    long budget;        /* Of work. What is left over stays here. */
};

/* The workspace. Nothing in it carries over from one check to the next. */
struct load {
    struct dynamics dynamics; /* The caller sets its scene, and the kernel. */
    const struct sweep_kernel *kernel;
    size_t limit_count;
    struct load_limit limits[LOAD_MAX_LIMITS];
    const struct load_limit *worst; /* NULL if the latest check passed. */
    bool unproven;                  /* It found no excess, but ran out of budget. */
    double first_excess;            /* The earliest time that was found with one. */
};

/* Destroy it whether or not this succeeds. False if memory has run out. */
bool load_create(struct load *load, const struct tree *tree);
void load_destroy(struct load *load);

/* True if the motion keeps every limit from the task's knot until it rests. */
bool load_check(struct load *load, struct load_task *task);

/* At the states that the dynamics were last worked out for. */
void load_usage(const struct load *load, const struct load_limit *limit, union by_pose *usage);

/* The work of the dynamics of SWEEP_POSES states. */
static inline long load_work(const struct load *load)
{
    return 100 * (long)load->dynamics.scene->tree->body_count;
}

/* The link that the limit's joint moves, or whose speed it is. */
size_t load_link(const struct load *load, const struct load_limit *limit);

#endif
