/*
 * The mapping's LPs for a group of joints. All are answered on the outline, a vector of joints at a
 * time. Only those whose answer breaks another row go on to the simplex method.
 */
#ifndef PLANNER_KERNEL_PROGRAMS_H
#define PLANNER_KERNEL_PROGRAMS_H

#include "planner/kernel/kernel.h"
#include "planner/kernel/outline.h"
#include "planner/tolerances.h"

enum {
    GROUP_PARTS = GROUP_SIZE / LANES
};

union by_joint {
    double at[GROUP_SIZE];
    lanes parts[GROUP_PARTS];
};

/* For each joint, the furthest waypoint in a heading, and the jerks that reach it. */
struct programs {
    union by_joint sign; /* -1 on the outline's mirrored half. */
    union by_joint edge;
    union by_joint heading[2];
    union by_joint jerks[QP_MAX_UNKNOWNS];
};

struct group {
    struct joint_task *tasks;
    const struct horizon *horizon;
    size_t count;
    size_t parts;
    union by_joint room[2]; /* As feasible_set.acceleration_room. */
    union by_joint action[2];
    union by_joint direction[2][2];
    struct programs programs[2];
    lanes centre[GROUP_PARTS][QP_MAX_UNKNOWNS]; /* Feasible jerks that reach the centre. */
};

/* Takes tasks whose sets have been placed. Spare lanes repeat the first joint. */
static inline void group_begin(struct group *group, struct joint_task *tasks, size_t count)
{
    group->tasks = tasks;
    group->horizon = tasks->set.horizon;
    group->count = count;
    group->parts = (count + LANES - 1) / LANES;
    for (size_t joint = 0; joint < GROUP_SIZE; joint++) {
        struct joint_task *task = &tasks[joint < count ? joint : 0];
        task->succeeded = true;
        task->pivots = 0;
        for (size_t i = 0; i < 2; i++) {
            group->room[i].at[joint] = task->set.acceleration_room[i];
            group->action[i].at[joint] = task->action[i];
            group->direction[i][0].at[joint] = task->joint->direction[i][0];
            group->direction[i][1].at[joint] = task->joint->direction[i][1];
        }
    }
}

static inline void group_outline(size_t n, const struct group *group, size_t part, lanes sign,
                                 struct outline *outline)
{
    const lanes up = group->room[0].parts[part];
    const lanes down = group->room[1].parts[part];
    outline_init(n, outline, lanes_by_sign(sign, up, down), lanes_by_sign(sign, down, up));
}

static inline void programs_answer(size_t n, struct programs *programs, size_t part, lanes sign,
                                   lanes edge, struct waypoints heading, const lanes *accelerations)
{
    programs->sign.parts[part] = sign;
    programs->edge.parts[part] = edge;
    programs->heading[POSITION].parts[part] = heading.position;
    programs->heading[VELOCITY].parts[part] = heading.velocity;
    programs->jerks[0].parts[part] = sign * accelerations[0];
    for (size_t i = 1; i < n; i++)
        programs->jerks[i].parts[part] = sign * (accelerations[i] - accelerations[i - 1]);
}

/* The furthest point of the outline on a ray, which leaves through the half that `sign` names. */
static inline void programs_answer_ray(size_t n, const struct group *group,
                                       struct programs *programs, size_t part, lanes sign,
                                       struct waypoints origin, struct waypoints heading,
                                       bool level)
{
    struct outline outline;
    group_outline(n, group, part, sign, &outline);
    const struct waypoints from = waypoints_times(sign, origin);
    const struct waypoints towards = waypoints_times(sign, heading);
    const lanes edge = outline_edge_facing(n, &outline, group->horizon, from, towards, level);
    lanes accelerations[QP_MAX_UNKNOWNS];
    outline_accelerations(n, &outline,
                          outline_crossing(n, &outline, group->horizon, edge, from, towards),
                          accelerations);
    programs_answer(n, programs, part, sign, edge, heading, accelerations);
}

