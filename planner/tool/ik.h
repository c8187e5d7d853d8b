/*
 * Differential inverse kinematics. One step d of the arms' joints solves
 *
 *     minimise |J d - error|^2 + damping |d - pull|^2   within the ranges and the rows of near.h.
 *
 * Lengths are in units of the reach. Steps are small and start from where the joints are, so the
 * arm never jumps to another branch of the solution.
 */
#ifndef PLANNER_TOOL_IK_H
#define PLANNER_TOOL_IK_H

#include "planner/tool/near.h"

struct ik {
    const struct arms *arms;
    struct sweep *sweep; /* With its scene, or NULL to heed no obstacle. */
    bool free_orientation;
    double duration; /* Of a step, in seconds. */
};

struct ik_outcome {
    double error;                        /* Before the step, as one length. */
    struct twist errors[FAOC_MAX_TOOLS]; /* Weighted. */
    bool slowed;                         /* The step was cut to the speed that is allowed. */
};

/*
 * Moves the joints towards the tools' `poses`. `former` are the poses of the step before. Only as
 * far as they differ does the arm also make for the middle of its ranges, or back away from an
 * obstacle: it does neither unasked.
 */
struct ik_outcome ik_step(const struct ik *ik, const double *former, const double *poses,
                          double *positions, double *velocities);

#endif
