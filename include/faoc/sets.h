/*
 * Invertible radial maps between compact convex sets that have an interior.
 *
 * Matrices are stored by rows, and are copied. Only the calls that create an object allocate; they
 * return NULL on failure. A set never changes and may be shared. A map serves one thread at a time.
 *
 * Creation scales each matrix's rows to unit length, and factors it by QR with column pivoting. The
 * rank counts the pivots above 1e-12, and the condition is the ratio of the extreme singular
 * values. It refuses:
 *
 * - equalities with a condition over 1e10. Redundant rows are accepted if their values agree;
 * - a projection E that lacks full row rank on their null space;
 * - an ellipsoid with a condition over 1e10, which would leave fewer than six digits of an action;
 * - a flat set: one that holds no ball of radius 1e-9, or of 1e-9 of its distance from the origin;
 * - an inscribed ball's program of over 256 variables.
 *
 * A map represents each point by a preimage, so rounding cannot take it out of its set. Rows are
 * kept to about 1e-12 of the solution's size, and those that conflict by less than 1e-9 are
 * relaxed.
 */
#ifndef FAOC_SETS_H
#define FAOC_SETS_H

#include <stddef.h>

#include <faoc/base.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FAOC_SET_MAX_DIMENSION 48
#define FAOC_SET_MAX_LIFTED_DIMENSION 256
#define FAOC_SET_MAX_ROWS 100000

typedef struct faoc_set faoc_set;
typedef struct faoc_map faoc_map;

/* How a direction in the base set becomes one in the target. The paper's phi. */
typedef enum faoc_direction {
    FAOC_DIRECTION_LINEAR = 0, /* From one inscribed ellipsoid to the other, without rotation. */
    FAOC_DIRECTION_IDENTITY = 1,
    FAOC_DIRECTION_AREA = 2,      /* Keeps shares of the area. Two dimensions only. */
    FAOC_DIRECTION_PRINCIPAL = 3, /* Linear, with coordinate k along the k-th longest axis. */
} faoc_direction;

/* Rules that each give an implicit set one centre. See docs/reference/sets.md. */
typedef enum faoc_interior {
    FAOC_INTERIOR_MIDPOINT = 0,
    FAOC_INTERIOR_CHEBYSHEV = 1,
    FAOC_INTERIOR_VERTEX_BALL = 2,
    FAOC_INTERIOR_LIFTED_BALL = 3,
} faoc_interior;

/* These refuse a set that is empty, unbounded or flat, and the message says which. */
faoc_set *faoc_set_create_box(size_t dimension, const double *lower, const double *upper,
                              faoc_error *error);
faoc_set *faoc_set_create_ball(size_t dimension, const double *centre, double radius,
                               faoc_error *error);

/* {y: normals y <= bounds}, with `normals` [rows][dimension]. */
faoc_set *faoc_set_create_polytope(size_t dimension, size_t rows, const double *normals,
                                   const double *bounds, faoc_error *error);

/* The set E W + e, where W = {w: normals w <= bounds, equality_normals w = equality_values}. */
typedef struct faoc_implicit {
    size_t size;             /* sizeof(faoc_implicit), so that it can grow. */
    size_t dimension;        /* Of the set. */
    size_t lifted_dimension; /* Of w. The equalities must leave FAOC_SET_MAX_DIMENSION or fewer. */
    size_t rows;
    const double *normals; /* [rows][lifted_dimension] */
    const double *bounds;
    size_t equalities;
    const double *equality_normals; /* [equalities][lifted_dimension] */
    const double *equality_values;
    const double *projection; /* E, [dimension][lifted_dimension]. */
    const double *offset;     /* e; NULL is 0. */
    faoc_interior interior;
} faoc_implicit;

faoc_set *faoc_set_create_implicit(const faoc_implicit *implicit, faoc_error *error);

/* Maps that were made from the set stay valid. */
void faoc_set_destroy(faoc_set *set);

size_t faoc_set_dimension(const faoc_set *set);

/* The origin of the rays of a map. In an explicit set, the centre of the largest ellipsoid. */
void faoc_set_centre(const faoc_set *set, double *centre);

/* The inscribed ellipsoid's semi-axes, longest first, as the columns of [dimension][dimension]. */
void faoc_set_axes(const faoc_set *set, double *axes);

/* The map that takes centre to centre and boundary to boundary, and is linear along each ray. */
faoc_map *faoc_map_create(const faoc_set *base, const faoc_set *target, faoc_direction direction,
                          faoc_error *error);
void faoc_map_destroy(faoc_map *map);

/*
 * From the base to the target, and back. `image` may be `point`. FAOC_ERROR_INFEASIBLE if the
 * point is outside its set by more than 1e-9 of the way from the centre.
 */
faoc_status faoc_map_forward(faoc_map *map, const double *point, double *image, faoc_error *error);
faoc_status faoc_map_inverse(faoc_map *map, const double *point, double *image, faoc_error *error);

#ifdef __cplusplus
}
#endif

#endif
