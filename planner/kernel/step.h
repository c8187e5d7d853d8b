/* The step itself. Each instruction set's file includes this once, and names its kernel. */
#ifndef PLANNER_KERNEL_STEP_H
#define PLANNER_KERNEL_STEP_H

#include "planner/kernel/jerk_qp.h"
#include "planner/kernel/mapping.h"
#include "planner/kernel/sample.h"
#include "planner/kernel/screen.h"
#include "planner/kernel/verify.h"

KERNEL void plan_group(size_t n, struct joint_task *tasks, size_t count)
{
    for (struct joint_task *task = tasks; task < tasks + count; task++) {
        task->succeeded = true;
        task->pivots = 0;
        screen(n, &task->set, task->joint, task->state);
    }
    find_centres(n, tasks, count);
    search_waypoints(n, tasks, count);
    for (struct joint_task *task = tasks; task < tasks + count; task++)
        if (!task->settled)
            minimise_jerks(n, task);
    for (struct joint_task *task = tasks; task < tasks + count; task++)
        task->succeeded &= realise(n, &task->set, task->state, task->jerks.at, task->pieces);
}

/* Tells the compiler, and analysers, what the configuration has already ensured. */
KERNEL size_t intervals_of(const struct feasible_set *set)
{
    const size_t n = set->horizon->intervals;
    if (n < SPEC_MIN_INTERVALS || n > QP_MAX_UNKNOWNS)
        __builtin_unreachable();
    return n;
}

/* The usual four intervals get a copy of their own, with every loop unrolled. */
static void plan(struct joint_task *tasks, size_t count)
{
    const size_t n = intervals_of(&tasks->set);
    if (n == 4)
        plan_group(4, tasks, count);
    else
        plan_group(n, tasks, count);
}

static void screen_one(struct feasible_set *set, const struct joint_model *joint,
                       const faoc_state *state)
{
    screen(intervals_of(set), set, joint, state);
}

static bool find_future(struct joint_task *task)
{
    struct feasible_set *set = &task->set;
    const size_t n = intervals_of(set);
    screen_one(set, task->joint, task->state);
    for (size_t row = 4 * n; row < set->rows.count; row++)
        set->rows.bounds[row] -= START_ROOM;
    struct simplex *lp = &task->programs[0];
    begin_velocity_program(n, set, 0, lp);
    simplex_solve(n, &lp, 1);
    return lp->status == QP_OPTIMAL;
}

static bool realise_one(const struct feasible_set *set, const faoc_state *state,
                        const double *jerks, faoc_piece *pieces)
{
    return realise(intervals_of(set), set, state, jerks, pieces);
}

#define KERNEL_NAMED(name)                                                                         \
    {                                                                                              \
        name, plan, screen_one, find_future, realise_one, sample                                   \
    }

#endif
