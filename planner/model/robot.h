/* All that is worked out at start-up. It never changes afterwards. */
#ifndef PLANNER_MODEL_ROBOT_H
#define PLANNER_MODEL_ROBOT_H

#include <stdatomic.h>

#include "planner/model/row_table.h"
#include "planner/model/spec.h"

struct joint_model {
    struct joint_limits limits;
    struct row_table table;
    double direction[2][2]; /* The paper's Phi. */
    struct terminal_set terminal_set;
    struct soft_cost *soft_cost; /* For the 2Dsoft action mode alone. */
    const char *name;
    double jerk_share;    /* 1, unless it is slowed: then its unit of jerk over the real joint's. */
    bool repeatable_stop; /* See spline_find_stop. */
};

struct robot_model {
    struct horizon horizon;
    struct joint_model joints[FAOC_MAX_JOINTS];
    struct planner_spec spec;
    faoc_grid grid;
    size_t most_leaves;           /* In any joint's table. */
    struct robot_model *original; /* Of a copy, which borrows all but the tables from it. */
    atomic_size_t users;
};

/* The least and greatest position to which the joint can move and rest, in the robot's units. */
void joint_model_rest_range(const struct joint_model *joint, double range[2]);

/*
 * The joint with time stretched by 1 / `speed`: its velocity limits times `speed`, its acceleration
 * limit times the square and its jerk times the cube. That jerk is its unit, so its states are the
 * joint's over the cube. It serves to plan profiles, and has no table, facets or checks of its own.
 */
struct joint_model joint_model_slowed(const struct joint_model *joint, double speed);

struct robot_model *robot_model_create(const struct planner_spec *spec, faoc_progress_fn *progress,
                                       void *context, faoc_error *error);

/* For another thread. Two cores that read the same tables slow each other, so it gets its own. */
struct robot_model *robot_model_copy(struct robot_model *robot, faoc_error *error);
void robot_model_release(struct robot_model *robot);

#endif
