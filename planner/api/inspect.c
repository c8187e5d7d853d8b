/* Queries of the limits and terminal sets of a planner's robot. */
#include <faoc/inspect.h>

#include "planner/core/planner.h"

/* The states that can stop within a given time form a convex set, so the worst is a vertex. */
static double worst_stop_time(const struct joint_model *joint, faoc_grid grid)
{
    uint64_t longest = 0;
    for (size_t i = 0; i < joint->terminal_set.vertex_count; i++) {
        const faoc_state start =
            joint_limits_restore(&joint->limits, joint->terminal_set.vertices[i]);
        struct spline stop;
        if (!spline_stop(&stop, joint, grid, &start))
            return NAN;
        if (spline_end(&stop)->first_knot > longest)
            longest = spline_end(&stop)->first_knot;
    }
    return (double)longest * joint->limits.interval;
}

static double greatest_magnitude(const struct joint_model *joint, int axis)
{
    double greatest = 0;
    for (size_t i = 0; i < joint->terminal_set.vertex_count; i++)
        greatest = fmax(greatest, fabs(joint->terminal_set.vertices[i][axis]));
    return greatest * joint->limits.unit[axis];
}

double faoc_planner_joint_figure(const faoc_planner *planner, size_t joint,
                                 faoc_joint_figure figure)
{
    if (joint >= faoc_planner_joints(planner))
        return NAN;
    const struct joint_spec *spec = &planner->robot->spec.joints[joint];
    const struct joint_model *model = &planner->robot->joints[joint];
    double range[2];
    joint_model_rest_range(model, range);
    switch (figure) {
    case FAOC_LIMIT_MIN_POSITION:
        return spec->min_position;
    case FAOC_LIMIT_MAX_POSITION:
        return spec->max_position;
    case FAOC_LIMIT_VELOCITY:
        return spec->max_velocity;
    case FAOC_LIMIT_ACCELERATION:
        return spec->max_acceleration;
    case FAOC_LIMIT_JERK:
        return spec->max_jerk;
    case FAOC_USABLE_MIN_POSITION:
        return range[0];
    case FAOC_USABLE_MAX_POSITION:
        return range[1];
    case FAOC_USABLE_VELOCITY:
        return greatest_magnitude(model, VELOCITY);
    case FAOC_USABLE_ACCELERATION:
        return greatest_magnitude(model, ACCELERATION);
    case FAOC_USABLE_JERK:
        return model->limits.unit_jerk;
    case FAOC_WORST_STOP_TIME:
        return worst_stop_time(model, planner->robot->grid);
    case FAOC_TERMINAL_SET_STRIDE:
        return (double)model->terminal_set.stride;
    case FAOC_POSITION_BOUND:
        return model->limits.position_bound;
    case FAOC_ROUNDING_SHARE:
        return model->limits.locked
                   ? 0
                   : joint_limits_rounding_share(spec, 1 / planner->robot->grid.rate,
                                                 model->limits.position_bound);
    }
    return NAN;
}

/* In the robot's units, with a normal of unit length. */
static faoc_facet restored_facet(const struct slab *slab, const struct joint_limits *limits)
{
    double normal[AXES];
    for (int axis = 0; axis < AXES; axis++)
        normal[axis] = slab->normal[axis] * limits->per_unit[axis] + 0.0;
    const double length = hypot(hypot(normal[0], normal[1]), normal[2]);
    return (faoc_facet){normal[POSITION] / length, normal[VELOCITY] / length,
                        normal[ACCELERATION] / length,
                        (slab->bound + normal[POSITION] * limits->centre) / length};
}

size_t faoc_planner_facets(const faoc_planner *planner, size_t joint, faoc_facet *facets,
                           size_t capacity)
{
    if (joint >= faoc_planner_joints(planner))
        return 0;
    const struct joint_model *model = &planner->robot->joints[joint];
    const size_t count = 2 * model->terminal_set.facet_count;
    for (size_t i = 0; i < count && i < capacity; i++) {
        const struct slab own = model->terminal_set.facets[i / 2].slab;
        const struct slab slab = i % 2 ? slab_mirrored(own) : own;
        facets[i] = restored_facet(&slab, &model->limits);
    }
    return count;
}

void faoc_planner_direction(const faoc_planner *planner, size_t joint, double direction[4])
{
    for (size_t i = 0; i < 4; i++)
        direction[i] = joint < faoc_planner_joints(planner)
                           ? planner->robot->joints[joint].direction[i / 2][i % 2]
                           : NAN;
}
