#include "multibody/gjk.h"

#include "base/minmax.h"

enum {
    GJK_MAX_STEPS = 48
};

/* The fewest points whose hull has `nearest`, the point of a larger hull nearest to the origin. */
struct simplex {
    size_t count;
    struct difference_point points[3];
    struct difference_point nearest;
    double square; /* Of its distance. */
};

static void consider(struct simplex *best, const struct difference_point *points, size_t count,
                     struct difference_point nearest)
{
    const double square = vec3_dot(nearest.at, nearest.at);
    if (!(square < best->square))
        return;
    best->count = count;
    for (size_t i = 0; i < count; i++)
        best->points[i] = points[i];
    best->nearest = nearest;
    best->square = square;
}

static void consider_edge(struct simplex *best, struct difference_point newest,
                          struct difference_point other)
{
    const struct vec3 edge = vec3_sub(other.at, newest.at);
    const double along = -vec3_dot(newest.at, edge);
    const double square = vec3_dot(edge, edge);
    if (along <= 0)
        consider(best, &newest, 1, newest);
    else if (along < square)
        consider(best, (struct difference_point[]){newest, other}, 2,
                 difference_between(newest, along / square, other));
}

static void consider_triangle(struct simplex *best, struct difference_point newest,
                              struct difference_point one, struct difference_point other)
{
    const struct difference_point corners[] = {newest, one, other};
    struct difference_point foot;
    double weights[3] = {-1, -1, -1};
    if (difference_foot(corners, &foot, weights) && weights[0] >= 0 && weights[1] >= 0 &&
        weights[2] >= 0)
        consider(best, corners, 3, foot);
    if (weights[2] < 0)
        consider_edge(best, newest, one);
    if (weights[1] < 0)
        consider_edge(best, newest, other);
}

/* True if the tetrahedron holds the origin. Else the faces that the origin is beyond are tried. */
static bool consider_tetrahedron(struct simplex *best, struct difference_point newest,
                                 const struct difference_point base[3])
{
    struct vec3 edges[3];
    for (int i = 0; i < 3; i++)
        edges[i] = vec3_sub(base[i].at, newest.at);
    const double volume = vec3_dot(edges[0], vec3_cross(edges[1], edges[2]));
    double weights = 0;
    bool inside = true;
    for (int i = 0; i < 3; i++) {
        const int one = (i + 1) % 3;
        const int other = (i + 2) % 3;
        const double weight = -vec3_dot(newest.at, vec3_cross(edges[one], edges[other])) * volume;
        weights += weight;
        if (!(weight > 0)) {
            inside = false;
            consider_triangle(best, newest, base[one], base[other]);
        }
    }
    return inside && weights <= volume * volume;
}

/* Only the faces that have the new point can be nearer. True if it now holds the origin. */
static bool simplex_add(struct simplex *simplex, struct difference_point newest)
{
    const struct simplex old = *simplex;
    if (old.count == 0)
        consider(simplex, &newest, 1, newest);
    else if (old.count == 1)
        consider_edge(simplex, newest, old.points[0]);
    else if (old.count == 2)
        consider_triangle(simplex, newest, old.points[0], old.points[1]);
    else
        return consider_tetrahedron(simplex, newest, old.points);
    return false;
}

static bool is_settled(const struct separation *found, double threshold, double share)
{
    const double beyond = max_double(found->lower - threshold, threshold - found->upper);
    return found->upper - found->lower <= max_double(share * beyond, DISTANCE_TOLERANCE);
}

__attribute__((flatten)) void gjk(struct difference *difference, struct vec3 guess,
                                  double threshold, double share)
{
    struct separation *found = &difference->found;
    struct simplex simplex = {.square = INFINITY};
    struct vec3 direction = guess;
    for (int step = 0; step < GJK_MAX_STEPS; step++) {
        const struct difference_point lowest = difference_lowest(difference, direction);
        if (step > 0 && is_settled(found, threshold, share))
            return;
        const double before = simplex.square;
        const bool enclosed = simplex_add(&simplex, lowest) && found->lower <= 0;
        found->nearest = simplex.nearest;
        found->upper = enclosed ? 0 : sqrt(simplex.square);
        found->unmeasured = found->upper <= DISTANCE_TOLERANCE;
        if (found->unmeasured || !(simplex.square < before) || is_settled(found, threshold, share))
            return;
        direction = vec3_scale(1 / found->upper, simplex.nearest.at);
    }
}
