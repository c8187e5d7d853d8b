/* The numerical work of a step. It is compiled once for each instruction set, with equal results.
 */
#ifndef PLANNER_KERNEL_KERNEL_H
#define PLANNER_KERNEL_KERNEL_H

#include "planner/feasible_set.h"
#include "qp/simplex.h"

/* Joints that are planned side by side. */
enum {
    GROUP_SIZE = 8
};

/* One joint's step. */
struct joint_task {
    union vector jerks; /* Feasible jerks that reach the waypoint, and later the least such. */
    struct simplex programs[2];
    struct feasible_set set;
    bool succeeded;
    bool settled; /* `jerks` is already the only way to reach the waypoint. */
    unsigned pivots;

    /* The caller sets these. */
    const struct joint_model *joint;
    const faoc_state *state;
    double action[2];
    faoc_piece *pieces; /* N + 1: the last holds the end state. */
};

struct kernel {
    const char *name;
    /* Mapping version 1 for up to GROUP_SIZE joints, from screening to the final check. */
    void (*plan)(struct joint_task *tasks, size_t count);
    void (*screen)(struct feasible_set *set, const struct joint_model *joint,
                   const faoc_state *state);
    /* Screens the task's V(x), takes START_ROOM off its rows, and looks for a point of the rest. */
    bool (*find_future)(struct joint_task *task);
    /* Writes the pieces for jerks in planner units, and makes the final check on them. */
    bool (*realise)(const struct feasible_set *set, const faoc_state *state, const double *jerks,
                    faoc_piece *pieces);
    /* `segments` is [joints][N + 1]. */
    void (*sample)(const struct robot_model *robot, const faoc_piece *segments,
                   const faoc_samples *samples);
};

/* The kernels that this processor can run, fastest first; NULL after the last. */
const struct kernel *kernel_available(size_t index);

extern const struct kernel kernel_portable;
extern const struct kernel kernel_avx2;
extern const struct kernel kernel_avx512;

#endif
