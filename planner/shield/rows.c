#include "planner/shield/rows.h"

#include "multibody/distance.h"

/* A row's distances are found to this share of their way from the floor. */
#define ROW_ACCURACY 0.02

/* Puts each violation's time in a pose of the sweep. */
static void place_violations(struct sweep *sweep, const struct motion *motion,
                             const struct clearance *check)
{
    for (size_t joint = 0; joint < motion->joints; joint++) {
        double *positions = sweep->joints[joint].position.at;
        for (size_t pose = 0; pose < SWEEP_POSES; pose++)
            positions[pose] = pose < check->violation_count
                                  ? motion_position(motion, joint, check->violations[pose].time)
                                  : 0;
    }
    sweep->kernel->place(sweep);
}

/*
 * Where the plan overlaps, its own direction could lead out through the far side of a thin
 * obstacle. The brake is still on the near side, so the row then takes its direction from that.
 */
static void add_row(struct shield *shield, size_t pose, long *budget)
{
    const struct violation *violation = &shield->clearance.violations[pose];
    const struct pair *pair = &violation->pair;
    const struct sweep *sweep = &shield->clearance.sweep;
    struct distance_query query = {pose, violation->direction, violation->floor, ROW_ACCURACY};
    const struct separation present = distance_between(sweep, pair, query);
    const struct separation braking = distance_between(&shield->braking, pair, query);
    *budget -= (long)(present.work + braking.work);
    struct blend_row row;
    row.braking = braking.lower - violation->floor;
    row.present = present.upper - violation->floor;
    row.wanted = STANDOFF;
    if (present.unmeasured) {
        union by_pose gaps;
        sweep->kernel->gaps(sweep, pair, braking.direction, false, &gaps);
        row.present = gaps.at[pose] - violation->floor;
        distance_gradient(&shield->braking, pair, pose, &braking, row.slopes);
    } else {
        distance_gradient(sweep, pair, pose, &present, row.slopes);
    }
    for (size_t joint = 0; joint < shield->plan.joints; joint++) {
        const struct joint_plan *commanded = &shield->joints[joint].commanded;
        const double share = shield->blend.shares[joint];
        const double braked = shield->braking.joints[joint].position.at[pose];
        const double position = share > 0 ? sweep->joints[joint].position.at[pose]
                                          : spline_position(commanded->pieces, commanded->count,
                                                            shield->plan.interval, violation->time);
        row.slopes[joint] *= (position - braked) / (share > 0 ? share : 1);
    }
    blend_add_row(&shield->blend, &row);
}

void rows_add_clearance(struct shield *shield, const struct motion *brake, long *budget)
{
    place_violations(&shield->clearance.sweep, &shield->plan, &shield->clearance);
    place_violations(&shield->braking, brake, &shield->clearance);
    for (size_t pose = 0; pose<shield->clearance.violation_count && * budget> 0; pose++)
        add_row(shield, pose, budget);
}
