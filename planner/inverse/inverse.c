/* From the end of a segment back to the action. */
#include <string.h>

#include "base/error.h"
#include "planner/core/candidate.h"
#include "planner/core/waypoint.h"
#include "planner/inverse/polish.h"
#include "planner/mappings/comparison.h"
#include "qp/linalg/dense.h"
#include "sets/nested_map.h"

struct inverse {
    double action[2];
    faoc_inversion inversion;
};

static faoc_status invert_waypoint(struct workspace *workspace, const struct feasible_set *set,
                                   const double target[AXES], unsigned flags,
                                   struct inverse *inverse, faoc_error *error)
{
    double image[2];
    double jerks[FAOC_MAX_INTERVALS];
    const faoc_status status = waypoint_admit(workspace, set, target, flags, image, jerks,
                                              &inverse->inversion.miss, error);
    if (status != FAOC_OK)
        return status;
    const double rounding[2] = {waypoint_rounding(set, POSITION), waypoint_rounding(set, VELOCITY)};
    struct action_map *map = workspace->map;
    double *resolution = &inverse->inversion.resolution;
    double gauge;
    const bool solved =
        workspace_find_feasible(workspace, jerks) &&
        (workspace->spec.direction == DIRECTION_NESTED
             ? nested_map_inverse(&map->set, image, rounding, inverse->action, resolution, jerks)
             : action_map_find_centre(map, jerks) &&
                   action_map_inverse(map, image, inverse->action, jerks, &gauge) &&
                   action_map_resolution(map, rounding, resolution));
    return solved ? FAOC_OK : waypoint_solver_failed(set->joint, error);
}

static faoc_status invert_one_dimension(const struct workspace *workspace,
                                        const struct feasible_set *set, const double target[AXES],
                                        unsigned flags, struct inverse *inverse, faoc_error *error)
{
    struct axis_range range;
    if (!comparison_find_range(workspace, &range))
        return waypoint_solver_failed(set->joint, error);
    double least;
    double greatest;
    lifted_image(&range.set, range.jerks[0], &least);
    lifted_image(&range.set, range.jerks[1], &greatest);
    const double wanted = waypoint_to_image(set, range.axis, target[range.axis]);
    const double image = fmax(least, fmin(wanted, greatest));
    const double width = greatest - least;
    if (fabs(wanted - image) > WAYPOINT_SLACK + waypoint_rounding(set, range.axis))
        inverse->inversion.miss = fabs(wanted - image) * set->joint->limits.unit[POSITION];
    if (inverse->inversion.miss > 0 && !(flags & FAOC_WAYPOINT_NEAREST))
        return error_set(error, FAOC_ERROR_INFEASIBLE,
                         "joint %s: %s %.10g cannot be reached in one step, only %.10g to %.10g",
                         set->joint->name, WAYPOINT_QUANTITIES[range.axis], target[range.axis],
                         waypoint_from_image(set, range.axis, least),
                         waypoint_from_image(set, range.axis, greatest));
    const double uncertainty = waypoint_rounding(set, range.axis) +
                               SET_PREIMAGE_ERROR * lifted_output_scale(&range.set, 0);
    inverse->action[0] = width > 0 ? 2 * (image - least) / width - 1 : 0;
    inverse->inversion.resolution = width > 0 ? fmin(4 * uncertainty / width, 2) : 2;
    return FAOC_OK;
}

static faoc_status invert_joint(faoc_planner *planner, size_t joint, const faoc_state *state,
                                unsigned flags, struct inverse *inverse, faoc_error *error)
{
    const struct joint_model *model = &planner->robot->joints[joint];
    struct workspace *workspace = planner->workspace;
    const bool planar = workspace->spec.action_mode == ACTION_MODE_FAOC;
    const double given[AXES] = {state->position, state->velocity, state->acceleration};
    double target[AXES] = {model->limits.centre, 0, 0};
    for (int axis = 0; axis < AXES; axis++) {
        if (planar ? axis != ACCELERATION : axis == mapping_first_axis(&workspace->spec))
            target[axis] = given[axis];
        if (waypoint_check_finite(model, axis, target[axis], error) != FAOC_OK)
            return FAOC_ERROR_ARGUMENT;
    }
    *inverse = (struct inverse){0};
    if (model->limits.locked) {
        inverse->inversion.resolution = 2;
        return waypoint_admit_locked(planner, joint, planner->states[joint].position, target, flags,
                                     &inverse->inversion.miss, error);
    }
    faoc_piece pieces[FAOC_MAX_INTERVALS + 1];
    struct joint_task task = {.joint = model, .state = &planner->states[joint], .pieces = pieces};
    if (candidate_is_eased(planner, &task)) {
        inverse->inversion.resolution = 2; /* Every action gives the same segment. */
        return FAOC_OK;
    }
    const struct feasible_set *set = waypoint_load(planner, joint, &planner->states[joint]);
    const faoc_status status =
        planar ? invert_waypoint(workspace, set, target, flags, inverse, error)
               : invert_one_dimension(workspace, set, target, flags, inverse, error);
    if (status == FAOC_OK)
        polish_action(planner, joint, state, inverse->inversion.resolution, inverse->action);
    return status;
}

faoc_status faoc_planner_invert(faoc_planner *planner, const faoc_state *targets, unsigned flags,
                                double *action, faoc_inversion *inversions, faoc_error *error)
{
    if (planner->workspace->spec.action_mode == ACTION_MODE_2D_SOFT)
        return error_set(error, FAOC_ERROR_CONFIG,
                         "the action mode 2dsoft has no inverse: many actions give one waypoint");
    const size_t joints = faoc_planner_joints(planner);
    const size_t each = spec_joint_action_size(&planner->robot->spec);
    struct inverse inverses[FAOC_MAX_JOINTS];
    faoc_status status = waypoint_check_flags(flags, error);
    for (size_t i = 0; i < joints && status == FAOC_OK; i++)
        status = invert_joint(planner, i, &targets[i], flags, &inverses[i], error);
    for (size_t i = 0; i < joints && status == FAOC_OK; i++) {
        memcpy(action + i * each, inverses[i].action, each * sizeof *action);
        if (inversions)
            inversions[i] = inverses[i].inversion;
    }
    return status;
}
