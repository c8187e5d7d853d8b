/* The waypoints that a joint can reach in one step. */
#include <string.h>

#include "base/error.h"
#include "planner/core/waypoint.h"

static faoc_status single_vertex(const faoc_state *end, double *vertices, size_t capacity,
                                 size_t *count)
{
    *count = 1;
    if (capacity > 0)
        memcpy(vertices, (double[]){end->position, end->velocity}, 2 * sizeof *vertices);
    return FAOC_OK;
}

faoc_status faoc_planner_polygon(faoc_planner *planner, size_t joint, const faoc_state *state,
                                 double *vertices, size_t capacity, size_t *count,
                                 faoc_error *error)
{
    if (joint >= faoc_planner_joints(planner))
        return error_set(error, FAOC_ERROR_ARGUMENT, "there is no joint %zu; the robot has %zu",
                         joint, faoc_planner_joints(planner));
    const struct joint_model *model = &planner->robot->joints[joint];
    state = state ? state : &planner->states[joint];
    faoc_piece pieces[FAOC_MAX_INTERVALS + 1];
    struct joint_task task = {.joint = model, .state = state, .pieces = pieces};
    if (candidate_is_eased(planner, &task))
        return single_vertex(&pieces[faoc_planner_intervals(planner)].start, vertices, capacity,
                             count);
    const faoc_status status = joint_limits_check_state(&model->limits, model->name, state, error);
    if (status != FAOC_OK)
        return status;
    if (model->limits.locked)
        return single_vertex(state, vertices, capacity, count);
    const struct feasible_set *set = waypoint_load(planner, joint, state);
    double jerks[FAOC_MAX_INTERVALS];
    if (!workspace_find_feasible(planner->workspace, jerks))
        return planner_infeasible_start(model, state, error);
    if (!waypoint_trace_polygon(planner->workspace))
        return waypoint_solver_failed(model, error);
    const struct polygon *polygon = &planner->workspace->map->polygon;
    *count = polygon->count;
    for (size_t i = 0; i < polygon->count && i < capacity; i++)
        for (int axis = POSITION; axis <= VELOCITY; axis++)
            vertices[2 * i + axis] = waypoint_from_image(set, axis, polygon->vertices[i][axis]);
    return FAOC_OK;
}
