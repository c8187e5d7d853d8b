/*
 * A joint's velocity, position and terminal limits as rows on the jerks, ready for screening. Each
 * stands for itself and its mirror image:
 *
 *     |gains . jerks + normal . coasted| <= bound
 *
 * where `coasted` is the end state under zero jerk. The facets' boxes are indexed, so that a step
 * touches only those nearby.
 */
#ifndef PLANNER_ROW_TABLE_H
#define PLANNER_ROW_TABLE_H

#include "mcis/terminal_set.h"
#include "planner/box_index.h"
#include "planner/horizon.h"
#include "planner/joint_limits.h"

/* What decides whether a row matters, by columns, for the rows in one leaf of the indices. */
struct row_leaf {
    double normal[AXES][BOX_FAN];
    double bound[BOX_FAN];
    double reach[BOX_FAN];         /* The most that jerks within their limit add. */
    double checked_bound[BOX_FAN]; /* What the final check lets pass. */
};

/* The leaves of stage limits follow those of the facets. They hold their mirror images too. */
struct row_table {
    size_t facet_leaves;
    size_t leaf_count;
    struct row_leaf *leaves;
    double *gains;            /* [row][N]. */
    struct box_index extents; /* By row. */
    struct box_index zones;
};

/* Call row_table_free also on failure. */
faoc_status row_table_build(struct row_table *table, const struct joint_limits *limits,
                            const struct terminal_set *set, size_t intervals, faoc_error *error);
void row_table_free(struct row_table *table);

#endif
