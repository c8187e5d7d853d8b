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
static inline void simplex_weights(size_t n, const struct simplex *lp, const double *row,
                                   size_t stride, union vector *weights)
{
    vector_scale(n, weights, row[0], &lp->inverse[0]);
    for (size_t i = 1; i < n; i++)
        vector_add(n, weights, row[i * stride], &lp->inverse[i]);
}

/* Puts a row into a slot. Whatever is held by slot then gains `change` times its entry there. */
static inline void simplex_exchange(size_t n, struct simplex *lp, const union vector *weights,
                                    size_t slot, union vector *change)
{
    const double reciprocal = 1 / weights->at[slot];
    for (size_t q = 0; q < quads_for(n); q++)
        change->quads[q] = (unit_vector_quad(slot, q) - weights->quads[q]) * reciprocal;
    for (size_t i = 0; i < n; i++)
        vector_add(n, &lp->inverse[i], lp->inverse[i].at[slot], change);
}

/* Begins at the caller's `point`, which breaks the row `entering`. */
static inline void simplex_begin(struct simplex *lp, const struct rows *rows, size_t entering)
{
    lp->entering = entering;
    lp->rows = rows;
    lp->pivots = 0;
    lp->status = QP_OPTIMAL;
}

/* Takes the caller's `inverse`, of a basis that is active at the point and optimal. */
static inline void simplex_set_objective(size_t n, struct simplex *lp,
                                         const union vector *objective)
{
    union vector weights;
    simplex_weights(n, lp, objective->at, 1, &weights);
    for (size_t q = 0; q < quads_for(n); q++)
        lp->multipliers.quads[q] = quad_max(weights.quads[q], quad_all(QP_LEAST_MULTIPLIER));
}

/* The same, once a row that must keep its value at the point has taken `slot` for good. */
static inline void simplex_set_objective_and_equality(size_t n, struct simplex *lp,
                                                      const union vector *objective,
                                                      const union vector *normal, size_t slot)
{
    union vector weights;
    union vector change;
    simplex_weights(n, lp, normal->at, 1, &weights);
    simplex_exchange(n, lp, &weights, slot, &change);
    simplex_set_objective(n, lp, objective);
    for (size_t q = 0; q < quads_for(n); q++)
        lp->multipliers.quads[q] += unit_vector_quad(slot, q) * QP_NEVER_LEAVES;
}

/* The ratio test. False if no multiplier ever falls to 0, which proves the rows infeasible. */
static inline bool simplex_leaving(size_t n, const struct simplex *lp, const union vector *weights,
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

static inline void simplex_pivot(size_t n, struct simplex *lp)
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
    const double step = excess * (1 / weights.at[slot]);
    for (size_t i = 0; i < n; i++)
        lp->point.at[i] -= step * lp->inverse[i].at[slot];
    union vector change;
    simplex_exchange(n, lp, &weights, slot, &change);
    vector_add(n, &lp->multipliers, lp->multipliers.at[slot], &change);
    for (size_t q = 0; q < quads_for(n); q++)
        lp->multipliers.quads[q] =
            quad_max(lp->multipliers.quads[q], quad_all(QP_LEAST_MULTIPLIER));
}

/*
 * Solves `count` programs that have begun, and reorders the list. A pivot is
 * one long chain of dependent operations, so the programs take turns and the processor overlaps
 * them.
 */
static inline void simplex_solve(size_t n, struct simplex **programs, size_t count)
{
    for (size_t round = 0; round < QP_MAX_PIVOTS(n) && count > 0; round++) {
        for (size_t i = 0; i < count; i++)
            simplex_pivot(n, programs[i]);
        size_t unsolved = 0;
        for (size_t i = 0; i < count; i++) {
            struct simplex *lp = programs[i];
            programs[unsolved] = lp;
            const double worst = rows_worst(n, lp->rows, 0, lp->point.at);
            lp->entering = tag_of(worst);
            unsolved += (worst > QP_FEASIBLE) & (lp->status == QP_OPTIMAL);
        }
        count = unsolved;
    }
    for (size_t i = 0; i < count; i++)
        programs[i]->status = QP_ITERATION_LIMIT;
}

#endif
