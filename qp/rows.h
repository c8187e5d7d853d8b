/* Inequalities, normal . point <= bound, laid out by columns so that they are scanned in vectors.
 */
#ifndef QP_ROWS_H
#define QP_ROWS_H

#include <math.h>

#include "qp/lanes.h"
#include "qp/tolerances.h"

enum {
    QP_MAX_UNKNOWNS = 16,
    QP_MAX_QUADS = QP_MAX_UNKNOWNS / QUAD,
    ROW_BLOCK = 8, /* A cache line of doubles, and a multiple of LANES. */
};

enum qp_status {
    QP_OPTIMAL,
    QP_INFEASIBLE,
    QP_ITERATION_LIMIT
};

/* Both solvers give up after this many changes of their active set. */
#define QP_MAX_PIVOTS(unknowns) (8 * (unknowns))

/*
 * Coefficient i of row r is at columns[i * stride + r]. `bounds` is the column after the last of
 * those. The caller owns the memory, and leaves room for rows_close.
 */
struct rows {
    size_t count;
    size_t stride;
    double *columns;
    double *bounds;
};

/* A vector of unknowns. Those beyond the problem's own, up to a whole quad, must be 0. */
union vector {
    double at[QP_MAX_UNKNOWNS];
    quad quads[QP_MAX_QUADS];
};

/* Tells the compiler, and analysers, what every caller has ensured. */
static inline void assume_unknowns(size_t n)
{
    if (n < 1 || n > QP_MAX_UNKNOWNS)
        __builtin_unreachable();
}

static inline size_t quads_for(size_t n)
{
    assume_unknowns(n);
    return (n + QUAD - 1) / QUAD;
}

/* In what follows `n` is the number of unknowns. */

static inline quad unit_vector_quad(size_t axis, size_t q)
{
    static const double sliding[2 * QP_MAX_UNKNOWNS] = {[QP_MAX_UNKNOWNS] = 1};
    return quad_load(sliding + QP_MAX_UNKNOWNS - axis + q * QUAD);
}

static inline double vector_dot(size_t n, const union vector *a, const union vector *b)
{
    quad sum = a->quads[0] * b->quads[0];
    for (size_t q = 1; q < quads_for(n); q++)
        sum += a->quads[q] * b->quads[q];
    return quad_sum(sum);
}

static inline void vector_scale(size_t n, union vector *to, double factor, const union vector *from)
{
    for (size_t q = 0; q < quads_for(n); q++)
        to->quads[q] = factor * from->quads[q];
}

static inline void vector_add(size_t n, union vector *to, double factor, const union vector *from)
{
    for (size_t q = 0; q < quads_for(n); q++)
        to->quads[q] += factor * from->quads[q];
}

/* Ends the rows with a vector's worth that nothing breaks. Finite columns must lie under them. */
static inline void rows_close(struct rows *rows)
{
    lanes_store(rows->bounds + rows->count, lanes_all(1e100));
}

/* The products of LANES rows, from `first` on, with `point`. */
static inline lanes rows_times(size_t n, const struct rows *rows, size_t first, const double *point)
{
    lanes sum = lanes_load(rows->columns + first) * point[0];
    for (size_t i = 1; i < n; i++)
        sum += lanes_load(rows->columns + i * rows->stride + first) * point[i];
    return sum;
}

/* By how much `point` breaks each of them. */
static inline lanes rows_excess(size_t n, const struct rows *rows, size_t first,
                                const double *point)
{
    return rows_times(n, rows, first, point) - lanes_load(rows->bounds + first);
}

/* The greatest excess from row `first` on, tagged with its row. */
static inline double rows_worst(size_t n, const struct rows *rows, size_t first,
                                const double *point)
{
    lanes worst = lanes_all(-INFINITY);
    lane_bits indices = lanes_indices() + (int64_t)first;
    for (; first < rows->count; first += LANES) {
        worst = lanes_max(worst, lanes_tagged(rows_excess(n, rows, first, point), indices));
        indices += LANES;
    }
    return lanes_largest(worst);
}

#endif
