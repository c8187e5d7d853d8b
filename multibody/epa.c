#include "multibody/epa.h"

enum {
    EPA_MAX_POINTS = 96,
    EPA_MAX_FACES = 2 * EPA_MAX_POINTS,
    FACE_WORK = 3,
};

/* A point must be this far beyond a face to see it, and a polytope this thick to have an inside. */
#define FLAT (DISTANCE_TOLERANCE / 16)

/* The corners run anticlockwise, seen from outside. */
struct face {
    uint8_t corners[3];
    struct vec3 normal;
    double height; /* Of its plane over the origin. */
};

/* It lies inside the difference, so the overlap is at least as deep as its lowest face. */
struct polytope {
    size_t point_count;
    size_t face_count;
    struct difference_point points[EPA_MAX_POINTS];
    struct face faces[EPA_MAX_FACES];
};

/* The edges between the faces that a new point sees and those that it does not. */
struct horizon_edges {
    size_t count;
    uint8_t ends[3 * EPA_MAX_FACES][2];
};

static struct difference_point highest(struct difference *difference, struct vec3 direction)
{
    return difference_lowest(difference, vec3_scale(-1, direction));
}

static bool add_face(struct polytope *polytope, uint8_t a, uint8_t b, uint8_t c)
{
    const struct vec3 corner = polytope->points[a].at;
    const struct vec3 normal = vec3_cross(vec3_sub(polytope->points[b].at, corner),
                                          vec3_sub(polytope->points[c].at, corner));
    if (polytope->face_count == EPA_MAX_FACES || !(vec3_norm(normal) > FLAT * FLAT))
        return false;
    const struct vec3 unit = vec3_unit(normal);
    polytope->faces[polytope->face_count++] =
        (struct face){{a, b, c}, unit, vec3_dot(unit, corner)};
    return true;
}

/* Adds the point furthest from the first along any of the axes, either way. False if none is off.
 */
static bool add_furthest(struct difference *difference, struct polytope *polytope,
                         const struct vec3 *axes, int count)
{
    double furthest = FLAT;
    for (int i = 0; i < 2 * count; i++) {
        const struct vec3 direction = vec3_scale(i % 2 ? -1 : 1, axes[i / 2]);
        const struct difference_point point = highest(difference, direction);
        const double distance = vec3_dot(direction, vec3_sub(point.at, polytope->points[0].at));
        if (distance > furthest) {
            furthest = distance;
            polytope->points[polytope->point_count] = point;
        }
    }
    polytope->point_count++;
    return furthest > FLAT;
}

/* False if the difference is flat. Its depth is then 0, and the search has met its normal. */
static bool begin_tetrahedron(struct difference *difference, struct polytope *polytope)
{
    const struct difference_point *points = polytope->points;
    polytope->points[0] = difference_lowest(difference, difference->found.direction);
    polytope->point_count = 1;
    polytope->face_count = 0;
    if (!add_furthest(difference, polytope, TRANSFORM_IDENTITY.axes, 3))
        return false;
    const struct vec3 edge = vec3_sub(points[1].at, points[0].at);
    const struct transform around = transform_with_z(vec3_unit(edge));
    if (!add_furthest(difference, polytope, around.axes, 2))
        return false;
    const struct vec3 normal = vec3_unit(vec3_cross(edge, vec3_sub(points[2].at, points[0].at)));
    if (!add_furthest(difference, polytope, &normal, 1))
        return false;
    const uint8_t b = vec3_dot(normal, vec3_sub(points[3].at, points[0].at)) > 0 ? 2 : 1;
    const uint8_t c = 3 - b;
    return add_face(polytope, 0, b, c) && add_face(polytope, b, 0, 3) &&
           add_face(polytope, c, b, 3) && add_face(polytope, 0, c, 3);
}

/* An edge that two seen faces share is not on the horizon. */
static void toggle_edge(struct horizon_edges *edges, uint8_t from, uint8_t to)
{
    for (size_t i = 0; i < edges->count; i++) {
        if (edges->ends[i][0] == to && edges->ends[i][1] == from) {
            memmove(edges->ends[i], edges->ends[--edges->count], sizeof *edges->ends);
            return;
        }
    }
    edges->ends[edges->count][0] = from;
    edges->ends[edges->count++][1] = to;
}

static bool expand(struct polytope *polytope, struct difference_point point)
{
    struct horizon_edges edges;
    edges.count = 0;
    for (size_t i = polytope->face_count; i-- > 0;) {
        struct face *face = &polytope->faces[i];
        if (vec3_dot(face->normal, point.at) - face->height <= FLAT)
            continue;
        for (int corner = 0; corner < 3; corner++)
            toggle_edge(&edges, face->corners[corner], face->corners[(corner + 1) % 3]);
        *face = polytope->faces[--polytope->face_count];
    }
    const uint8_t index = (uint8_t)polytope->point_count++;
    polytope->points[index] = point;
    for (size_t i = 0; i < edges.count; i++)
        if (!add_face(polytope, edges.ends[i][0], edges.ends[i][1], index))
            return false;
    return edges.count > 0;
}

static const struct face *lowest_face(const struct polytope *polytope)
{
    const struct face *lowest = polytope->faces;
    for (size_t i = 1; i < polytope->face_count; i++)
        if (polytope->faces[i].height < lowest->height)
            lowest = &polytope->faces[i];
    return lowest;
}

void epa(struct difference *difference)
{
    struct separation *found = &difference->found;
    struct polytope polytope;
    found->unmeasured = false;
    if (!begin_tetrahedron(difference, &polytope))
        return;
    struct difference_point point;
    do {
        const struct face *face = lowest_face(&polytope);
        found->work += FACE_WORK * (unsigned)polytope.face_count + 200;
        if (-face->height < found->upper) {
            const struct difference_point corners[] = {polytope.points[face->corners[0]],
                                                       polytope.points[face->corners[1]],
                                                       polytope.points[face->corners[2]]};
            double weights[3];
            found->upper = -face->height;
            difference_foot(corners, &found->nearest, weights);
        }
        point = highest(difference, face->normal);
    } while (found->upper - found->lower > DISTANCE_TOLERANCE &&
             polytope.point_count < EPA_MAX_POINTS && expand(&polytope, point));
}
