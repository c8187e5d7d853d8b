#include "planner/core/waypoint.h"

#include <float.h>

#include "base/error.h"
#include "planner/core/candidate.h"
#include "qp/linalg/dense.h"

/*
 * Further than this, in planner units, a waypoint is as good as at infinity; squares stay finite.
 */
static const double FARTHEST = 1e100;

const char *const WAYPOINT_QUANTITIES[AXES] = {"position", "velocity", "acceleration"};

faoc_status waypoint_check_flags(unsigned flags, faoc_error *error)
{
    if (flags & ~FAOC_WAYPOINT_NEAREST)
        return error_set(error, FAOC_ERROR_ARGUMENT, "unknown waypoint flags 0x%x", flags);
    return FAOC_OK;
}

faoc_status waypoint_check_finite(const struct joint_model *joint, int axis, double value,
                                  faoc_error *error)
{
    if (isfinite(value))
        return FAOC_OK;
    return error_set(error, FAOC_ERROR_ARGUMENT, "joint %s: the waypoint's %s is %s", joint->name,
                     WAYPOINT_QUANTITIES[axis], isnan(value) ? "NaN, not a number" : "infinite");
}

faoc_status waypoint_solver_failed(const struct joint_model *joint, faoc_error *error)
{
    return error_set(error, FAOC_ERROR_NUMERIC, "joint %s: the solver failed; please report this",
                     joint->name);
}

const struct feasible_set *waypoint_load(faoc_planner *planner, size_t joint,
                                         const faoc_state *state)
{
    struct joint_task task = {.joint = &planner->robot->joints[joint], .state = state};
    const struct feasible_set *set = planner_screen(planner, &task);
    workspace_load(planner->workspace, set);
    return set;
}

double waypoint_to_image(const struct feasible_set *set, int axis, double value)
{
    const struct joint_limits *limits = &set->joint->limits;
    const double centred = axis == POSITION ? value - limits->centre : value;
    return fmax(-FARTHEST,
                fmin(centred * limits->per_unit[axis] - set->free_response[axis], FARTHEST));
}

double waypoint_from_image(const struct feasible_set *set, int axis, double image)
{
    const struct joint_limits *limits = &set->joint->limits;
    const double centred = (set->free_response[axis] + image) * limits->unit[axis];
    return axis == POSITION ? limits->centre + centred : centred;
}

double waypoint_rounding(const struct feasible_set *set, int axis)
{
    const struct joint_limits *limits = &set->joint->limits;
    const double centre = axis == POSITION ? limits->centre * limits->per_unit[POSITION] : 0;
    const double size = fabs(centre) + fabs(set->start[axis]) + fabs(set->free_response[axis]);
    return (double)set->horizon->intervals * DBL_EPSILON * size;
}

bool waypoint_trace_polygon(struct workspace *workspace)
{
    double jerks[FAOC_MAX_INTERVALS];
    return workspace_find_feasible(workspace, jerks) &&
           polygon_trace(&workspace->map->polygon, &workspace->map->set, jerks);
}

faoc_status waypoint_admit(struct workspace *workspace, const struct feasible_set *set,
                           const double waypoint[2], unsigned flags, double image[2], double *jerks,
                           double *miss, faoc_error *error)
{
    const struct joint_model *joint = set->joint;
    const struct lifted_set *lifted = &workspace->map->set;
    double wanted[2];
    for (int axis = POSITION; axis <= VELOCITY; axis++)
        image[axis] = wanted[axis] = waypoint_to_image(set, axis, waypoint[axis]);
    *miss = 0;
    if (lifted_find(lifted, image, jerks) == DENSE_SOLVED)
        return FAOC_OK;

    if (!waypoint_trace_polygon(workspace))
        return waypoint_solver_failed(joint, error);
    polygon_nearest(&workspace->map->polygon, wanted, image);
    dense_axpy(2, -1, image, wanted);
    /* Far out, a continuous joint's positions are coarser than the slack. */
    if (dense_norm(2, wanted) > WAYPOINT_SLACK + waypoint_rounding(set, POSITION))
        *miss = dense_norm(2, wanted) * joint->limits.unit[POSITION];
    if (*miss > 0 && !(flags & FAOC_WAYPOINT_NEAREST))
        return error_set(error, FAOC_ERROR_INFEASIBLE,
                         "joint %s: position %.10g with velocity %.10g cannot be reached in one "
                         "step; the nearest waypoint that can is %.10g with %.10g",
                         joint->name, waypoint[POSITION], waypoint[VELOCITY],
                         waypoint_from_image(set, POSITION, image[POSITION]),
                         waypoint_from_image(set, VELOCITY, image[VELOCITY]));
    return lifted_find(lifted, image, jerks) == DENSE_SOLVED ? FAOC_OK
                                                             : waypoint_solver_failed(joint, error);
}

faoc_status waypoint_admit_locked(const faoc_planner *planner, size_t index, double held,
                                  const double waypoint[2], unsigned flags, double *miss,
                                  faoc_error *error)
{
    const struct joint_model *joint = &planner->robot->joints[index];
    const faoc_grid grid = planner->robot->grid;
    *miss = hypot(waypoint[POSITION] == held ? 0 : waypoint[POSITION] - joint->limits.centre,
                  waypoint[VELOCITY] * (double)grid.interval_ticks / grid.rate);
    if (*miss == 0 || flags & FAOC_WAYPOINT_NEAREST)
        return FAOC_OK;
    return error_set(error, FAOC_ERROR_INFEASIBLE,
                     "joint %s is locked, and its waypoint must be at rest at %.17g", joint->name,
                     joint->limits.centre);
}

struct commanded_step {
    struct workspace *workspace;
    const double *waypoints;
    unsigned flags;
};

static faoc_status plan_to_waypoint(void *context, size_t joint, struct feasible_set *set,
                                    double *jerks, faoc_error *error)
{
    const struct commanded_step *step = context;
    double image[2];
    double miss;
    workspace_load(step->workspace, set);
    const faoc_status status = waypoint_admit(step->workspace, set, step->waypoints + 2 * joint,
                                              step->flags, image, jerks, &miss, error);
    if (status == FAOC_ERROR_INFEASIBLE)
        return status;
    return status == FAOC_OK &&
                   workspace_minimise(step->workspace, &step->workspace->map->set, jerks)
               ? FAOC_OK
               : FAOC_ERROR_NUMERIC;
}

faoc_status waypoint_candidate(faoc_planner *planner, const struct steps *step,
                               const double *waypoints, unsigned flags, faoc_error *error)
{
    faoc_status status = waypoint_check_flags(flags, error);
    for (size_t i = 0; i < faoc_planner_joints(planner) && status == FAOC_OK; i++) {
        const struct joint_model *joint = &planner->robot->joints[i];
        double miss;
        for (int axis = POSITION; axis <= VELOCITY && status == FAOC_OK; axis++)
            status = waypoint_check_finite(joint, axis, waypoints[2 * i + axis], error);
        if (status == FAOC_OK && joint->limits.locked)
            status = waypoint_admit_locked(planner, i, step->states[i].position, waypoints + 2 * i,
                                           flags, &miss, error);
    }
    if (status != FAOC_OK)
        return status;
    struct commanded_step commanded = {planner->workspace, waypoints, flags};
    return candidate_by_solver(planner, step, 0, plan_to_waypoint, &commanded, error);
}
