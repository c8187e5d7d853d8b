/* A pose is x, y, z and a unit quaternion [w, x, y, z]. Nothing here calls libm's trigonometry. */
#ifndef PLANNER_TOOL_POSE_H
#define PLANNER_TOOL_POSE_H

#include <faoc/servo.h>

#include "multibody/kinematics.h"

enum {
    POSE_SIZE = FAOC_POSE_SIZE,
    TWIST_SIZE = FAOC_TWIST_SIZE,
    QUATERNION = 3, /* Where it begins in a pose. */
};

/* Gives the quaternion length 1, and the sign that is nearer to that of the pose `near`. */
void pose_normalise(double *pose, const double *near);

/* From one pose to another, in the scene's axes. A turn by an angle has length 2 sin(angle / 2). */
struct twist pose_difference(const double *from, const double *to);

/* Moves the origin, and turns about it by a rotation vector. Both are in the scene's axes. */
void pose_shift(double *pose, struct twist shift);

/* Six values times `factor`, in the scene's axes. They are in those of `frame`, unless it is NULL.
 */
struct twist pose_read_twist(const double *values, double factor, const double *frame);

/* The shift that results from a twist which turns with the pose: a screw. */
struct twist pose_screw(struct twist twist);

static inline struct vec3 vec3_at_most(struct vec3 vector, double length)
{
    const double norm = vec3_norm(vector);
    return norm > length ? vec3_scale(length / norm, vector) : vector;
}

#endif
