#include "planner/horizon.h"

void horizon_gains(const struct slab *slab, size_t knot, union vector *gains)
{
    *gains = (union vector){0};
    struct slab earlier = *slab;
    for (size_t i = knot; i-- > 0; earlier = slab_earlier(earlier))
        gains->at[i] = slab_jerk_gain(&earlier);
}

static void project(const struct horizon *horizon, const union vector *from, union vector *to)
{
    *to = (union vector){0};
    for (size_t i = 0; i < horizon->intervals; i++)
        vector_add(horizon->intervals, to, from->at[i], &horizon->waypoint_projector[i]);
}

void horizon_init(struct horizon *horizon, size_t intervals)
{
    const size_t n = intervals;
    *horizon = (struct horizon){.intervals = n};
    for (int axis = 0; axis < AXES; axis++) {
        struct slab along_axis = {0};
        along_axis.normal[axis] = 1;
        horizon_gains(&along_axis, n, &horizon->response[axis]);
    }
    for (size_t i = 0; i < n; i++) {
        for (int axis = POSITION; axis <= VELOCITY; axis++) {
            const double *response = horizon->response[axis].at;
            horizon->knot_response[axis].at[i] = response[i] - (i + 1 < n ? response[i + 1] : 0);
        }
        horizon->waypoint_projector[i].at[i] = 1;
        horizon->sum_scale.at[i] = 1 / sqrt((double)i + 1);
    }
    for (size_t i = 0; i < QUAD * quads_for(n); i++)
        horizon->knots.at[i] = (double)(i < n ? i + 1 : n);
    union vector part;
    for (int axis = VELOCITY; axis >= POSITION; axis--) {
        project(horizon, &horizon->response[axis], &part);
        const double length_squared = vector_dot(n, &part, &part);
        for (size_t i = 0; i < n; i++)
            vector_add(n, &horizon->waypoint_projector[i], -part.at[i] / length_squared, &part);
    }
    project(horizon, &horizon->response[ACCELERATION], &part);
    vector_scale(n, &horizon->acceleration_change, 1 / vector_dot(n, &part, &part), &part);
}
