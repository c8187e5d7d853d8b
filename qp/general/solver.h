/*
 * General dense solvers for linear and strictly convex quadratic programs. They do not allocate,
 * and their iterations are bounded. Tolerances are absolute up to a solution of length 1 and
 * relative beyond it, so scale rows to about unit length and variables to about 1.
 */
#ifndef QP_GENERAL_SOLVER_H
#define QP_GENERAL_SOLVER_H

#include <stddef.h>

enum {
    DENSE_MAX_VARIABLES = 256
};

/* Rows that conflict by less than this are relaxed, not called infeasible. */
static const double DENSE_MAX_RELAXATION = 1e-9;

/* {x: lower <= normals x <= upper, equality_normals x = equality_values} */
struct dense_problem {
    size_t variables;
    size_t rows;
    const double *normals; /* [rows][variables] */
    const double *lower;   /* Bounds may be infinite. */
    const double *upper;
    size_t equalities;
    const double *equality_normals;
    const double *equality_values;
};

/* x' hessian x / 2 + gradient' x. A NULL hessian is the identity and a NULL gradient is 0. */
struct dense_objective {
    const double *hessian;
    const double *gradient;
};

enum dense_status {
    DENSE_SOLVED,
    DENSE_INFEASIBLE,
    DENSE_UNBOUNDED,
    DENSE_ITERATION_LIMIT,
    DENSE_INVALID, /* Too many variables, a Hessian that is not positive definite, or overflow. */
};

/* The doubles of workspace that any call below needs. */
static inline size_t dense_workspace_size(size_t variables, size_t rows)
{
    return 2 * variables * variables + 3 * rows;
}

/* Goldfarb and Idnani's dual active-set method. */
enum dense_status dense_solve_qp(const struct dense_problem *problem,
                                 struct dense_objective objective, double *x, double *workspace);

/*
 * The primal active-set method, from an x that is feasible. It stays so, however thin the set.
 * Each equality keeps the value that it has at x, and `equality_values` is not read.
 */
enum dense_status dense_improve_qp(const struct dense_problem *problem,
                                   struct dense_objective objective, double *x, double *workspace);
enum dense_status dense_improve_lp(const struct dense_problem *problem, const double *cost,
                                   double *x, double *workspace);

#endif
