/*
 * V(x): the jerks that keep the stage limits and end in the terminal set, from one start state, in
 * the planner's units. Under jerks u the segment ends at coasted + horizon->response . u.
 */
#ifndef PLANNER_FEASIBLE_SET_H
#define PLANNER_FEASIBLE_SET_H

#include "planner/robot.h"

struct feasible_set {
    const struct horizon *horizon;
    const struct joint_model *joint;
    double start[AXES];
    double coasted[AXES];
    double acceleration_room[2]; /* How far it may rise from the start's, and fall. */
    /*
     * N rows each for the upper and lower jerk limit and the upper and lower acceleration limit,
     * then the other stage limits within reach, then the facets within reach.
     */
    struct rows rows;
    size_t first_facet_row;
    /* The table's blocks near which the segment can end, times 2, plus 1 if mirrored. */
    uint32_t *near_blocks;
    size_t near_count;
};

/* Makes room for any joint of the robot. Call feasible_set_free also on failure. */
bool feasible_set_init(struct feasible_set *set, const struct robot_model *robot);
void feasible_set_free(struct feasible_set *set);

#endif