static inline void programs_jerks(size_t n, const struct programs *programs, size_t joint,
                                  union vector *jerks)
{
    jerks->quads[quads_for(n) - 1] = quad_all(0);
    for (size_t i = 0; i < n; i++)
        jerks->at[i] = programs->jerks[i].at[joint];
}

/* A program whose answer on the outline breaks a row. */
struct unsolved {
    uint32_t joint;
    uint32_t program;
    size_t row;
};

/* The outline keeps the jerk and acceleration rows, so only the others can be broken. */
static inline size_t list_unsolved(size_t n, const struct group *group, size_t each,
                                   struct unsolved *list)
{
    size_t count = 0;
    for (uint32_t joint = 0; joint < group->count; joint++) {
        const struct rows *rows = &group->tasks[joint].set.rows;
        for (uint32_t program = 0; program < each && rows->count > 4 * n; program++) {
            double point[QP_MAX_UNKNOWNS];
            for (size_t i = 0; i < n; i++)
                point[i] = group->programs[program].jerks[i].at[joint];
            const double worst = rows_worst(n, rows, 4 * n, point);
            list[count] = (struct unsolved){joint, program, tag_of(worst)};
            count += worst > QP_FEASIBLE;
        }
    }
    return count;
}

/* `first` times the response of the end's position plus `second` times that of its velocity. */
static inline void mix_responses(size_t n, const struct horizon *horizon, double first,
                                 double second, union vector *mix)
{
    vector_scale(n, mix, first, &horizon->response[POSITION]);
    vector_add(n, mix, second, &horizon->response[VELOCITY]);
}

static inline struct simplex *begin_simplex(size_t n, const struct group *group,
                                            struct unsolved unsolved, bool on_ray)
{
    const size_t joint = unsolved.joint;
    const struct programs *programs = &group->programs[unsolved.program];
    struct simplex *lp = &group->tasks[joint].programs[unsolved.program];
    simplex_begin(lp, &group->tasks[joint].set.rows, unsolved.row);
    programs_jerks(n, programs, joint, &lp->point);

    const double sign = programs->sign.at[joint];
    const size_t slot =
        outline_basis(n, group->horizon, group->room[sign < 0].at[joint],
                      group->room[sign > 0].at[joint], sign, programs->edge.at[joint], lp->inverse);
    const double position = programs->heading[POSITION].at[joint];
    const double velocity = programs->heading[VELOCITY].at[joint];
    union vector along;
    union vector across;
    mix_responses(n, group->horizon, position, velocity, &along);
    mix_responses(n, group->horizon, -velocity, position, &across);
    if (on_ray)
        simplex_set_objective_and_equality(n, lp, &along, &across, slot);
    else
        simplex_set_objective(n, lp, &along);
    return lp;
}

static inline bool has_unique_solution(size_t n, const struct simplex *lp)
{
    bool unique = true;
    for (size_t slot = 0; slot < n; slot++)
        unique &= lp->multipliers.at[slot] > UNIQUE_MULTIPLIER;
    return unique;
}

/* Carries the first `each` programs from the outline's answers to their own. */
static inline void programs_solve(size_t n, struct group *group, size_t each, bool on_rays)
{
    struct unsolved list[2 * GROUP_SIZE];
    struct simplex *running[2 * GROUP_SIZE];
    const size_t count = list_unsolved(n, group, each, list);
    for (size_t i = 0; i < count; i++)
        running[i] = begin_simplex(n, group, list[i], on_rays);
    simplex_solve(n, running, count);
    for (const struct unsolved *solved = list; solved < list + count; solved++) {
        struct joint_task *task = &group->tasks[solved->joint];
        const struct simplex *lp = &task->programs[solved->program];
        for (size_t i = 0; i < n; i++)
            group->programs[solved->program].jerks[i].at[solved->joint] = lp->point.at[i];
        task->succeeded &= lp->status == QP_OPTIMAL;
        task->pivots += lp->pivots;
        task->settled &= has_unique_solution(n, lp);
    }
}

#endif
