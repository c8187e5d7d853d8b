#include "multibody/kinematics.h"

#include "multibody/frame_lanes.h"

static struct vec3 first_lane(struct vec3_lanes a)
{
    return (struct vec3){a.x[0], a.y[0], a.z[0]};
}

void kinematics_forward(const struct tree *tree, const double *pose, struct transform *frames)
{
    frames[0] = TRANSFORM_IDENTITY;
    for (size_t i = 1; i < tree->body_count; i++) {
        const struct body *body = &tree->bodies[i];
        const struct frame_lanes parent = frame_lanes_all(&frames[body->parent]);
        const struct frame_lanes frame =
            frame_lanes_of_body(body, &parent, lanes_all(pose[body->joint.source]));
        for (int axis = 0; axis < 3; axis++)
            frames[i].axes[axis] = first_lane(frame.axes[axis]);
        frames[i].origin = first_lane(frame.origin);
    }
}

struct transform kinematics_link(const struct tree *tree, const struct transform *frames,
                                 size_t link)
{
    return transform_compose(&frames[tree->links[link].body], &tree->links[link].frame);
}

void kinematics_jacobian(const struct tree *tree, const struct transform *frames, size_t body,
                         size_t ancestor, struct vec3 point, struct twist *columns)
{
    memset(columns, 0, tree->joints * sizeof *columns);
    for (; body != ancestor; body = tree->bodies[body].parent) {
        const struct tree_joint *joint = &tree->bodies[body].joint;
        const struct vec3 axis = vec3_scale(joint->multiplier, frames[body].axes[2]);
        struct twist *column = &columns[joint->source];
        if (joint->type == JOINT_PRISMATIC) {
            column->linear = vec3_add(column->linear, axis);
        } else {
            const struct vec3 lever = vec3_sub(point, frames[body].origin);
            column->linear = vec3_add(column->linear, vec3_cross(axis, lever));
            column->angular = vec3_add(column->angular, axis);
        }
    }
}
