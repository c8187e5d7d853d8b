/*
 * A joint's velocity, position and terminal limits as rows on the jerks, ready for screening. Each
 * stands for itself and its mirror image:
 *
 *     |gains . jerks + normal . coasted| <= bound
 *
 * where `coasted` is the end state under zero jerk. The facets sit under a tree of their zones, so
 * that a step touches only those nearby.
 */
#ifndef PLANNER_ROW_TABLE_H
#define PLANNER_ROW_TABLE_H

#include "mcis/terminal_set.h"
#include "planner/horizon.h"
#include "planner/joint_limits.h"

/* ROW_BLOCK rows by columns. A block holds as many columns of gains as there are intervals. */
struct row_block {
    double normal[AXES][ROW_BLOCK];
    double bound[ROW_BLOCK];
    double reach[ROW_BLOCK];     /* The most that jerks within their limit add. */
    double overshoot[ROW_BLOCK]; /* What the final check lets pass. */
    double gains[][ROW_BLOCK];
};

/* The zones of ROW_BLOCK children: of nodes or, at the foot of the tree, of one block's facets. */
struct zone_node {
    double low[AXES][ROW_BLOCK];
    double high[AXES][ROW_BLOCK];
};

/*
 * Nodes 0 to facet_blocks - 1 describe the blocks with the same numbers. The root is the last. The
 * blocks of stage limits follow those of the facets.
 */
struct row_table {
    size_t facet_blocks;
    size_t block_count;
    size_t node_count;
    struct row_block *blocks;
    struct zone_node *nodes;
    uint32_t *first_child; /* By node. */
};

static inline size_t row_block_size(size_t intervals)
{
    return sizeof(struct row_block) + intervals * sizeof(double[ROW_BLOCK]);
}

static inline struct row_block *row_table_block(const struct row_table *table, size_t intervals,
                                                size_t index)
{
    return (struct row_block *)((char *)table->blocks + index * row_block_size(intervals));
}

/* Call row_table_free also on failure. */
faoc_status row_table_build(struct row_table *table, const struct joint_limits *limits,
                            const struct terminal_set *set, size_t intervals, faoc_error *error);
void row_table_free(struct row_table *table);

#endif
