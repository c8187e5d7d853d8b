#include "planner/tool/pose.h"

#include "multibody/frame_lanes.h"

/* Below this angle, a series' first term is nearer than its closed form. */
#define SMALL_ANGLE 1e-4

static void store(struct vec3 vector, double *values)
{
    values[0] = vector.x;
    values[1] = vector.y;
    values[2] = vector.z;
}

static double quaternion_dot(const double *pose, const double *other)
{
    return pose[QUATERNION] * other[QUATERNION] +
           vec3_dot(vec3_from(pose + QUATERNION + 1), vec3_from(other + QUATERNION + 1));
}

static void sine_cosine(double angle, double *sine, double *cosine)
{
    lanes sines;
    lanes cosines;
    lanes_sine_cosine(lanes_all(angle), &sines, &cosines);
    *sine = sines[0];
    *cosine = cosines[0];
}

void pose_normalise(double *pose, const double *near)
{
    const double scale = copysign(1 / sqrt(quaternion_dot(pose, pose)), quaternion_dot(pose, near));
    for (int i = QUATERNION; i < POSE_SIZE; i++)
        pose[i] *= scale;
}

struct twist pose_difference(const double *from, const double *to)
{
    const struct vec3 early = vec3_from(from + QUATERNION + 1);
    const struct vec3 late = vec3_from(to + QUATERNION + 1);
    const struct vec3 turn = vec3_along(vec3_along(vec3_cross(early, late), from[QUATERNION], late),
                                        -to[QUATERNION], early);
    return (struct twist){vec3_sub(vec3_from(to), vec3_from(from)),
                          vec3_scale(copysign(2, quaternion_dot(from, to)), turn)};
}

void pose_shift(double *pose, struct twist shift)
{
    store(vec3_add(vec3_from(pose), shift.linear), pose);
    const double angle = vec3_norm(shift.angular);
    if (angle == 0)
        return;
    double sine;
    double cosine;
    sine_cosine(angle / 2, &sine, &cosine);
    const struct vec3 turn = vec3_scale(sine / angle, shift.angular);
    const struct vec3 vector = vec3_from(pose + QUATERNION + 1);
    store(vec3_along(vec3_along(vec3_cross(turn, vector), cosine, vector), pose[QUATERNION], turn),
          pose + QUATERNION + 1);
    pose[QUATERNION] = cosine * pose[QUATERNION] - vec3_dot(turn, vector);
    pose_normalise(pose, pose);
}

struct twist pose_read_twist(const double *values, double factor, const double *frame)
{
    const struct twist twist = {vec3_scale(factor, vec3_from(values)),
                                vec3_scale(factor, vec3_from(values + 3))};
    if (!frame)
        return twist;
    const struct transform axes = transform_from(frame, frame + QUATERNION);
    return (struct twist){transform_rotate(&axes, twist.linear),
                          transform_rotate(&axes, twist.angular)};
}

struct twist pose_screw(struct twist twist)
{
    const double angle = vec3_norm(twist.angular);
    double sine;
    double cosine;
    sine_cosine(angle, &sine, &cosine);
    const double first = angle < SMALL_ANGLE ? 1.0 / 2 : (1 - cosine) / (angle * angle);
    const double second = angle < SMALL_ANGLE ? 1.0 / 6 : (angle - sine) / (angle * angle * angle);
    const struct vec3 aside = vec3_cross(twist.angular, twist.linear);
    twist.linear = vec3_along(vec3_along(twist.linear, first, aside), second,
                              vec3_cross(twist.angular, aside));
    return twist;
}
