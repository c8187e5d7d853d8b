/*
 * From action to waypoint, without building P(x). Points of P(x) are carried as feasible jerks that
 * reach them, so rounding can shift a waypoint a little but never out of the set.
 */
#ifndef PLANNER_KERNEL_MAPPING_H
#define PLANNER_KERNEL_MAPPING_H

#include "planner/kernel/programs.h"
#include "planner/kernel/screen.h"

/* The greatest end velocity and, with two `sides`, the least. */
static inline void find_velocity_extremes(size_t n, struct group *group, size_t sides)
{
    for (size_t part = 0; part < group->parts; part++) {
        for (size_t side = 0; side < sides; side++) {
            const lanes sign = lanes_all(sign_of_side(side));
            struct outline outline;
            group_outline(n, group, part, sign, &outline);
            programs_answer(n, &group->programs[side], part, sign, lanes_all(INFINITY),
                            (struct waypoints){.velocity = sign}, outline.highest);
        }
    }
    programs_solve(n, group, sides, false);
}

/* Moves the centre to halfway between the two programs' solutions. */
static inline struct waypoints meet_halfway(size_t n, struct group *group, size_t part)
{
    const struct programs *programs = group->programs;
    for (size_t i = 0; i < n; i++)
        group->centre[part][i] =
            0.5 * (programs[0].jerks[i].parts[part] + programs[1].jerks[i].parts[part]);
    return waypoints_of(n, group->horizon->response, group->centre[part]);
}

/* The paper's y_c is halfway in velocity, and halfway between these positions at that velocity. */
static inline void find_centres(size_t n, struct group *group)
{
    find_velocity_extremes(n, group, 2);
    for (size_t part = 0; part < group->parts; part++) {
        const struct waypoints origin = meet_halfway(n, group, part);
        for (size_t side = 0; side < 2; side++) {
            const lanes sign = lanes_all(sign_of_side(side));
            programs_answer_ray(n, group, &group->programs[side], part, sign, origin,
                                (struct waypoints){.position = sign}, true);
        }
    }
    programs_solve(n, group, 2, true);
}

/* The action's share of the way to the boundary. */
static inline lanes action_magnitude(const struct group *group, size_t part)
{
    return lanes_max(lanes_abs(group->action[0].parts[part]),
                     lanes_abs(group->action[1].parts[part]));
}

/* Phi times the action, at full magnitude. The action (0, 0) goes nowhere, so any heading serves.
 */
static inline struct waypoints action_heading(const struct group *group, size_t part)
{
    const lanes magnitude = action_magnitude(group, part);
    const lanes divisor = lanes_by_sign(magnitude, magnitude, lanes_all(1));
    const lanes first = lanes_by_sign(magnitude, group->action[0].parts[part], divisor) / divisor;
    const lanes second = group->action[1].parts[part] / divisor;
    const union by_joint(*phi)[2] = group->direction;
    return (struct waypoints){
        phi[POSITION][0].parts[part] * first + phi[POSITION][1].parts[part] * second,
        phi[VELOCITY][0].parts[part] * first + phi[VELOCITY][1].parts[part] * second};
}

/* The beta-search. Leaves each task with feasible jerks that reach its waypoint. */
static inline void search_waypoints(size_t n, struct group *group)
{
    struct programs *search = &group->programs[0];
    union by_joint share = {0};
    for (size_t part = 0; part < group->parts; part++) {
        const struct waypoints centre = meet_halfway(n, group, part);
        const struct waypoints heading = action_heading(group, part);
        struct outline outline;
        group_outline(n, group, part, lanes_all(1), &outline);
        const lanes sign = outline_half_facing(n, &outline, group->horizon, centre, heading);
        programs_answer_ray(n, group, search, part, sign, centre, heading, false);
        share.parts[part] = action_magnitude(group, part);
    }
    /* A point of the boundary has only one set of jerks, unless the simplex method finds a tie. */
    for (size_t joint = 0; joint < group->count; joint++)
        group->tasks[joint].settled = share.at[joint] == 1;
    programs_solve(n, group, 1, true);

    for (size_t i = 0; i < n; i++)
        for (size_t part = 0; part < group->parts; part++)
            search->jerks[i].parts[part] = (1 - share.parts[part]) * group->centre[part][i] +
                                           share.parts[part] * search->jerks[i].parts[part];
    for (size_t joint = 0; joint < group->count; joint++)
        programs_jerks(n, search, joint, &group->tasks[joint].jerks);
}

#endif
