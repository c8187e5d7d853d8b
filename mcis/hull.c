#include "mcis/hull.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <libqhull_r/libqhull_r.h>

#include "base/error.h"

/* By polarity, each face is a point, and each facet of the points' convex hull is a vertex. */
static coordT *polar_points(const struct slab *slabs, size_t count, const double extent[AXES])
{
    coordT *points = calloc(2 * count * AXES, sizeof *points);
    for (size_t i = 0; points && i < count; i++) {
        for (int axis = 0; axis < AXES; axis++) {
            const double coordinate = slabs[i].normal[axis] * extent[axis] / slabs[i].bound;
            points[2 * i * AXES + axis] = coordinate;
            points[(2 * i + 1) * AXES + axis] = -coordinate;
        }
    }
    return points;
}

static faoc_status read_vertices(struct hull *hull, qhT *qh, faoc_error *error)
{
    struct hull next = {.vertices = calloc((size_t)qh->num_facets, sizeof *next.vertices)};
    if (!next.vertices)
        return error_out_of_memory(error);
    for (facetT *facet = qh->facet_list; facet && facet->next; facet = facet->next) {
        struct vertex *vertex = &next.vertices[next.count++];
        for (int i = 0; i < AXES; i++) {
            vertex->point[i] = -facet->normal[i] / facet->offset * hull->extent[i];
            vertex->faces[i] =
                (uint32_t)qh_pointid(qh, SETelemt_(facet->vertices, i, vertexT)->point);
            next.extent[i] = fmax(next.extent[i], fabs(vertex->point[i]));
        }
    }
    free(hull->vertices);
    *hull = next;
    return FAOC_OK;
}

static faoc_status run_qhull(struct hull *hull, coordT *points, size_t count, FILE *log,
                             faoc_error *error)
{
    /* Triangulate; skip the closing check of outer planes, as the caller certifies the result. */
    char options[] = "qhull Qt Q5 Pp";
    qhT qh;
    qh_zero(&qh, log);
    const int code = qh_new_qhull(&qh, AXES, (int)count, points, False, options, NULL, log);
    const faoc_status status =
        code ? error_set(error, FAOC_ERROR_NUMERIC, "Qhull failed with code %d on %zu faces", code,
                         count)
             : read_vertices(hull, &qh, error);
    int unfreed_blocks;
    int unfreed_bytes;
    qh_freeqhull(&qh, !qh_ALL);
    qh_memfreeshort(&qh, &unfreed_blocks, &unfreed_bytes);
    return status;
}

faoc_status hull_compute(struct hull *hull, const struct slab *slabs, size_t count,
                         faoc_error *error)
{
    /* Given no stream of its own, Qhull writes to standard error. */
    char discarded[256];
    FILE *log = fmemopen(discarded, sizeof discarded, "w");
    coordT *points = polar_points(slabs, count, hull->extent);
    const faoc_status status =
        log && points ? run_qhull(hull, points, 2 * count, log, error) : error_out_of_memory(error);
    free(points);
    if (log)
        fclose(log);
    return status;
}
