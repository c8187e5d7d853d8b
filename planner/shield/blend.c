#include "planner/shield/blend.h"

#include <math.h>
#include <string.h>

#include "base/minmax.h"
#include "qp/general/solver.h"

/* A row counts a joint's gain as this much less, and its loss as more, for what it cannot see. */
#define ROW_CAUTION 0.05

/* A share this near an end of its range is on it, so that a blocked arm comes to an exact rest. */
#define SHARE_RESOLUTION 2e-3

/* A slope of less than this share of the row's others is rounding. */
#define LEAST_SLOPE 1e-9

void blend_begin(struct blend *blend, size_t joints)
{
    blend->joints = blend->rows = joints;
    memset(blend->normals, 0, joints * joints * sizeof *blend->normals);
    for (size_t joint = 0; joint < joints; joint++) {
        blend->normals[joint * joints + joint] = blend->shares[joint] = blend->upper[joint] = 1;
        blend->lower[joint] = 0;
        blend->involved[joint] = false;
    }
}

/*
 * The slopes are corrected, each by its size, so that the row is exact both for the brake and for
 * the present shares. So it admits the first, and rules out the second unless that has as much
 * room.
 */
void blend_add_row(struct blend *blend, const struct blend_row *row)
{
    double error = row->present - row->braking;
    double weight = 0;
    for (size_t joint = 0; joint < blend->joints; joint++) {
        error -= row->slopes[joint] * blend->shares[joint];
        weight += fabs(row->slopes[joint]) * blend->shares[joint];
    }
    if (!(weight > 0) || blend->rows == blend->joints + BLEND_MAX_ROWS)
        return;
    double *normal = blend->normals + blend->rows * blend->joints;
    double square = 0;
    for (size_t joint = 0; joint < blend->joints; joint++) {
        const double size = fabs(row->slopes[joint]);
        normal[joint] = row->slopes[joint] + (error / weight - ROW_CAUTION) * size;
        square += normal[joint] * normal[joint];
        blend->involved[joint] |= size > LEAST_SLOPE * weight;
    }
    if (!(square > 0))
        return;
    const double scale = 1 / sqrt(square);
    for (size_t joint = 0; joint < blend->joints; joint++)
        normal[joint] *= scale;
    blend->lower[blend->rows] = scale * min_double(row->wanted - row->braking, 0);
    blend->upper[blend->rows++] = INFINITY;
}

static double resolved(double share)
{
    return share > 1 - 1e-9 ? 1 : share >= SHARE_RESOLUTION ? share : 0;
}

bool blend_solve(struct blend *blend)
{
    const struct dense_problem problem = {.variables = blend->joints,
                                          .rows = blend->rows,
                                          .normals = blend->normals,
                                          .lower = blend->lower,
                                          .upper = blend->upper};
    double gradient[FAOC_MAX_JOINTS];
    double shares[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < blend->joints; joint++)
        gradient[joint] = -1;
    const struct dense_objective objective = {.gradient = gradient};
    if (dense_solve_qp(&problem, objective, shares, blend->workspace) != DENSE_SOLVED)
        return false;
    bool changed = false;
    for (size_t joint = 0; joint < blend->joints; joint++) {
        shares[joint] = resolved(shares[joint]);
        changed |= fabs(shares[joint] - blend->shares[joint]) > SHARE_RESOLUTION / 16;
    }
    if (changed)
        memcpy(blend->shares, shares, blend->joints * sizeof *shares);
    return changed;
}

void blend_cut(struct blend *blend, double factor)
{
    for (size_t joint = 0; joint < blend->joints; joint++)
        if (blend->involved[joint])
            blend->shares[joint] = blend->upper[joint] = resolved(factor * blend->shares[joint]);
}
