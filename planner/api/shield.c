/* The calls that ask about the scene and the shield. The shield itself acts in plan_make. */
#include "base/error.h"
#include "planner/path/path.h"

/* Far beyond any position bound. */
#define MAX_POSE 1e12

bool faoc_planner_is_shielded(const faoc_planner *planner)
{
    return planner->robot->spec.shielded;
}

faoc_scene *faoc_planner_scene(faoc_planner *planner)
{
    return planner->scene;
}

/* At `pose` or, if that is NULL, at `states`. */
static faoc_status measure(faoc_planner *planner, const faoc_scene *scene, const double *pose,
                           const faoc_state *states, bool obstacles_only, faoc_clearance *clearance,
                           faoc_error *error)
{
    const faoc_status status = planner_use_scene(planner, scene, error);
    if (status != FAOC_OK)
        return status;
    double positions[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++) {
        positions[joint] = pose ? pose[joint] : states[joint].position;
        if (!(fabs(positions[joint]) <= MAX_POSE))
            return error_set(error, FAOC_ERROR_ARGUMENT, "joint %s: the position is %g",
                             faoc_planner_joint_name(planner, joint), positions[joint]);
    }
    *clearance = shield_clearance(planner->shield, positions,
                                  (struct pair_filter){.obstacles_only = obstacles_only});
    return FAOC_OK;
}

faoc_status faoc_planner_clearance(faoc_planner *planner, const faoc_scene *scene,
                                   const double *pose, faoc_clearance *clearance, faoc_error *error)
{
    return measure(planner, scene, pose, planner->states, false, clearance, error);
}

faoc_status faoc_planner_obstacle_clearance(faoc_planner *planner, const faoc_scene *scene,
                                            const double *pose, faoc_clearance *clearance,
                                            faoc_error *error)
{
    return measure(planner, scene, pose, planner->states, true, clearance, error);
}

faoc_status faoc_planner_obstacle_clearances(faoc_planner *planner, const faoc_batch *batch,
                                             faoc_clearance *clearances, faoc_error *error)
{
    for (size_t robot = 0; robot < batch->robots; robot++) {
        const faoc_status status = measure(
            planner, batch->scenes ? batch->scenes[robot] : NULL, NULL,
            batch->states + robot * faoc_planner_joints(planner), true, &clearances[robot], error);
        if (status != FAOC_OK) {
            error_prefix(error, "robot %zu: ", robot);
            return status;
        }
    }
    return FAOC_OK;
}

faoc_status faoc_planner_shield_report(faoc_planner *planner, faoc_shield_report *report,
                                       faoc_error *error)
{
    const faoc_status status = planner_use_scene(planner, NULL, error);
    if (status != FAOC_OK)
        return status;
    *report = planner->report;
    report->nearest = planner_clearance(planner, planner->states);
    return FAOC_OK;
}

faoc_status faoc_planner_check_path(faoc_planner *planner, const faoc_scene *scene,
                                    const faoc_path *path, uint64_t first_knot, faoc_error *error)
{
    faoc_status status = planner_use_scene(planner, scene, error);
    if (status == FAOC_OK)
        status = path_check_robot(planner, path, error);
    if (status != FAOC_OK)
        return status;
    struct motion motion;
    path_motion(path, &motion);
    long budget = PATH_BUDGET;
    return shield_check(planner->shield, &motion, (double)first_knot, false, &budget)
               ? FAOC_OK
               : shield_refuse(planner->shield, "the path", error);
}
