/* The dual method: from the unconstrained minimum, add the most violated row until none is left. */
#include "qp/general/active_set.h"
#include "qp/linalg/dense.h"

#include <string.h>

struct dual {
    struct dense_active active;
    double *x;
    double multipliers[DENSE_MAX_VARIABLES];
    double relaxation; /* Every row's bounds are this much wider. */
    double conflict;   /* Once infeasible: the further relaxation that would be needed. */
    size_t iterations_left;
};

static double violation(const struct dual *dual, struct dense_side side)
{
    const struct dense_problem *problem = dual->active.problem;
    size_t n = problem->variables;
    double bound = (side.sign > 0 ? problem->upper : problem->lower)[side.row];
    return side.sign * (dense_dot(n, problem->normals + side.row * n, dual->x) - bound) -
           dual->relaxation;
}

static double equality_error(const struct dense_problem *problem, size_t row, const double *x)
{
    size_t n = problem->variables;
    return dense_dot(n, problem->equality_normals + row * n, x) - problem->equality_values[row];
}

static double tolerance(const struct dual *dual)
{
    return DENSE_FEASIBILITY * dense_scale_of(dual->active.problem->variables, dual->x);
}

/* Puts x on the active rows, if it is off them by more than `allowed`. */
static void correct_drift(struct dual *dual, double allowed)
{
    const struct dense_active *active = &dual->active;
    double changes[DENSE_MAX_VARIABLES];
    bool off = false;
    for (size_t k = 0; k < active->count; k++) {
        changes[k] = k < active->equalities
                         ? -equality_error(active->problem, active->sides[k].row, dual->x)
                         : -violation(dual, active->sides[k]);
        off |= fabs(changes[k]) > allowed;
    }
    if (off)
        dense_active_shift(active, changes, dual->x);
}

static bool find_most_violated(const struct dual *dual, struct dense_side *side)
{
    const struct dense_problem *problem = dual->active.problem;
    size_t n = problem->variables;
    double worst = tolerance(dual) + dual->relaxation;
    bool found = false;
    for (size_t i = 0; i < problem->rows; i++) {
        double value = dense_dot(n, problem->normals + i * n, dual->x);
        double above = value - problem->upper[i];
        double below = problem->lower[i] - value;
        if ((above > worst || below > worst) && dual->active.inactive[i] != 0) {
            worst = above > below ? above : below;
            *side = (struct dense_side){i, above > below ? 1 : -1};
            found = true;
        }
    }
    return found;
}

/* How far the new row's multiplier can grow before an active row's falls to 0, and which. */
static double find_leaving(const struct dual *dual, const double *coefficients, double noise,
                           size_t *leaving)
{
    double length = INFINITY;
    for (size_t k = dual->active.equalities; k < dual->active.count; k++) {
        if (coefficients[k] > noise && dual->multipliers[k] < length * coefficients[k]) {
            length = fmax(dual->multipliers[k], 0) / coefficients[k];
            *leaving = k;
        }
    }
    return length;
}

/* Moves x onto a violated row, and drops the active rows whose multipliers fall to 0. */
static enum dense_status add_violated(struct dual *dual, struct dense_side side)
{
    struct dense_active *active = &dual->active;
    size_t n = active->problem->variables;
    double projected[DENSE_MAX_VARIABLES];
    double coefficients[DENSE_MAX_VARIABLES];
    double step[DENSE_MAX_VARIABLES];
    double multiplier = 0;
    while (dual->iterations_left > 0) {
        dual->iterations_left--;
        double null_part = dense_active_project(active, active->problem->normals + side.row * n,
                                                side.sign, projected);
        dense_active_coefficients(active, projected, coefficients);
        size_t sides = active->count - active->equalities;
        double error_gain = 1 + dense_norm(sides, coefficients + active->equalities);
        bool dependent = !(null_part > DENSE_NEGLIGIBLE * error_gain * dense_norm(n, projected));

        size_t leaving = 0;
        double partial = find_leaving(dual, coefficients, DENSE_NEGLIGIBLE * error_gain, &leaving);
        double full = dependent ? INFINITY : violation(dual, side) / (null_part * null_part);
        if (dependent && isinf(partial)) {
            dual->conflict = violation(dual, side) / error_gain;
            return DENSE_INFEASIBLE;
        }
        double length = full <= partial ? full : partial;
        dense_active_descent(active, projected, step);
        dense_axpy(n, dependent ? 0 : length, step, dual->x);
        dense_axpy(active->count, -length, coefficients, dual->multipliers);
        multiplier += length;
        if (full <= partial) {
            dual->multipliers[active->count] = multiplier;
            dense_active_add(active, side, projected);
            return DENSE_SOLVED;
        }
        dense_active_drop(active, leaving);
        memmove(dual->multipliers + leaving, dual->multipliers + leaving + 1,
                (active->count - leaving) * sizeof(double));
    }
    return DENSE_ITERATION_LIMIT;
}

/* Starts at the minimum on the equalities. False if they contradict each other. */
static bool satisfy_equalities(struct dual *dual, const double *gradient)
{
    const struct dense_problem *problem = dual->active.problem;
    size_t n = problem->variables;
    for (size_t i = 0; i < problem->equalities; i++)
        dense_active_add_equality(&dual->active, i);
    memset(dual->multipliers, 0, n * sizeof *dual->multipliers);
    memset(dual->x, 0, n * sizeof *dual->x);
    if (gradient) {
        double projected[DENSE_MAX_VARIABLES];
        dense_active_project(&dual->active, gradient, 1, projected);
        dense_active_descent(&dual->active, projected, dual->x);
    }
    correct_drift(dual, 0);
    for (size_t i = 0; i < problem->equalities; i++)
        if (fabs(equality_error(problem, i, dual->x)) >
            DENSE_MAX_RELAXATION * dense_scale_of(n, dual->x))
            return false;
    return true;
}

static enum dense_status satisfy_rows(struct dual *dual)
{
    struct dense_side side;
    enum dense_status status = DENSE_SOLVED;
    dual->iterations_left = dense_iteration_limit(dual->active.problem);
    while (status == DENSE_SOLVED && find_most_violated(dual, &side)) {
        status = add_violated(dual, side);
        correct_drift(dual, tolerance(dual) / 10);
    }
    return dense_all_finite(dual->active.problem->variables, dual->x) ? status : DENSE_INVALID;
}

enum dense_status dense_solve_qp(const struct dense_problem *problem,
                                 struct dense_objective objective, double *x, double *workspace)
{
    for (size_t i = 0; i < problem->rows; i++)
        if (!(problem->lower[i] <= problem->upper[i] + DENSE_MAX_RELAXATION))
            return DENSE_INFEASIBLE;
    struct dual dual;
    dual.x = x;
    dual.relaxation = 0;
    /* Rounding can empty a set that has no interior. Each new attempt relaxes it ten times more. */
    for (;;) {
        dual.conflict = 0;
        if (!dense_active_start(&dual.active, problem, objective.hessian, workspace))
            return DENSE_INVALID;
        if (!satisfy_equalities(&dual, objective.gradient))
            return DENSE_INFEASIBLE;
        enum dense_status status = satisfy_rows(&dual);
        dual.relaxation = fmax(DENSE_FEASIBILITY, fmax(10 * dual.relaxation, 2 * dual.conflict));
        if (status == DENSE_SOLVED || dual.relaxation > DENSE_MAX_RELAXATION)
            return status;
    }
}
