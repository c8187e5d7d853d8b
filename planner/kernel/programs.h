/*
 * The mapping's LPs for a group of joints. All are answered on the outline, a vector of joints at a
 * time. Only those whose answer breaks another row go on to the simplex method.
 */
#ifndef PLANNER_KERNEL_PROGRAMS_H
#define PLANNER_KERNEL_PROGRAMS_H

#include "planner/kernel/group.h"
#include "planner/kernel/outline.h"

/* For each joint, the furthest waypoint in a heading, and the jerks that reach it. */
struct programs {
    union by_joint sign; /* -1 on the outline's mirrored half. */
    union by_joint edge;
    union by_joint origin[2];
    union by_joint heading[2];
    union by_joint jerks[QP_MAX_UNKNOWNS];
};

/* Those that need the simplex method. Each has the number GROUP_SIZE * side + joint. */
struct unsolved {
    unsigned choice;
    struct simplex *by_number[2 * GROUP_SIZE];
};

/* Where each joint's jerks lead. */
static inline struct waypoints waypoints_reached(size_t n, const struct group *group,
                                                 const union by_joint *jerks, size_t part)
{
    lanes own[QP_MAX_UNKNOWNS];
    own[0] = jerks[0].parts[part];
    for (size_t i = 1; i < n; i++)
        own[i] = jerks[i].parts[part];
    return waypoints_of(n, group->horizon->response, own);
}

static inline struct waypoints waypoints_in(const union by_joint values[2], size_t part)
{
    return (struct waypoints){values[POSITION].parts[part], values[VELOCITY].parts[part]};
}

static inline void group_outline(size_t n, const struct group *group, size_t part, lanes sign,
                                 struct outline *outline)
{
    const lanes up = group->room[0].parts[part];
    const lanes down = group->room[1].parts[part];
    outline_init(n, outline, lanes_by_sign(sign, up, down), lanes_by_sign(sign, down, up));
}

static inline void programs_answer(size_t n, struct programs *programs, size_t part, lanes sign,
                                   const lanes *accelerations)
{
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
    programs_answer(n, programs, part, sign, accelerations);
    programs->sign.parts[part] = sign;
    programs->edge.parts[part] = edge;
    programs->origin[POSITION].parts[part] = origin.position;
    programs->origin[VELOCITY].parts[part] = origin.velocity;
    programs->heading[POSITION].parts[part] = heading.position;
    programs->heading[VELOCITY].parts[part] = heading.velocity;
}

/* The outline keeps the rate rows, so only the others can be broken. */
static inline unsigned choose_unsolved(size_t n, const struct group *group,
                                       const struct programs *programs, size_t sides)
{
    unsigned choice = 0;
    for (unsigned limited = group->limited; limited;) {
        const size_t joint = take_first(&limited);
        for (size_t side = 0; side < sides; side++) {
            double point[QP_MAX_UNKNOWNS];
            take_lane(n, programs[side].jerks, joint, point);
            choice |= (unsigned)rows_broken(n, group->rows[joint], 4 * n, point)
                      << (GROUP_SIZE * side + joint);
        }
    }
    return choice;
}

/* One copy serves all of a step's programs, which leaves less code to fetch. */
__attribute__((flatten, noinline)) static void solve_for_four(struct simplex **running,
                                                              size_t count)
{
    simplex_solve(4, running, count);
}

/* Carries programs that have begun from the outline's answers to their own. */
static inline void programs_solve(size_t n, struct group *group, struct programs *programs,
                                  const struct unsolved *unsolved)
{
    struct simplex *running[2 * GROUP_SIZE];
    size_t count = 0;
    for (unsigned choice = unsolved->choice; choice;)
        running[count++] = unsolved->by_number[take_first(&choice)];
    if (n == 4)
        solve_for_four(running, count);
    else
        simplex_solve(n, running, count);
    for (unsigned choice = unsolved->choice; choice;) {
        const size_t number = take_first(&choice);
        const struct simplex *lp = unsolved->by_number[number];
        struct joint_task *task = &group->tasks[number % GROUP_SIZE];
        put_lane(n, programs[number / GROUP_SIZE].jerks, number % GROUP_SIZE, lp->point.at);
        task->succeeded &= lp->status == QP_OPTIMAL;
        /* Only a long walk comes through bases that are ill-conditioned enough to matter. */
        if (lp->pivots > n)
            task->succeeded &= simplex_at_vertex(n, lp);
        task->pivots += lp->pivots;
    }
}

/*
 * A pivot through an ill-conditioned basis can leave a solution that keeps every row but has
 * drifted off its ray. That is safe, but it is not the mapping, so the joint fails.
 */
static inline void programs_check_rays(size_t n, struct group *group,
                                       const struct programs *programs)
{
    unsigned strayed = 0;
    for (size_t part = 0; part < group_parts(group); part++) {
        const struct waypoints heading = waypoints_in(programs->heading, part);
        const lanes drift = left_of_ray(waypoints_reached(n, group, programs->jerks, part),
                                        waypoints_in(programs->origin, part), heading);
        const lanes length = lanes_abs(heading.position) + lanes_abs(heading.velocity);
        strayed |= lanes_above(lanes_abs(drift), QP_DRIFT * length) << part * LANES;
    }
    for (strayed &= group->limited; strayed;)
        group->tasks[take_first(&strayed)].succeeded = false;
}

#endif
