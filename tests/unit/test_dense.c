#include "tests/support/unit.h"

#include <string.h>

#include "base/random.h"
#include "qp/general/solver.h"
#include "qp/linalg/dense.h"
#include "tests/support/reference_lp.h"

enum {
    MAX = 12,
    MAX_ROWS = 100,
    CASES = 1000
};

struct sample {
    struct dense_problem problem;
    double normals[MAX_ROWS * MAX];
    double lower[MAX_ROWS];
    double upper[MAX_ROWS];
    double equality_normals[MAX * MAX];
    double equality_values[MAX];
    double inside[MAX];
    double cost[MAX];
    double workspace[2 * MAX * MAX + 3 * MAX_ROWS];
};

/* Small whole numbers give ties, repeated rows and degenerate vertices, and GLPK exact data. */
static double whole(uint64_t *seed, uint64_t most)
{
    return (double)random_below(seed, 2 * most + 1) - (double)most;
}

static void start_sample(struct sample *sample, uint64_t *seed, size_t rows)
{
    size_t n = 1 + random_below(seed, MAX);
    sample->problem = (struct dense_problem){n,
                                             rows,
                                             sample->normals,
                                             sample->lower,
                                             sample->upper,
                                             random_below(seed, 2) * random_below(seed, n),
                                             sample->equality_normals,
                                             sample->equality_values};
    for (size_t k = 0; k < n; k++) {
        sample->inside[k] = whole(seed, 1);
        sample->cost[k] = whole(seed, 2);
    }
    for (size_t i = 0; i < sample->problem.equalities; i++) {
        for (size_t k = 0; k < n; k++)
            sample->equality_normals[i * n + k] = whole(seed, 1);
        sample->equality_values[i] = dense_dot(n, sample->equality_normals + i * n, sample->inside);
    }
}

/* May be infeasible or unbounded. */
static void make_degenerate(struct sample *sample, uint64_t *seed)
{
    start_sample(sample, seed, 1 + random_below(seed, 40));
    size_t n = sample->problem.variables;
    for (size_t i = 0; i < sample->problem.rows; i++) {
        for (size_t k = 0; k < n; k++)
            sample->normals[i * n + k] = whole(seed, 1);
        double value = dense_dot(n, sample->normals + i * n, sample->inside);
        sample->upper[i] = value + (random_below(seed, 20) ? fabs(whole(seed, 1)) : -1);
        sample->lower[i] = random_below(seed, 4) ? -INFINITY : sample->upper[i] - 2;
    }
}

/* A box, cut by bundles of rows that differ by as little as 1e-14 and pass at or near a point. */
static void make_nearly_parallel(struct sample *sample, uint64_t *seed)
{
    start_sample(sample, seed, MAX + random_below(seed, MAX_ROWS - MAX));
    size_t n = sample->problem.variables;
    dense_identity(n, sample->normals);
    for (size_t i = 0; i < sample->problem.rows; i++) {
        double *normal = sample->normals + i * n;
        double twist = random_below(seed, 8) ? pow(10, random_between(seed, -14, -3)) : 1;
        double sign = random_below(seed, 10) ? 1 : -1;
        for (size_t k = 0; i >= n && k < n; k++)
            normal[k] = sign * (normal - n)[k] + twist * random_between(seed, -1, 1);
        dense_scale(n, 1 / dense_norm(n, normal), normal);
        double gap = random_below(seed, 4) ? pow(10, random_between(seed, -14, 0)) : 0;
        sample->upper[i] = i < n ? 2 : dense_dot(n, normal, sample->inside) + gap;
        sample->lower[i] = i < n ? -2 : -INFINITY;
    }
}

static void check_feasible(const struct dense_problem *problem, const double *x, double tolerance)
{
    size_t n = problem->variables;
    for (size_t i = 0; i < problem->rows; i++) {
        double value = dense_dot(n, problem->normals + i * n, x);
        assert_close(value, fmax(problem->lower[i], fmin(value, problem->upper[i])), tolerance);
    }
    for (size_t i = 0; i < problem->equalities; i++)
        assert_close(dense_dot(n, problem->equality_normals + i * n, x),
                     problem->equality_values[i], tolerance);
}

static void make_hessian(uint64_t *seed, size_t n, double *hessian)
{
    dense_identity(n, hessian);
    for (size_t term = 0; term < n; term++) {
        double vector[MAX];
        for (size_t k = 0; k < n; k++)
            vector[k] = whole(seed, 3);
        for (size_t k = 0; k < n; k++)
            dense_axpy(n, vector[k], vector, hessian + k * n);
    }
}

/* The KKT conditions hold if and only if no feasible point nearby lies down the gradient. */
static void check_stationary(struct sample sample, const double *hessian, const double *x)
{
    size_t n = sample.problem.variables;
    size_t rows = sample.problem.rows;
    double least;
    for (size_t k = 0; k < n; k++) {
        sample.cost[k] += dense_dot(n, hessian + k * n, x);
        sample.lower[rows + k] = floor(x[k]) - 1;
        sample.upper[rows + k] = ceil(x[k]) + 1;
    }
    dense_identity(n, sample.normals + rows * n);
    sample.problem.rows += n;
    sample.problem.normals = sample.normals;
    sample.problem.lower = sample.lower;
    sample.problem.upper = sample.upper;
    require(reference_lp(&sample.problem, sample.cost, &least) == DENSE_SOLVED);
    assert_close(dense_dot(n, sample.cost, x), least, 1e-8 * (1 + dense_norm(n, sample.cost)));
}

