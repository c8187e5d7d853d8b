/* Vectors and rigid transforms. Nothing here calls libm for more than a square root. */
#ifndef MULTIBODY_TRANSFORM_H
#define MULTIBODY_TRANSFORM_H

#include <math.h>
#include <stdbool.h>

struct vec3 {
    double x, y, z;
};

/* A frame as seen from another: its unit axes and its origin. */
struct transform {
    struct vec3 axes[3];
    struct vec3 origin;
};

static const struct transform TRANSFORM_IDENTITY = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {0, 0, 0}};

static inline struct vec3 vec3_from(const double values[3])
{
    return (struct vec3){values[0], values[1], values[2]};
}

static inline struct vec3 vec3_add(struct vec3 a, struct vec3 b)
{
    return (struct vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline struct vec3 vec3_sub(struct vec3 a, struct vec3 b)
{
    return (struct vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline struct vec3 vec3_scale(double factor, struct vec3 a)
{
    return (struct vec3){factor * a.x, factor * a.y, factor * a.z};
}

/* a + factor b */
static inline struct vec3 vec3_along(struct vec3 a, double factor, struct vec3 b)
{
    return vec3_add(a, vec3_scale(factor, b));
}

static inline double vec3_dot(struct vec3 a, struct vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline struct vec3 vec3_cross(struct vec3 a, struct vec3 b)
{
    return (struct vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double vec3_norm(struct vec3 a)
{
    return sqrt(vec3_dot(a, a));
}

/* The distance from the z axis. */
static inline double vec3_radial(struct vec3 a)
{
    return sqrt(a.x * a.x + a.y * a.y);
}

/* A vector too short to have a direction gives the z axis. */
static inline struct vec3 vec3_unit(struct vec3 a)
{
    const double norm = vec3_norm(a);
    return norm > 1e-100 ? vec3_scale(1 / norm, a) : (struct vec3){0, 0, 1};
}

static inline struct vec3 transform_rotate(const struct transform *frame, struct vec3 a)
{
    return vec3_along(vec3_along(vec3_scale(a.x, frame->axes[0]), a.y, frame->axes[1]), a.z,
                      frame->axes[2]);
}

static inline struct vec3 transform_rotate_back(const struct transform *frame, struct vec3 a)
{
    return (struct vec3){vec3_dot(frame->axes[0], a), vec3_dot(frame->axes[1], a),
                         vec3_dot(frame->axes[2], a)};
}

static inline struct vec3 transform_point(const struct transform *frame, struct vec3 point)
{
    return vec3_add(transform_rotate(frame, point), frame->origin);
}

static inline struct vec3 transform_point_back(const struct transform *frame, struct vec3 point)
{
    return transform_rotate_back(frame, vec3_sub(point, frame->origin));
}

/* `inner` is given in the frame `outer`. */
struct transform transform_compose(const struct transform *outer, const struct transform *inner);
struct transform transform_inverse(const struct transform *frame);

/* A frame at the origin whose z axis is the given unit vector. */
struct transform transform_with_z(struct vec3 z);

/* Quaternions are [w, x, y, z]. One that was typed with two digits is near enough to length 1. */
bool quaternion_is_unit(const double quaternion[4]);
struct transform transform_from(const double position[3], const double quaternion[4]);
void transform_split(const struct transform *frame, double position[3], double quaternion[4]);

#endif
