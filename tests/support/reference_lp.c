#include "tests/support/reference_lp.h"

#include <glpk.h>
#include <math.h>

static void add_row(glp_prob *lp, size_t variables, const double *normal, double lower,
                    double upper)
{
    static const int kinds[2][2] = {{GLP_FR, GLP_UP}, {GLP_LO, GLP_DB}};
    int columns[DENSE_MAX_VARIABLES + 1];
    double values[DENSE_MAX_VARIABLES + 1];
    for (size_t k = 0; k < variables; k++) {
        columns[k + 1] = (int)k + 1;
        values[k + 1] = normal[k];
    }
    int row = glp_add_rows(lp, 1);
    int kind = lower == upper ? GLP_FX : kinds[isfinite(lower) != 0][isfinite(upper) != 0];
    glp_set_mat_row(lp, row, (int)variables, columns, values);
    glp_set_row_bnds(lp, row, kind, lower, upper);
}

enum dense_status reference_lp(const struct dense_problem *problem, const double *cost,
                               double *least)
{
    size_t n = problem->variables;
    glp_prob *lp = glp_create_prob();
    glp_add_cols(lp, (int)n);
    for (size_t k = 0; k < n; k++) {
        glp_set_col_bnds(lp, (int)k + 1, GLP_FR, 0, 0);
        glp_set_obj_coef(lp, (int)k + 1, cost[k]);
    }
    for (size_t i = 0; i < problem->rows; i++)
        add_row(lp, n, problem->normals + i * n, problem->lower[i], problem->upper[i]);
    for (size_t i = 0; i < problem->equalities; i++)
        add_row(lp, n, problem->equality_normals + i * n, problem->equality_values[i],
                problem->equality_values[i]);

    glp_smcp options;
    glp_init_smcp(&options);
    options.msg_lev = GLP_MSG_OFF;
    options.it_lim = 10000;
    /* Floating point first, which leaves the exact method little to do. */
    if (glp_simplex(lp, &options) != 0 || glp_exact(lp, &options) != 0) {
        glp_std_basis(lp);
        glp_exact(lp, &options);
    }
    int status = glp_get_status(lp);
    *least = glp_get_obj_val(lp);
    glp_delete_prob(lp);
    return status == GLP_OPT      ? DENSE_SOLVED
           : status == GLP_NOFEAS ? DENSE_INFEASIBLE
           : status == GLP_UNBND  ? DENSE_UNBOUNDED
                                  : DENSE_INVALID;
}
