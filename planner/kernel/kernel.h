/* The numerical work of a step, compiled once for each instruction set, with equal results. */
#ifndef PLANNER_KERNEL_KERNEL_H
#define PLANNER_KERNEL_KERNEL_H

#include "multibody/kernel/kernel.h"
#include "planner/kernel/scratch.h"
#include "planner/model/feasible_set.h"

/* One joint's step. */
struct joint_task {
    const struct joint_model *joint;
    const faoc_state *state;
    const double *action; /* Finite values, which are clipped to [-1, 1]. */
    faoc_piece *pieces;   /* N + 1: the last holds the end state. */

    /* The kernel sets these. */
    bool succeeded;
    unsigned pivots;
};

/* A feasible set's rows are in the scratch, and last until the next call with that. */
struct kernel {
    const char *name;
    const struct sweep_kernel *sweep; /* The shield's, for the same instruction set. */
    /* A step for a group of joints, from screening to the final check. See kernel_plans. */
    void (*plan)(struct scratch *scratch, struct joint_task *tasks, size_t count);
    /* V(x) for the task's joint and state. It may be empty. */
    void (*screen)(struct scratch *scratch, struct joint_task *task, struct feasible_set *set);
    /* The same with START_SLACK taken off its rows. True if the kernel finds a point of that. */
    bool (*prove_feasible)(struct scratch *scratch, struct joint_task *task,
                           struct feasible_set *set);
    /* Writes the task's pieces for jerks in planner units, and makes the final check on them. */
    bool (*verify)(struct scratch *scratch, struct joint_task *task, const double *jerks);
    /* `segments` is [joints][N + 1]. */
    void (*sample)(const struct robot_model *robot, const faoc_piece *segments,
                   const faoc_samples *samples);
};

/* Whether `plan` knows the method. The general solver knows them all. */
static inline bool kernel_plans(const struct mapping_spec *method)
{
    return (method->direction == DIRECTION_LINEAR || method->direction == DIRECTION_NESTED) &&
           method->interior_point == INTERIOR_MIDPOINT && method->jerk_change_share == 0;
}

/* The kernels that this processor can run, fastest first; NULL after the last. */
const struct kernel *kernel_available(size_t index);

extern const struct kernel kernel_portable;
extern const struct kernel kernel_avx2;
extern const struct kernel kernel_avx512;

#endif
