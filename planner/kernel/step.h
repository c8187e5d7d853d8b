/*
 * The step itself. Each instruction set's file includes this once, and names its kernel.
 *
 * What makes it fast:
 *
 * - Few constraints matter. A terminal set has hundreds of facets, and each is stored once with its
 *   mirror image. A tree of bounding boxes finds the few that are within a step's reach.
 * - Most LPs have a closed form. It is computed for eight joints in one vector, and is the answer
 *   unless another constraint breaks it.
 * - The others start near their answer, from full braking or from the previous LP's basis. They
 *   take one pivot each in turn, so the processor overlaps them.
 * - The QP is small. The facets fold into one interval of end accelerations. A waypoint on the
 *   boundary usually needs no QP.
 * - A batch works by joint. It plans the same joint of 16 robots together.
 *
 * Fused multiply-adds are not used, because the portable kernel could not round alike.
 */
#ifndef PLANNER_KERNEL_STEP_H
#define PLANNER_KERNEL_STEP_H

#include "planner/kernel/beta_search.h"
#include "planner/kernel/jerk_qp.h"
#include "planner/kernel/sample.h"
#include "planner/kernel/screen.h"
#include "planner/kernel/soft.h"
#include "planner/kernel/verify.h"

/*
 * Finds feasible jerks for the action. The 1-D action modes are the first stage alone, and the
 * nested mapping is the first two. At the middle of both ranges those give the paper's y_c.
 */
static inline void map_actions(size_t n, struct group *group, const union by_joint action[2])
{
    const struct mapping_spec *method = group->scratch->method;
    const bool planar = method->action_mode == ACTION_MODE_FAOC;
    const bool radial = planar && method->direction != DIRECTION_NESTED;
    struct bearings bearings;
    struct unsolved extremes;
    if (radial)
        find_bearings(group, action, &bearings);
    place_in_range(n, group, mapping_first_axis(method), radial ? &MIDDLE : &action[0], &extremes);
    if (planar)
        place_position(n, group, radial ? &MIDDLE : &action[1], &extremes);
    if (radial)
        search_waypoints(n, group, &bearings, &extremes);
}

static inline void plan_group(size_t n, struct scratch *scratch, struct joint_task *tasks,
                              size_t count)
{
    struct group group;
    union by_joint action[2];
    group_begin(n, &group, scratch, tasks, count);
    read_actions(&group, action);
    screen(n, &group, EXTENTS);
    if (scratch->method->action_mode == ACTION_MODE_2D_SOFT) {
        for (size_t joint = 0; joint < count; joint++)
            minimise_soft_cost(n, &group, joint, action);
    } else {
        map_actions(n, &group, action);
        minimise_jerks(n, &group);
    }
    verify(n, &group);
}

/*
 * The usual four intervals get a copy of their own, with every call inlined and loop unrolled.
 * Under a sanitizer that would double the time to compile, and check nothing more.
 */
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
__attribute__((flatten, noinline))
#endif
static void
plan_four(struct scratch *scratch, struct joint_task *tasks, size_t count)
{
    plan_group(4, scratch, tasks, count);
}

static void plan(struct scratch *scratch, struct joint_task *tasks, size_t count)
{
    const size_t n = scratch->horizon->intervals;
    if (n == 4)
        plan_four(scratch, tasks, count);
    else
        plan_group(n, scratch, tasks, count);
}

static void screen_alone(struct group *group, struct scratch *scratch, struct joint_task *task,
                         struct feasible_set *set)
{
    const size_t n = scratch->horizon->intervals;
    group_begin(n, group, scratch, task, 1);
    screen(n, group, ZONES);
    if (!group->limited)
        write_temporary_rows(n, group, 0);
    set->horizon = scratch->horizon;
    set->joint = task->joint;
    set->rows = group->rows[0];
    take_lane(AXES, group->start, 0, set->start);
    take_lane(AXES, group->free_response, 0, set->free_response);
}

static void screen_one(struct scratch *scratch, struct joint_task *task, struct feasible_set *set)
{
    struct group group;
    screen_alone(&group, scratch, task, set);
}

static bool prove_feasible(struct scratch *scratch, struct joint_task *task,
                           struct feasible_set *set)
{
    const size_t n = scratch->horizon->intervals;
    struct group group;
    screen_alone(&group, scratch, task, set);
    for (size_t row = 4 * n; row < set->rows.count; row++)
        *row_bound(n, set->rows, row) -= START_SLACK;
    struct unsolved extremes;
    place_in_range(n, &group, VELOCITY, &MIDDLE, &extremes);
    return task->succeeded;
}

static bool verify_one(struct scratch *scratch, struct joint_task *task, const double *jerks)
{
    const size_t n = scratch->horizon->intervals;
    struct group group;
    group_begin(n, &group, scratch, task, 1);
    for (size_t i = 0; i < n; i++)
        group.jerks[i].parts[0] = lanes_all(jerks[i]);
    verify(n, &group);
    return task->succeeded;
}

#define KERNEL_NAMED(name, sweep)                                                                  \
    {                                                                                              \
        name, sweep, plan, screen_one, prove_feasible, verify_one, sample                          \
    }

#endif