/* The dual method finds a feasible point, and the primal one goes on. */
static enum dense_status solve_lp(const struct dense_problem *problem, const double *cost,
                                  double *x, double *workspace)
{
    enum dense_status status = dense_solve_qp(problem, (struct dense_objective){0}, x, workspace);
    return status == DENSE_SOLVED ? dense_improve_lp(problem, cost, x, workspace) : status;
}

TEST(degenerate_linear_programs_agree_with_glpk)
{
    uint64_t seed = 1;
    size_t seen[DENSE_INVALID + 1] = {0};
    for (int i = 0; i < 4 * CASES; i++) {
        struct sample sample;
        double x[MAX];
        double least;
        make_degenerate(&sample, &seed);
        enum dense_status status = solve_lp(&sample.problem, sample.cost, x, sample.workspace);
        assert_int_equal(status, reference_lp(&sample.problem, sample.cost, &least));
        seen[status]++;
        if (status == DENSE_SOLVED) {
            check_feasible(&sample.problem, x, 1e-10);
            assert_close(dense_dot(sample.problem.variables, sample.cost, x), least, 1e-9);
        }
    }
    require(seen[DENSE_SOLVED] > 300 && seen[DENSE_INFEASIBLE] > 300 &&
            seen[DENSE_UNBOUNDED] > 300);
}

TEST(both_quadratic_methods_meet_the_optimality_conditions)
{
    uint64_t seed = 2;
    for (int i = 0; i < CASES; i++) {
        struct sample sample;
        double hessian[MAX * MAX];
        double dual[MAX];
        double primal[MAX];
        double least;
        make_degenerate(&sample, &seed);
        const struct dense_problem *problem = &sample.problem;
        make_hessian(&seed, problem->variables, hessian);
        dense_scale(problem->variables, 20, sample.cost);
        struct dense_objective objective = {hessian, sample.cost};
        enum dense_status status = dense_solve_qp(problem, objective, dual, sample.workspace);
        assert_int_equal(status, reference_lp(problem, (double[MAX]){0}, &least));
        if (status != DENSE_SOLVED)
            continue;
        check_feasible(problem, dual, 1e-10);
        check_stationary(sample, hessian, dual);
        require(!dense_solve_qp(problem, (struct dense_objective){0}, primal, sample.workspace));
        require(!dense_improve_qp(problem, objective, primal, sample.workspace));
        for (size_t k = 0; k < problem->variables; k++)
            assert_close(primal[k], dual[k], 1e-9);
    }
}

/* Here the optimum itself is ill-conditioned, so it need only beat that of a slightly smaller set.
 */
TEST(nearly_parallel_rows_are_kept_and_never_called_infeasible)
{
    uint64_t seed = 3;
    int compared = 0;
    for (int i = 0; i < 20 * CASES; i++) {
        struct sample sample;
        double x[MAX];
        double least;
        make_nearly_parallel(&sample, &seed);
        const struct dense_problem *problem = &sample.problem;
        struct dense_objective objective = {NULL, sample.cost};
        assert_int_equal(dense_solve_qp(problem, objective, x, sample.workspace), DENSE_SOLVED);
        check_feasible(problem, x, DENSE_MAX_RELAXATION);
        assert_int_equal(dense_improve_qp(problem, objective, sample.inside, sample.workspace), 0);
        check_feasible(problem, sample.inside, 2e-11);
        assert_int_equal(solve_lp(problem, sample.cost, x, sample.workspace), DENSE_SOLVED);
        check_feasible(problem, x, DENSE_MAX_RELAXATION);
        for (size_t row = 0; row < problem->rows; row++)
            sample.upper[row] -= 1e-8;
        if (i % 200 == 0 && reference_lp(problem, sample.cost, &least) == DENSE_SOLVED) {
            require(dense_dot(problem->variables, sample.cost, x) <= least + 1e-9);
            compared++;
        }
    }
    require(compared > 10);
}

TEST(refuses_what_it_cannot_solve)
{
    double x[2];
    double workspace[16];
    struct dense_problem problem = {.variables = 2};
    struct dense_objective saddle = {(double[]){1, 2, 2, 1}, NULL};
    assert_int_equal(dense_solve_qp(&problem, saddle, x, workspace), DENSE_INVALID);
    assert_int_equal(solve_lp(&problem, (double[]){NAN, 0}, x, workspace), DENSE_INVALID);
    problem.equalities = 2;
    problem.equality_normals = (double[]){1, 1, 2, 2};
    problem.equality_values = (double[]){1, 3};
    assert_int_equal(solve_lp(&problem, (double[]){1, 1}, x, workspace), DENSE_INFEASIBLE);
    problem.variables = DENSE_MAX_VARIABLES + 1;
    assert_int_equal(solve_lp(&problem, x, x, workspace), DENSE_INVALID);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(degenerate_linear_programs_agree_with_glpk),
        cmocka_unit_test(both_quadratic_methods_meet_the_optimality_conditions),
        cmocka_unit_test(nearly_parallel_rows_are_kept_and_never_called_infeasible),
        cmocka_unit_test(refuses_what_it_cannot_solve),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
