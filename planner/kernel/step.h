/* The step itself. Each instruction set's file includes this once, and names its kernel. */
#ifndef PLANNER_KERNEL_STEP_H
#define PLANNER_KERNEL_STEP_H

#include "planner/kernel/jerk_qp.h"
#include "planner/kernel/mapping.h"
#include "planner/kernel/sample.h"
#include "planner/kernel/screen.h"
#include "planner/kernel/verify.h"

static inline void plan_group(size_t n, struct joint_task *tasks, size_t count)
{
    for (struct joint_task *task = tasks; task < tasks + count; task++)
        screen_begin(n, &task->set, task->joint, task->state);
    struct group group;
    group_begin(&group, tasks, count);
    for (struct joint_task *task = tasks; task < tasks + count; task++)
        screen_limits(n, &task->set);
    find_centres(n, &group);
    search_waypoints(n, &group);
    for (struct joint_task *task = tasks; task < tasks + count; task++)
        if (!task->settled)
            minimise_jerks(n, task);
    for (struct joint_task *task = tasks; task < tasks + count; task++)
        task->succeeded &= realise(n, &task->set, task->state, task->jerks.at, task->pieces);
}

/* The usual four intervals get a copy of their own, with every call inlined and loop unrolled. */
__attribute__((flatten, noinline)) static void plan_four(struct joint_task *tasks, size_t count)
{
    plan_group(4, tasks, count);
}

static void plan(struct joint_task *tasks, size_t count)
{
    const size_t n = tasks->set.horizon->intervals;
    if (n == 4)
        plan_four(tasks, count);
    else
        plan_group(n, tasks, count);
}

static void screen_one(struct feasible_set *set, const struct joint_model *joint,
                       const faoc_state *state)
{
    screen_begin(set->horizon->intervals, set, joint, state);
    screen_limits(set->horizon->intervals, set);
}

static bool find_future(struct joint_task *task)
{
    struct feasible_set *set = &task->set;
    const size_t n = set->horizon->intervals;
    screen_one(set, task->joint, task->state);
    for (size_t row = 4 * n; row < set->rows.count; row++)
        set->rows.bounds[row] -= START_ROOM;
    struct group group;
    group_begin(&group, task, 1);
    find_velocity_extremes(n, &group, 1);
    return task->succeeded;
}

static bool realise_one(const struct feasible_set *set, const faoc_state *state,
                        const double *jerks, faoc_piece *pieces)
{
    return realise(set->horizon->intervals, set, state, jerks, pieces);
}

#define KERNEL_NAMED(name)                                                                         \
    {                                                                                              \
        name, plan, screen_one, find_future, realise_one, sample                                   \
    }

#endif
