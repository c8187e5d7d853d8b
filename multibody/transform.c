#include "multibody/transform.h"

#define QUATERNION_TOLERANCE 0.02

struct transform transform_compose(const struct transform *outer, const struct transform *inner)
{
    struct transform frame = {.origin = transform_point(outer, inner->origin)};
    for (int axis = 0; axis < 3; axis++)
        frame.axes[axis] = transform_rotate(outer, inner->axes[axis]);
    return frame;
}

struct transform transform_inverse(const struct transform *frame)
{
    struct transform inverse = {.origin = transform_point_back(frame, (struct vec3){0, 0, 0})};
    for (int axis = 0; axis < 3; axis++)
        inverse.axes[axis] = transform_rotate_back(frame, TRANSFORM_IDENTITY.axes[axis]);
    return inverse;
}

struct transform transform_with_z(struct vec3 z)
{
    const struct vec3 x = vec3_unit(vec3_cross(TRANSFORM_IDENTITY.axes[fabs(z.y) < 0.9], z));
    return (struct transform){.axes = {x, vec3_cross(z, x), z}};
}

static double squared_length(const double q[4])
{
    return q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3];
}

bool quaternion_is_unit(const double quaternion[4])
{
    return fabs(sqrt(squared_length(quaternion)) - 1) <= QUATERNION_TOLERANCE;
}

struct transform transform_from(const double position[3], const double quaternion[4])
{
    const struct vec3 vector = vec3_from(quaternion + 1);
    const double scale = 2 / squared_length(quaternion);
    struct transform frame = {.origin = vec3_from(position)};
    for (int axis = 0; axis < 3; axis++) {
        const struct vec3 unit = TRANSFORM_IDENTITY.axes[axis];
        const struct vec3 turn = vec3_scale(scale, vec3_cross(vector, unit));
        frame.axes[axis] =
            vec3_add(vec3_along(unit, quaternion[0], turn), vec3_cross(vector, turn));
    }
    return frame;
}

/* Shepperd's method: each row below is the quaternion times four times one of its own values. */
void transform_split(const struct transform *frame, double position[3], double quaternion[4])
{
    const struct vec3 x = frame->axes[0];
    const struct vec3 y = frame->axes[1];
    const struct vec3 z = frame->axes[2];
    const double rows[4][4] = {
        {1 + x.x + y.y + z.z, y.z - z.y, z.x - x.z, x.y - y.x},
        {y.z - z.y, 1 + x.x - y.y - z.z, x.y + y.x, z.x + x.z},
        {z.x - x.z, x.y + y.x, 1 - x.x + y.y - z.z, y.z + z.y},
        {x.y - y.x, z.x + x.z, y.z + z.y, 1 - x.x - y.y + z.z},
    };
    int best = 0;
    for (int row = 1; row < 4; row++)
        if (rows[row][row] > rows[best][best])
            best = row;
    const double length = sqrt(squared_length(rows[best]));
    for (int i = 0; i < 4; i++)
        quaternion[i] = rows[best][i] / length;
    position[0] = frame->origin.x;
    position[1] = frame->origin.y;
    position[2] = frame->origin.z;
}
