/*
 * From action to waypoint, without building P(x). Points of P(x) are carried as feasible jerks that
 * reach them, so rounding can shift a waypoint a little but never out of the set.
 */
#ifndef PLANNER_KERNEL_MAPPING_H
#define PLANNER_KERNEL_MAPPING_H

#include "planner/kernel/kernel.h"
#include "planner/kernel/outline.h"
#include "planner/tolerances.h"

struct program_list {
    size_t count;
    struct simplex *programs[2 * GROUP_SIZE];
};

/* A program that has no rows beyond those of the outline is solved as it starts. */
KERNEL void enlist(size_t n, struct program_list *list, struct simplex *lp)
{
    list->programs[list->count] = lp;
    list->count += lp->rows->count > 4 * n;
}

KERNEL void account(struct joint_task *task, const struct simplex *lp)
{
    task->succeeded &= lp->status == QP_OPTIMAL;
    task->pivots += lp->pivots;
}

KERNEL void waypoint_of(size_t n, const struct horizon *horizon, const union vector *jerks,
                        double waypoint[2])
{
    waypoint[POSITION] = vector_dot(n, &horizon->response[POSITION], jerks);
    waypoint[VELOCITY] = vector_dot(n, &horizon->response[VELOCITY], jerks);
}

/* The greatest end velocity or, on side 1, the least. */
KERNEL void begin_velocity_program(size_t n, const struct feasible_set *set, size_t side,
                                   struct simplex *lp)
{
    union vector objective;
    vector_scale(n, &objective, sign_of_side(side), &set->horizon->response[VELOCITY]);
    outline_basis(n, &set->outlines[side], side, INFINITY, lp);
    simplex_begin(n, lp, &set->rows, &objective);
}

/* The furthest waypoint on a ray, which leaves the outline on the given side. */
KERNEL void begin_ray_program(size_t n, const struct feasible_set *set, size_t side,
                              const double origin[2], const double heading[2], struct simplex *lp)
{
    const union vector *response = set->horizon->response;
    union vector along;
    union vector across;
    vector_scale(n, &along, heading[POSITION], &response[POSITION]);
    vector_add(n, &along, heading[VELOCITY], &response[VELOCITY]);
    vector_scale(n, &across, heading[POSITION], &response[VELOCITY]);
    vector_add(n, &across, -heading[VELOCITY], &response[POSITION]);
    const double offset =
        heading[POSITION] * origin[VELOCITY] - heading[VELOCITY] * origin[POSITION];

    const double sign = sign_of_side(side);
    const struct outline *outline = &set->outlines[side];
    const double turn =
        outline_turn_before(n, outline, (double[]){sign * origin[0], sign * origin[1]},
                            (double[]){sign * heading[0], sign * heading[1]});
    const size_t slot = outline_basis(n, outline, side, turn, lp);
    simplex_begin_with_equality(n, lp, &set->rows, &along, &across, offset, slot);
}

KERNEL void meet_halfway(size_t n, struct joint_task *task)
{
    vector_scale(n, &task->jerks, 0.5, &task->programs[0].point);
    vector_add(n, &task->jerks, 0.5, &task->programs[1].point);
    account(task, &task->programs[0]);
    account(task, &task->programs[1]);
}

/* The paper's y_c: halfway in velocity, and halfway in position at that velocity. */
KERNEL void find_centres(size_t n, struct joint_task *tasks, size_t count)
{
    struct program_list list;
    list.count = 0;
    for (struct joint_task *task = tasks; task < tasks + count; task++) {
        for (size_t side = 0; side < 2; side++) {
            begin_velocity_program(n, &task->set, side, &task->programs[side]);
            enlist(n, &list, &task->programs[side]);
        }
    }
    simplex_solve(n, list.programs, list.count);

    list.count = 0;
    for (struct joint_task *task = tasks; task < tasks + count; task++) {
        meet_halfway(n, task);
        double origin[2];
        waypoint_of(n, task->set.horizon, &task->jerks, origin);
        for (size_t side = 0; side < 2; side++) {
            const double heading[2] = {sign_of_side(side), 0};
            begin_ray_program(n, &task->set, side, origin, heading, &task->programs[side]);
            enlist(n, &list, &task->programs[side]);
        }
    }
    simplex_solve(n, list.programs, list.count);
    for (struct joint_task *task = tasks; task < tasks + count; task++)
        meet_halfway(n, task);
}

KERNEL double action_magnitude(const struct joint_task *task)
{
    return greater(fabs(task->action[0]), fabs(task->action[1]));
}

KERNEL bool has_unique_solution(size_t n, const struct simplex *lp)
{
    bool unique = true;
    for (size_t slot = 0; slot < n; slot++)
        unique &= lp->multipliers.at[slot] > UNIQUE_MULTIPLIER;
    return unique;
}

/* The beta-search: from the centre along Phi times the action, by the action's share of the way. */
KERNEL void search_waypoints(size_t n, struct joint_task *tasks, size_t count)
{
    struct program_list list;
    list.count = 0;
    for (struct joint_task *task = tasks; task < tasks + count; task++) {
        /* The action (0, 0) goes no part of the way, so any heading serves. */
        const double magnitude = action_magnitude(task);
        const double first = magnitude > 0 ? task->action[0] / magnitude : 1;
        const double second = magnitude > 0 ? task->action[1] / magnitude : 0;
        const double(*phi)[2] = task->joint->direction;
        const double heading[2] = {phi[POSITION][0] * first + phi[POSITION][1] * second,
                                   phi[VELOCITY][0] * first + phi[VELOCITY][1] * second};
        double centre[2];
        waypoint_of(n, task->set.horizon, &task->jerks, centre);
        const size_t side = outline_side_facing(n, &task->set.outlines[0], centre, heading);
        begin_ray_program(n, &task->set, side, centre, heading, &task->programs[0]);
        enlist(n, &list, &task->programs[0]);
    }
    simplex_solve(n, list.programs, list.count);

    for (struct joint_task *task = tasks; task < tasks + count; task++) {
        const double share = action_magnitude(task);
        vector_scale(n, &task->jerks, 1 - share, &task->jerks);
        vector_add(n, &task->jerks, share, &task->programs[0].point);
        account(task, &task->programs[0]);
        task->settled = (share == 1) & has_unique_solution(n, &task->programs[0]);
    }
}

#endif
