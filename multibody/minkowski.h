/*
 * The Minkowski difference of two cores, on which GJK and EPA work. It holds the origin if they
 * overlap, and its distance from the origin is theirs.
 */
#ifndef MULTIBODY_MINKOWSKI_H
#define MULTIBODY_MINKOWSKI_H

#include "multibody/sweep.h"

/* Bounds this near each other have met. */
#define DISTANCE_TOLERANCE 2e-9

/* A point of the difference, and the point of the first core that it came from. */
struct difference_point {
    struct vec3 at;
    struct vec3 on_first;
};

/* What is known of a signed distance, which is negative by the depth of an overlap. */
struct separation {
    double lower; /* The gap along `direction`. It holds however early the search ended. */
    double upper;
    struct vec3 direction;           /* A unit vector from the second solid towards the first. */
    struct difference_point nearest; /* Of the cores. It gave `upper`. */
    bool unmeasured;                 /* The cores overlap, by a depth that was not sought. */
    unsigned work;                   /* In about the nanoseconds of a desktop core. */
};

struct difference {
    const struct sweep_kernel *kernel;
    const struct convex *shapes[2];
    struct transform frames[2];
    struct separation found; /* Of the cores. */
};

/* The point of one core that lies furthest along a direction. */
static inline struct vec3 core_support(const struct difference *difference, int side,
                                       struct vec3 direction)
{
    const struct convex *shape = difference->shapes[side];
    const struct transform *frame = &difference->frames[side];
    const struct vec3 local = transform_rotate_back(frame, direction);
    if (shape->count)
        return transform_point(frame,
                               convex_vertex(shape, difference->kernel->support(shape, &local)));
    const struct vec3 along = transform_rotate_back(&shape->box, local);
    const struct vec3 half = shape->half_sides;
    struct vec3 point = {copysign(half.x, along.x), copysign(half.y, along.y),
                         copysign(half.z, along.z)};
    if (shape->disc > 0 && vec3_radial(along) > 1e-100)
        point =
            vec3_along(point, shape->disc / vec3_radial(along), (struct vec3){along.x, along.y, 0});
    return transform_point(frame, transform_point(&shape->box, point));
}

/* The point that is least along a unit direction. Its height may raise the lower bound. */
static inline struct difference_point difference_lowest(struct difference *difference,
                                                        struct vec3 direction)
{
    const struct vec3 first = core_support(difference, 0, vec3_scale(-1, direction));
    const struct vec3 at = vec3_sub(first, core_support(difference, 1, direction));
    struct separation *found = &difference->found;
    found->work += 80 + (unsigned)(difference->shapes[0]->count + difference->shapes[1]->count) / 4;
    if (vec3_dot(direction, at) > found->lower) {
        found->lower = vec3_dot(direction, at);
        found->direction = direction;
    }
    return (struct difference_point){at, first};
}

/* from + share (to - from) */
static inline struct difference_point difference_between(struct difference_point from, double share,
                                                         struct difference_point to)
{
    return (struct difference_point){
        vec3_along(from.at, share, vec3_sub(to.at, from.at)),
        vec3_along(from.on_first, share, vec3_sub(to.on_first, from.on_first))};
}

/*
 * Writes the foot of the perpendicular from the origin to a triangle's plane, and its weight for
 * each corner. False if the triangle is too thin to have a plane.
 */
static inline bool difference_foot(const struct difference_point corners[3],
                                   struct difference_point *foot, double weights[3])
{
    const struct vec3 one = vec3_sub(corners[1].at, corners[0].at);
    const struct vec3 other = vec3_sub(corners[2].at, corners[0].at);
    const struct vec3 normal = vec3_cross(one, other);
    const double square = vec3_dot(normal, normal);
    if (!(square > 1e-20 * vec3_dot(one, one) * vec3_dot(other, other)))
        return false;
    const struct vec3 across = vec3_scale(1 / square, vec3_cross(normal, corners[0].at));
    weights[1] = -vec3_dot(across, other);
    weights[2] = vec3_dot(across, one);
    weights[0] = 1 - weights[1] - weights[2];
    /* Along the normal, the foot's direction is exact even very near the origin. */
    *foot = (struct difference_point){vec3_scale(vec3_dot(normal, corners[0].at) / square, normal),
                                      {0, 0, 0}};
    for (int i = 0; i < 3; i++)
        foot->on_first = vec3_along(foot->on_first, weights[i], corners[i].on_first);
    return true;
}

#endif
