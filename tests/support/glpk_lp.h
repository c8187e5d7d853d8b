/* Linear programs for GLPK, the independent solver that the tests compare with. */
#ifndef TESTS_SUPPORT_GLPK_LP_H
#define TESTS_SUPPORT_GLPK_LP_H

#include <stdbool.h>
#include <stddef.h>

#include <glpk.h>

#include "mcis/slab.h"

/* A program with free unknowns and no rows. Free it with glp_delete_prob. */
glp_prob *lp_create(size_t unknowns);

/* Adds lower <= normal . x <= upper. A bound may be infinite. */
void lp_add_row(glp_prob *lp, const double *normal, double lower, double upper);

/* False if it is infeasible. */
bool lp_maximise(glp_prob *lp, const double *objective, double *value);

/*
 * Whether jerks within 1 can keep the limits for `intervals` knots and end at rest: at `goal` or,
 * if that is NaN, anywhere.
 */
bool lp_can_rest(const struct stage_limits *limits, const double start[AXES], size_t intervals,
                 double goal);

#endif
