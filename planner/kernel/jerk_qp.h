/* The least jerks that reach the waypoint. */
#ifndef PLANNER_KERNEL_JERK_QP_H
#define PLANNER_KERNEL_JERK_QP_H

#include "planner/kernel/kernel.h"

#include "planner/tolerances.h"
#include "qp/least_norm.h"

static inline double lesser(double a, double b)
{
    return a < b ? a : b;
}

/*
 * With the waypoint fixed, the facets bound nothing but the end's acceleration. So they all fold
 * into that knot's two acceleration rows, and the QP meets no nearly parallel rows.
 */
static inline void fold_facets(size_t n, struct feasible_set *set, const union vector *jerks)
{
    struct rows *rows = &set->rows;
    const struct horizon *horizon = set->horizon;
    /* How soon a rise or a fall uses up a facet's room. No change can be as great as 4 N. */
    lanes rise_rate = lanes_all(0.25 / (double)n);
    lanes fall_rate = rise_rate;
    for (size_t first = set->first_facet_row; first < rows->count; first += LANES) {
        const lanes rate = rows_times(n, rows, first, horizon->acceleration_change.at) /
                           (QP_GIVE - rows_excess(n, rows, first, jerks->at));
        rise_rate = lanes_max(rise_rate, rate);
        fall_rate = lanes_max(fall_rate, -rate);
    }
    rows->count = set->first_facet_row;
    for (size_t first = 0; first < rows->count; first += LANES)
        lanes_store(rows->bounds + first, lanes_load(rows->bounds + first) + QP_GIVE);
    rows_close(rows);

    const double end = vector_dot(n, &horizon->response[ACCELERATION], jerks);
    const double scale = horizon->sum_scale.at[n - 1];
    double *upper = &rows->bounds[3 * n - 1];
    double *lower = &rows->bounds[4 * n - 1];
    *upper = lesser(*upper, scale * (1 / lanes_largest(rise_rate) + end));
    *lower = lesser(*lower, scale * (1 / lanes_largest(fall_rate) - end));
}

/* Replaces the task's jerks with the least that reach the same waypoint. Uses up its rows. */
static inline void minimise_jerks(size_t n, struct joint_task *task)
{
    const union vector *projector = task->set.horizon->waypoint_projector;
    struct least_norm qp;
    vector_scale(n, &qp.point, 1, &task->jerks);
    for (size_t i = 0; i < n; i++)
        vector_add(n, &qp.point, -task->jerks.at[i], &projector[i]);
    if (rows_worst(n, &task->set.rows, 0, qp.point.at) > QP_FEASIBLE) {
        fold_facets(n, &task->set, &task->jerks);
        least_norm_begin(n, &qp, projector, n - 2);
        task->succeeded &= least_norm_solve(n, &qp, &task->set.rows) == QP_OPTIMAL;
        task->pivots += qp.pivots;
    }
    vector_scale(n, &task->jerks, 1, &qp.point);
}

#endif
