#include "planner/tool/arms.h"

#include "base/error.h"
#include "base/minmax.h"

/* In metres, for a model whose joints all lie in one point. */
#define LEAST_REACH 0.1

/* Marks the joints that move the tool, and returns the length of its chain from the first. */
static double trace_chain(const struct tree *tree, size_t tool, unsigned *tools_of_joints)
{
    const struct link *link = &tree->links[tree->tools[tool]];
    double length = vec3_norm(link->frame.origin);
    for (size_t index = link->body; index != 0; index = tree->bodies[index].parent) {
        const struct body *body = &tree->bodies[index];
        tools_of_joints[body->joint.source] |= 1U << tool;
        length += body->parent ? vec3_norm(body->frame.origin) : 0;
    }
    return length;
}

static double unit_of(const struct arms *arms, size_t joint)
{
    for (size_t body = 1; body < arms->tree->body_count; body++)
        if (arms->tree->bodies[body].joint.source == joint)
            return arms->tree->bodies[body].joint.type == JOINT_PRISMATIC ? arms->reach : 1;
    return 1;
}

void arms_describe(struct arms *arms, struct tree *tree, const struct robot_model *robot)
{
    const struct planner_spec *spec = &robot->spec;
    *arms = (struct arms){.tree = tree, .reach = LEAST_REACH};
    if (!tree || tree->tool_count > FAOC_MAX_TOOLS)
        return;
    unsigned tools[FAOC_MAX_JOINTS] = {0};
    for (size_t tool = 0; tool < tree->tool_count; tool++)
        arms->reach = max_double(arms->reach, trace_chain(tree, tool, tools));
    for (size_t joint = 0; joint < spec->joint_count; joint++) {
        if (robot->joints[joint].limits.locked)
            continue;
        if (!tools[joint] || spec->joints[joint].gripper) {
            arms->grippers[arms->gripper_count++] = joint;
            continue;
        }
        if (arms->joint_count == MAX_ARM_JOINTS)
            return;
        arms->joints[arms->joint_count++] =
            (struct arm_joint){joint, tools[joint], unit_of(arms, joint),
                               .max_velocity = spec->joints[joint].max_velocity,
                               .max_acceleration = spec->joints[joint].max_acceleration};
    }
    if (arms->joint_count && tree->tool_count * POSE_SIZE + arms->gripper_count <= FAOC_MAX_JOINTS)
        arms->tools = tree->tool_count;
}

faoc_status arms_check(const struct arms *arms, faoc_error *error)
{
    if (arms->tools)
        return FAOC_OK;
    if (!arms->tree)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "tool targets need a model in the configuration; add one with "
                         "'python -m faocd.model'");
    if (!arms->tree->tool_count)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "tool targets need a tool, and the model has none; name a link in "
                         "model.tool");
    return error_set(error, FAOC_ERROR_ARGUMENT,
                     "tool targets need up to %d tools that 1 to %d joints move, and up to %d "
                     "values in a pose with its grippers",
                     FAOC_MAX_TOOLS, MAX_ARM_JOINTS, FAOC_MAX_JOINTS);
}

void arms_tool_pose(const struct tree *tree, const struct transform *frames, size_t tool,
                    double *pose)
{
    const struct transform frame = kinematics_link(tree, frames, tree->tools[tool]);
    transform_split(&frame, pose, pose + QUATERNION);
}

void arms_locate(const struct arms *arms, const faoc_state *states, double *values)
{
    double positions[FAOC_MAX_JOINTS];
    struct transform frames[TREE_MAX_LINKS];
    for (size_t joint = 0; joint < arms->tree->joints; joint++)
        positions[joint] = states[joint].position;
    kinematics_forward(arms->tree, positions, frames);
    for (size_t tool = 0; tool < arms->tools; tool++, values += POSE_SIZE)
        arms_tool_pose(arms->tree, frames, tool, values);
    for (size_t gripper = 0; gripper < arms->gripper_count; gripper++)
        values[gripper] = positions[arms->grippers[gripper]];
}
