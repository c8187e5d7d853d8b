/* Signed distances between the solids of a sweep, at one of its poses. */
#ifndef MULTIBODY_DISTANCE_H
#define MULTIBODY_DISTANCE_H

#include "multibody/minkowski.h"

/* Directions that go in and come out are in the frame of the pair's common ancestor. */
struct distance_query {
    size_t pose;
    struct vec3 guess; /* A unit vector. The better it is, the sooner the search ends. */
    /* The bounds may be apart by `share` of their distance from `threshold`. 0 has them meet. */
    double threshold;
    double share;
};

/* A direction to start from, found from the solids' boxes. */
struct vec3 distance_guess(const struct sweep *sweep, const struct pair *pair, size_t pose);

/* With a `share`, the depth of the cores' overlap is measured only if `threshold` lies that deep.
 */
struct separation distance_between(const struct sweep *sweep, const struct pair *pair,
                                   struct distance_query query);

/* The derivative of that distance by the position of each planned joint. */
void distance_gradient(const struct sweep *sweep, const struct pair *pair, size_t pose,
                       const struct separation *separation, double *gradient);

/* Which of the checked pairs count. If this is all zero, they all do. */
struct pair_filter {
    bool obstacles_only;        /* Only those with an obstacle that is not held. */
    const int32_t (*except)[2]; /* None between these parts, as scene_part numbers them. */
    size_t exceptions;
};

/*
 * Finds the pair whose distance at `pose` is least beyond its margin, and returns that distance. It
 * is infinite if no pair counts.
 */
double distance_nearest(struct sweep *sweep, const double *pose, struct pair_filter filter,
                        struct pair *nearest);

#endif
