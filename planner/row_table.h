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

/* What decides whether a row matters, for ROW_BLOCK rows by columns. */
struct row_block {
    double normal[AXES][ROW_BLOCK];
    double bound[ROW_BLOCK];
    double reach[ROW_BLOCK];         /* The most that jerks within their limit add. */
    double checked_bound[ROW_BLOCK]; /* What the final check lets pass. */
};

enum {
    BLOCKS_IN_LEAF = BOX_FAN / ROW_BLOCK
};

/* The facets fill whole leaves of the indices. The blocks of stage limits follow. */
struct row_table {
    size_t facet_blocks;
    size_t block_count;
    struct row_block *blocks;
    double *gains;            /* [row][N]. */
    struct box_index extents; /* By row. */
    struct box_index zones;
};

/* Call row_table_free also on failure. */
faoc_status row_table_build(struct row_table *table, const struct joint_limits *limits,
                            const struct terminal_set *set, size_t intervals, faoc_error *error);
void row_table_free(struct row_table *table);

#endif
