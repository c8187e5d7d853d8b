/*
 * V(x): the jerks that keep the stage limits and end in the terminal set, from one start state, in
 * the planner's units. Under jerks u the segment ends at coasted + horizon->response . u.
 */
#ifndef PLANNER_FEASIBLE_SET_H
#define PLANNER_FEASIBLE_SET_H

#include "planner/robot.h"

/*
 * Half of the polygon that P(x) would be under the jerk and acceleration limits alone: the half of
 * greatest positions, which accelerate first and brake last. Its 2 N vertices are in no order, but
 * the first is the lowest and the last the highest. The other half is that of the mirrored state.
 */
struct outline {
    double turn[2 * QP_MAX_UNKNOWNS]; /* When the falling acceleration is back at its start. */
    double position[2 * QP_MAX_UNKNOWNS];
    double velocity[2 * QP_MAX_UNKNOWNS];
    double headroom; /* How far the acceleration may rise, and fall. */
    double footroom;
};

struct feasible_set {
    const struct horizon *horizon;
    const struct joint_model *joint;
    double start[AXES];
    double coasted[AXES];
    /*
     * N rows each for the upper and lower jerk limit and the upper and lower acceleration limit,
     * then the other stage limits within reach, then the facets within reach.
     */
    struct rows rows;
    size_t first_facet_row;
    /* The table's blocks near which the segment can end, times 2, plus 1 if mirrored. */
    uint32_t *near_blocks;
    size_t near_count;
    _Alignas(64) struct outline outlines[2];
};

/* Makes room for any joint of the robot. Call feasible_set_free also on failure. */
bool feasible_set_init(struct feasible_set *set, const struct robot_model *robot);
void feasible_set_free(struct feasible_set *set);

#endif
