/* The shield's workspace, and its check of one motion. Nothing carries over from plan to plan. */
#ifndef PLANNER_SHIELD_SHIELD_H
#define PLANNER_SHIELD_SHIELD_H

#include <faoc/shield.h>

#include "multibody/distance.h"
#include "planner/kernel/kernel.h"
#include "planner/shield/blend.h"
#include "planner/shield/clearance.h"
#include "planner/shield/load.h"

/*
 * Budgets of work, in about the nanoseconds of a desktop core. They count operations, not time, so
 * that every machine decides alike. What cannot be shown within its budget is blocked. The first
 * three together must fit in the daemon's default lead, which `make bench-shield` measures.
 */
enum {
    PLAN_BUDGET = 150000,  /* For one plan as it is commanded. */
    BLEND_BUDGET = 100000, /* For all the blends of one step, with what that plan has left. */
    BRAKE_BUDGET = 130000,
    LOAD_BUDGET = 200000,   /* For the torques and speeds of one plan. */
    PATH_BUDGET = 10000000, /* For a whole move, at all the speeds that are tried. */
};

/* Under a torque limit, a plan ends in a stop with one of these shares of the acceleration. */
enum {
    STOP_LEVELS = 4
};

static const double STOP_SHARES[STOP_LEVELS] = {1, 0.4, 0.16, 0.064};

/* One joint's segment, a piece for each interval, and then the stop from its end. */
struct joint_plan {
    unsigned level; /* Of the stop. */
    size_t count;
    faoc_piece pieces[FAOC_MAX_INTERVALS + FAOC_MAX_STOP_PIECES];
};

/* The plans that one step has for a joint. */
struct joint_trials {
    struct joint_plan commanded;
    struct joint_plan stop; /* From the start, with no segment. */
    struct joint_plan blended;
    double share; /* That `blended` was made for. */
};

struct shield {
    const struct robot_model *robot;
    const struct kernel *kernel;
    struct scratch *scratch;
    struct motion plan; /* The latest that was tried, which a step leaves as its result. */
    struct clearance clearance;
    struct load load;     /* If it has a `worst`, that is why the latest check failed. */
    struct sweep braking; /* For the rows of a blend. */
    struct blend blend;
    struct joint_trials joints[];
};

/* NULL if memory has run out. `robot` and `scratch` must outlive it. */
struct shield *shield_create(const struct robot_model *robot, struct scratch *scratch,
                             const struct tree *tree);
void shield_destroy(struct shield *shield);

/* Before each use. The scene must be of the shield's tree. */
void shield_bind(struct shield *shield, const struct kernel *kernel, const faoc_scene *scene);

static inline const faoc_scene *shield_scene(const struct shield *shield)
{
    return shield->clearance.sweep.scene;
}

/* A motion of the robot, whose splines are yet to be set. */
static inline void shield_begin_motion(const struct shield *shield, struct motion *motion)
{
    motion->joints = shield->robot->spec.joint_count;
    motion->interval = spec_interval(&shield->robot->spec);
}

/* Follows the plan's first `intervals` pieces with the stop from `end`. False if there is none. */
bool shield_add_stop(const struct shield *shield, size_t joint, size_t intervals, faoc_state end,
                     unsigned level, struct joint_plan *plan);

static inline unsigned shield_stop_levels(const struct shield *shield)
{
    return shield_scene(shield)->limits.torque_scale > 0 ? STOP_LEVELS : 1;
}

/* Sets `commanded` and the shield's plan for one joint, from its N + 1 pieces. The same. */
bool shield_set_segment(struct shield *shield, size_t joint, const faoc_piece *segment);

/* Changes the stop of the shield's plan. What has a stop has one at any level. */
void shield_set_stop_level(struct shield *shield, unsigned level);

/* Every check that a motion must pass, from knot `from` until it rests. It spends `*budget`. */
bool shield_check(struct shield *shield, const struct motion *motion, double from, bool standoff,
                  long *budget);

/* The part of that which concerns collisions. */
bool shield_check_clearance(struct shield *shield, const struct motion *motion, double from,
                            bool standoff, long *budget);

/*
 * The same checks for the shield's plan, which it first gives the hardest stop that keeps the
 * limits on torque and speed. The load's work is taken from `*budget` afterwards, so it starves
 * nothing.
 */
bool shield_check_plan(struct shield *shield, bool standoff, long *budget);

/* After a check has failed: FAOC_ERROR_INFEASIBLE, saying that `what` is blocked, and by what. */
faoc_status shield_refuse(const struct shield *shield, const char *what, faoc_error *error);

/* After a check has failed: the parts that were in the way, and the report's flag for a load. */
uint32_t shield_blocked_by(const struct shield *shield, int32_t parts[2]);

faoc_clearance shield_clearance(struct shield *shield, const double *pose,
                                struct pair_filter filter);

#endif
