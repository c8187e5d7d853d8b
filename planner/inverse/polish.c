#include "planner/inverse/polish.h"

#include <float.h>
#include <string.h>

#include "base/random.h"
#include "planner/core/candidate.h"
#include "qp/linalg/dense.h"

enum {
    TRIES = 500,
    NEWTON_STEPS = 3
};

/* A search is abandoned if Newton's steps leave a larger error, in units of rounding. */
static const double MAX_MISFIT = 1e4;

/* End states this near, in planner units, may differ by rounding alone. */
static const double SAME_STATE = 1e-5;

/* The step of a finite difference: far above rounding, and seldom across a kink of the mapping. */
static const double DIFFERENCE_STEP = 1e-7;

/* A short decimal has up to eight places. */
static const double DECIMAL_SCALE = 1e8;

struct polish {
    faoc_planner *planner;
    size_t joint;
    double target[AXES];
    double rounding[AXES]; /* The rounding in each quantity of an end state. */
    double low[2];         /* The bounds of the search. */
    double high[2];
    double best[2];
    double least; /* The best action's misfit. */
};

/* The step's own arithmetic for one joint. Writes the end state's error, in units of rounding. */
static bool try_action(struct polish *polish, const double action[2], double errors[AXES])
{
    faoc_planner *planner = polish->planner;
    faoc_piece pieces[FAOC_MAX_INTERVALS + 1];
    struct joint_task task = {.joint = &planner->robot->joints[polish->joint],
                              .state = &planner->states[polish->joint],
                              .action = action,
                              .pieces = pieces};
    if (kernel_plans(&planner->robot->spec.method))
        planner->kernel->plan(&planner->scratch, &task, 1);
    else
        task.succeeded = candidate_by_general_solver(planner, &task);
    if (!task.succeeded)
        return false;
    const faoc_state *end = &pieces[planner->robot->horizon.intervals].start;
    const double reached[AXES] = {end->position, end->velocity, end->acceleration};
    for (int axis = 0; axis < AXES; axis++)
        errors[axis] = (reached[axis] - polish->target[axis]) / polish->rounding[axis];
    return true;
}

static void keep_if_best(struct polish *polish, const double action[2], const double errors[AXES])
{
    if (dense_norm(AXES, errors) < polish->least) {
        polish->least = dense_norm(AXES, errors);
        memcpy(polish->best, action, sizeof polish->best);
    }
}

/* The Jacobian of the errors in the free values, factorised as L Q. */
struct jacobian {
    size_t count;
    size_t free[2];
    double basis[2 * AXES];
    double lower[2 * 2];
};

static bool find_jacobian(struct polish *polish, const double action[2], const double errors[AXES],
                          struct jacobian *jacobian)
{
    for (size_t k = 0; k < jacobian->count; k++) {
        double shifted[2] = {action[0], action[1]};
        const double delta = -copysign(DIFFERENCE_STEP, action[jacobian->free[k]]);
        double *slope = jacobian->basis + k * AXES;
        shifted[jacobian->free[k]] += delta;
        if (!try_action(polish, shifted, slope))
            return false;
        dense_axpy(AXES, -1, errors, slope);
        dense_scale(AXES, 1 / delta, slope);
    }
    return dense_lq(jacobian->count, AXES, jacobian->basis, jacobian->lower);
}

