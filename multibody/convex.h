/* A convex shape: all that is within `radius` of a core. */
#ifndef MULTIBODY_CONVEX_H
#define MULTIBODY_CONVEX_H

#include <stddef.h>

#include "multibody/transform.h"

enum {
    CONVEX_MAX_VERTICES = 256,
    VERTEX_BLOCK = 8, /* The most lanes of any instruction set. */
};

/*
 * The core is the hull of the vertices, and the box encloses it. With no vertices, the core is the
 * box itself, swept by a disc in the box's xy plane. That makes a box, a sphere, a capsule or a
 * cylinder. The core of a half-space is all below the box's z = 0.
 */
struct convex {
    struct transform box;
    struct vec3 half_sides;
    double disc;
    double radius;
    bool half_space;
    size_t count;
    size_t stride;    /* `count` in whole blocks, which the last vertex fills. */
    double *vertices; /* [3][stride] */
};

/* False if memory has run out. Free `vertices` afterwards. */
bool convex_create_hull(struct convex *shape, const struct vec3 *vertices, size_t count,
                        double radius);

static inline struct vec3 convex_vertex(const struct convex *shape, size_t index)
{
    const double *x = shape->vertices + index;
    return (struct vec3){x[0], x[shape->stride], x[2 * shape->stride]};
}

/* How far a core's points may be from the origin, and from the z axis. */
struct reach {
    double from_origin;
    double from_axis;
};

/* Widens `reach` to cover the shape's core. */
void convex_extend_reach(const struct convex *shape, struct reach *reach);

/* The point of the box, widened by the disc, that is nearest to `point`. */
struct vec3 convex_nearest_in_box(const struct convex *shape, struct vec3 point);

#endif
