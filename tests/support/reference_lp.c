#include "tests/support/reference_lp.h"

#include "tests/support/glpk_lp.h"

enum dense_status reference_lp(const struct dense_problem *problem, const double *cost,
                               double *least)
{
    size_t n = problem->variables;
    glp_prob *lp = lp_create(n);
    glp_set_obj_dir(lp, GLP_MIN);
    for (size_t k = 0; k < n; k++)
        glp_set_obj_coef(lp, (int)k + 1, cost[k]);
    for (size_t i = 0; i < problem->rows; i++)
        lp_add_row(lp, problem->normals + i * n, problem->lower[i], problem->upper[i]);
    for (size_t i = 0; i < problem->equalities; i++)
        lp_add_row(lp, problem->equality_normals + i * n, problem->equality_values[i],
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