/* Gauss-Newton, with random steps of about one unit of rounding to try many nearby actions. */
static void search(struct polish *polish, const double start[2], unsigned pinned)
{
    double action[2] = {start[0], start[1]};
    struct jacobian jacobian = {0};
    for (size_t i = 0; i < spec_joint_action_size(&polish->planner->robot->spec); i++) {
        if (pinned >> i & 1)
            action[i] = copysign(1, action[i]);
        else
            jacobian.free[jacobian.count++] = i;
    }
    uint64_t seed = 0;
    double errors[AXES];
    for (int i = 0; i < TRIES && try_action(polish, action, errors); i++) {
        keep_if_best(polish, action, errors);
        if (polish->least == 0 || jacobian.count == 0 ||
            (i > NEWTON_STEPS && dense_norm(AXES, errors) > MAX_MISFIT) ||
            (i == 0 && !find_jacobian(polish, action, errors, &jacobian)))
            return;
        double step[2];
        dense_gemv(jacobian.count, AXES, jacobian.basis, errors, step);
        for (size_t k = 0; k < jacobian.count; k++)
            step[k] = i < NEWTON_STEPS ? step[k] : step[k] / 2 + random_between(&seed, -1, 1);
        dense_solve_transposed(jacobian.count, jacobian.lower, step);
        for (size_t k = 0; k < jacobian.count; k++) {
            const size_t at = jacobian.free[k];
            action[at] = fmax(polish->low[at], fmin(action[at] - step[k], polish->high[at]));
        }
    }
}

/* GCC 12 drops a pair of casts to float and back when it vectorises them. */
static double nearest_float(double value)
{
    int exponent;
    const double mantissa = frexp(value, &exponent);
    return ldexp(round(ldexp(mantissa, FLT_MANT_DIG)), exponent - FLT_MANT_DIG);
}

/*
 * Most actions were floats or short decimals to begin with. Rounding to those finds such an action
 * itself, at once.
 */
static void try_short_numbers(struct polish *polish, const double action[2])
{
    double singles[2];
    double decimals[2];
    for (size_t i = 0; i < 2; i++) {
        singles[i] = nearest_float(action[i]);
        decimals[i] = round(action[i] * DECIMAL_SCALE) / DECIMAL_SCALE;
    }
    const double *const candidates[] = {decimals, singles};
    for (size_t k = 0; k < 2 && polish->least > 0; k++) {
        bool allowed = true;
        for (size_t i = 0; i < 2; i++)
            allowed &= candidates[k][i] >= polish->low[i] && candidates[k][i] <= polish->high[i];
        double errors[AXES];
        if (allowed && try_action(polish, candidates[k], errors))
            keep_if_best(polish, candidates[k], errors);
    }
}

/* Whether the action ends at the target but for rounding. `rounding` must hold the planner's units.
 */
static bool ends_near(struct polish *polish, const double action[2])
{
    double errors[AXES];
    return try_action(polish, action, errors) && dense_norm(AXES, errors) <= SAME_STATE;
}

void polish_action(faoc_planner *planner, size_t joint, const faoc_state *target, double resolution,
                   double action[2])
{
    const double *unit = planner->robot->joints[joint].limits.unit;
    struct polish polish = {planner, joint,
                            .target = {target->position, target->velocity, target->acceleration},
                            .least = INFINITY};
    unsigned at_end = 0;
    double saturated[2];
    for (size_t i = 0; i < 2; i++) {
        polish.best[i] = action[i];
        polish.low[i] = fmax(action[i] - resolution, -1);
        polish.high[i] = fmin(action[i] + resolution, 1);
        at_end |= (unsigned)(fabs(action[i]) + resolution >= 1) << i;
        saturated[i] = at_end >> i & 1 ? copysign(1, action[i]) : action[i];
    }
    /* Just inside the boundary, the QP's slack can move the acceleration by more than rounding. */
    memcpy(polish.rounding, unit, sizeof polish.rounding);
    if (!ends_near(&polish, action) && !(at_end && ends_near(&polish, saturated)))
        return;
    for (int axis = 0; axis < AXES; axis++)
        polish.rounding[axis] = DBL_EPSILON * (fabs(polish.target[axis]) + unit[axis]);
    try_short_numbers(&polish, action);
    /* A value of exactly 1 or -1 takes a path of its own through the step, so those come first. */
    for (unsigned pinned = 4; pinned-- > 0 && polish.least > 0;)
        if ((pinned & at_end) == pinned)
            search(&polish, action, pinned);
    memcpy(action, polish.best, sizeof polish.best);
}
