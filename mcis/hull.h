/* The vertices of an intersection of slabs, by Qhull. */
#ifndef MCIS_HULL_H
#define MCIS_HULL_H

#include <stdint.h>

#include <faoc/base.h>

#include "mcis/slab.h"

/*
 * Face 2 i is slab i's own, and face 2 i + 1 its mirror image. A vertex at which more than three
 * faces meet is listed several times, with three of them each time.
 */
struct vertex {
    double point[AXES];
    uint32_t faces[AXES];
};

struct hull {
    size_t count;
    struct vertex *vertices;
    double extent[AXES]; /* The largest magnitude on each axis. */
};

/*
 * Replaces the vertices, which the caller frees in the end. On entry `extent` is a rough size of
 * the result, to scale the axes by. The slabs must have positive bounds and enclose a solid.
 */
faoc_status hull_compute(struct hull *hull, const struct slab *slabs, size_t count,
                         faoc_error *error);

#endif
