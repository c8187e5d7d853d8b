/* The kinematics of the arm in python/faocd/table_tennis/arm.xml, and what it touches. */
#ifndef TABLE_TENNIS_ARM_H
#define TABLE_TENNIS_ARM_H

#include <stdbool.h>

#include "python/faocd/table_tennis/simulation/ball.h"

#define ARM_JOINTS 8
#define ARM_STAGES 2
#define BLADE_RADIUS 0.078
/* From the blade's middle plane to the centre of a ball that touches it. */
#define BLADE_CONTACT (0.005 + BALL_RADIUS)

/* Where each episode starts. */
extern const double arm_ready[ARM_JOINTS];

struct pose {
    struct vector shoulder, elbow, wrist;
    struct vector centre; /* Of the blade. */
    struct vector normal, along, across;
};

struct pose arm_pose(const double *joints);

/* The table is solid down to the floor, and the blade counts as a ball of its radius. */
bool arm_touches_table(const struct pose *pose);

/*
 * If a ball that flies from `start` to `end` meets a face of the blade, which moves from `before`
 * to `after` in that time, returns the share of the time until then. Otherwise it is negative.
 * A ball that meets the rim passes through.
 */
double arm_meets_ball(const struct pose *before, const struct pose *after, struct vector start,
                      struct vector end);

/* The impact, on a ball that has flown that `share` of `duration`. */
void arm_strike(const struct pose *before, const struct pose *after, double share, double duration,
                struct ball *ball);

#endif
