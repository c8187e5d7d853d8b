/* Every limit is symmetric about the middle of a joint's range, and so is every mapping. */
#include <faoc/waypoint.h>

#include "planner/core/planner.h"

/* Of the joint at `index` in rows that have one element for each. */
static bool flips(const faoc_planner *planner, size_t index)
{
    const struct planner_spec *spec = &planner->robot->spec;
    return spec->joints[index % spec->joint_count].mirror_flips;
}

static double reflected(const faoc_planner *planner, size_t index, double position)
{
    const struct robot_model *robot = planner->robot;
    return 2 * robot->joints[index % robot->spec.joint_count].limits.centre - position;
}

void faoc_planner_mirror_states(const faoc_planner *planner, size_t count, faoc_state *states)
{
    for (size_t i = 0; i < count * faoc_planner_joints(planner); i++)
        if (flips(planner, i))
            states[i] = (faoc_state){reflected(planner, i, states[i].position), -states[i].velocity,
                                     -states[i].acceleration};
}

void faoc_planner_mirror_waypoints(const faoc_planner *planner, size_t count, double *waypoints)
{
    for (size_t i = 0; i < count * faoc_planner_joints(planner); i++) {
        if (flips(planner, i)) {
            waypoints[2 * i] = reflected(planner, i, waypoints[2 * i]);
            waypoints[2 * i + 1] = -waypoints[2 * i + 1];
        }
    }
}

void faoc_planner_mirror_actions(const faoc_planner *planner, size_t count, double *actions)
{
    const size_t each = spec_joint_action_size(&planner->robot->spec);
    for (size_t i = 0; i < count * faoc_planner_action_size(planner); i++)
        if (flips(planner, i / each))
            actions[i] = -actions[i];
}
