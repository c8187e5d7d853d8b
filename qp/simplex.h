/*
 * Small linear programs, by the dual active-set (dual simplex) method:
 *
 *     maximise objective . point   subject to the rows, and to any equalities in the basis.
 *
 * The basis is n active rows, in n slots. Their multipliers are never negative, so the point is
 * optimal for those rows alone. Each pivot brings in the row that the point breaks most, in place
 * of the one whose multiplier falls to 0 first.
 */
#ifndef QP_SIMPLEX_H
#define QP_SIMPLEX_H

#include <stdbool.h>

#include "qp/rows.h"

/* The multiplier of an equality: too large ever to fall to 0. */
#define QP_NEVER_LEAVES 1e200

struct simplex {
    const struct rows *rows;
    size_t entering;
    unsigned pivots;
    enum qp_status status;
    union vector point;
    union vector multipliers;              /* By slot. */
    union vector inverse[QP_MAX_UNKNOWNS]; /* Of the basis: [unknown], by slot. */
};

/* A row as a mix of the basis rows. Its coefficients are `stride` apart. */
KERNEL void simplex_weights(size_t n, const struct simplex *lp, const double *row, size_t stride,
                            union vector *weights)
{
    vector_scale(n, weights, row[0], &lp->inverse[0]);
    for (size_t i = 1; i < n; i++)
        vector_add(n, weights, row[i * stride], &lp->inverse[i]);
}

/*
 * Puts a row, which the point breaks by `excess`, into a slot, and moves the point onto it.
 * Whatever is held by slot must then gain `change` times what it has in that slot.
 */
KERNEL void simplex_exchange(size_t n, struct simplex *lp, const union vector *weights,
                             double excess, size_t slot, union vector *change)
{
    const double reciprocal = 1 / weights->at[slot];
    const double step = excess * reciprocal;
    for (size_t q = 0; q < quads_for(n); q++)
        change->quads[q] = (unit_vector_quad(slot, q) - weights->quads[q]) * reciprocal;
    for (size_t i = 0; i < n; i++) {
        const double edge = lp->inverse[i].at[slot];
        lp->point.at[i] -= step * edge;
        vector_add(n, &lp->inverse[i], edge, change);
    }
}

/* Begins at the caller's `point` and `inverse`, whose basis must be optimal for the objective. */
KERNEL void simplex_begin(size_t n, struct simplex *lp, const struct rows *rows,
                          const union vector *objective)
{
    lp->rows = rows;
    lp->pivots = 0;
    lp->status = QP_OPTIMAL;
    union vector weights;
    simplex_weights(n, lp, objective->at, 1, &weights);
    for (size_t q = 0; q < quads_for(n); q++)
        lp->multipliers.quads[q] = quad_max(weights.quads[q], quad_all(QP_LEAST_MULTIPLIER));
}

/* The same, once normal . point = value has taken `slot` of the basis for good. */
KERNEL void simplex_begin_with_equality(size_t n, struct simplex *lp, const struct rows *rows,
                                        const union vector *objective, const union vector *normal,
                                        double value, size_t slot)
{
    union vector weights;
    union vector change;
    simplex_weights(n, lp, normal->at, 1, &weights);
    simplex_exchange(n, lp, &weights, vector_dot(n, normal, &lp->point) - value, slot, &change);
    simplex_begin(n, lp, rows, objective);
    for (size_t q = 0; q < quads_for(n); q++)
        lp->multipliers.quads[q] += unit_vector_quad(slot, q) * QP_NEVER_LEAVES;
}

/* The ratio test. False if no multiplier ever falls to 0, which proves the rows infeasible. */
KERNEL bool simplex_leaving(size_t n, const struct simplex *lp, const union vector *weights,
                            size_t *slot)
{
    quad fastest = quad_all(-1);
    for (size_t q = 0; q < quads_for(n); q++) {
        const quad fall = (weights->quads[q] - QP_LEAST_PIVOT) / lp->multipliers.quads[q];
        fastest = quad_max(quad_tagged(fall, q * QUAD), fastest);
    }
    const double fall = quad_largest(fastest);
    *slot = tag_of(fall);
    return fall > 1 / sqrt(QP_NEVER_LEAVES);
}

KERNEL void simplex_pivot(size_t n, struct simplex *lp)
{
    const struct rows *rows = lp->rows;
    const double *row = rows->columns + lp->entering;
    double excess = -rows->bounds[lp->entering];
    for (size_t i = 0; i < n; i++)
        excess += row[i * rows->stride] * lp->point.at[i];
    union vector weights;
    simplex_weights(n, lp, row, rows->stride, &weights);
    size_t slot;
    lp->pivots++;
    if (!simplex_leaving(n, lp, &weights, &slot)) {
        lp->status = QP_INFEASIBLE;
        return;
    }
    union vector change;
    simplex_exchange(n, lp, &weights, excess, slot, &change);
    vector_add(n, &lp->multipliers, lp->multipliers.at[slot], &change);
    for (size_t q = 0; q < quads_for(n); q++)
        lp->multipliers.quads[q] =
            quad_max(lp->multipliers.quads[q], quad_all(QP_LEAST_MULTIPLIER));
}

/*
 * Solves `count` programs, and reorders the list. A pivot is one long chain of dependent
 * operations, so the programs take turns and the processor overlaps them.
 */
KERNEL void simplex_solve(size_t n, struct simplex **programs, size_t count)
{
    for (size_t round = 0; count > 0; round++) {
        size_t unsolved = 0;
        for (size_t i = 0; i < count; i++) {
            struct simplex *lp = programs[i];
            const double worst = rows_worst(n, lp->rows, lp->point.at);
            lp->entering = tag_of(worst);
            programs[unsolved] = lp;
            unsolved += (worst > QP_FEASIBLE) & (lp->status == QP_OPTIMAL);
        }
        count = unsolved;
        for (size_t i = 0; i < count; i++) {
            if (round < QP_MAX_PIVOTS(n))
                simplex_pivot(n, programs[i]);
            else
                programs[i]->status = QP_ITERATION_LIMIT;
        }
    }
}

#endif
