/* The numerical work of a step, compiled once for each instruction set, with equal results. */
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
    const struct joint_model *joint;
    const faoc_state *state;
    const double *action; /* Two finite values, which are clipped to [-1, 1]. */
    faoc_piece *pieces;   /* N + 1: the last holds the end state. */

    /* The kernel sets these. */
    bool succeeded;
    unsigned pivots;
};

/* The rows of a leaf that screening has come to. */
struct near_leaf {
    _Alignas(ROW_BLOCK * sizeof(double)) double rooms[BOX_FAN];
    const double *gains;
    double sign;
    struct rows *rows; /* Of its joint. */
};

/* A kernel's working memory. Each call uses it from the start, so that little of it is touched. */
struct scratch {
    const struct horizon *horizon;
    double *rows;     /* Those of a group's joints, one after the other. */
    uint32_t *leaves; /* By their numbers. */
    struct near_leaf *near;
    uint32_t *reached; /* Rows, by their places in those. */
    struct simplex programs[4 * GROUP_SIZE];
};

/* Makes room for any joints of the robot. Call scratch_free also on failure. */
bool scratch_init(struct scratch *scratch, const struct robot_model *robot);
void scratch_free(struct scratch *scratch);

/* A feasible set's rows are in the scratch, and last until the next call with that. */
struct kernel {
    const char *name;
    /* Mapping version 1 for up to GROUP_SIZE joints, from screening to the final check. */
    void (*plan)(struct scratch *scratch, struct joint_task *tasks, size_t count);
    /* V(x) for the task's joint and state. It may be empty. */
    void (*screen)(struct scratch *scratch, struct joint_task *task, struct feasible_set *set);
    /* The same with START_ROOM taken off its rows. True if the kernel finds a point of that. */
    bool (*find_future)(struct scratch *scratch, struct joint_task *task, struct feasible_set *set);
    /* Writes the task's pieces for jerks in planner units, and makes the final check on them. */
    bool (*realise)(struct scratch *scratch, struct joint_task *task, const double *jerks);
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
