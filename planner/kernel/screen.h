/* Screening: V(x) gets only the rows that some jerks within their limits could break. */
#ifndef PLANNER_KERNEL_SCREEN_H
#define PLANNER_KERNEL_SCREEN_H

#include "planner/kernel/outline.h"

/* The box of end states is widened by this, for jerks at the checked limit and for rounding. */
#define REACH_PADDING 1e-3

enum {
    ZONE_STACK_DEPTH = 8 * ROW_BLOCK
}; /* Enough for a tree over 8^8 facets. */

KERNEL lanes block_heights(const struct row_block *block, size_t first, const double state[AXES])
{
    return lanes_load(block->normal[POSITION] + first) * state[POSITION] +
           lanes_load(block->normal[VELOCITY] + first) * state[VELOCITY] +
           lanes_load(block->normal[ACCELERATION] + first) * state[ACCELERATION];
}

/* Appends those of the `candidates` among the block's rows, or their mirror images, within reach.
 */
KERNEL void screen_block(size_t n, struct feasible_set *set, size_t index, double sign,
                         unsigned candidates)
{
    const struct row_block *block = row_table_block(&set->joint->table, n, index);
    struct rows rows = set->rows;
    for (size_t first = 0; first < ROW_BLOCK; first += LANES) {
        const lanes room =
            lanes_load(block->bound + first) - sign * block_heights(block, first, set->coasted);
        const unsigned chosen =
            lanes_above(lanes_load(block->reach + first), room) & (candidates >> first);
        for (size_t i = 0; i < n; i++)
            lanes_store_chosen(rows.columns + i * rows.stride + rows.count,
                               sign * lanes_load(block->gains[i] + first), chosen);
        lanes_store_chosen(rows.bounds + rows.count, room, chosen);
        rows.count += lanes_count(chosen);
    }
    set->rows.count = rows.count;
}

/* A bit for each of the node's zones that meets the box. */
KERNEL unsigned zones_meeting(const struct zone_node *node, const double low[AXES],
                              const double high[AXES])
{
    unsigned meeting = 0;
    for (size_t first = 0; first < ROW_BLOCK; first += LANES) {
        lanes gap = lanes_all(-INFINITY);
        for (int axis = 0; axis < AXES; axis++)
            gap = lanes_max(gap, lanes_max(lanes_load(node->low[axis] + first) - high[axis],
                                           low[axis] - lanes_load(node->high[axis] + first)));
        meeting |= lanes_above(lanes_all(0), gap) << first;
    }
    return meeting;
}

KERNEL void screen_facets(size_t n, struct feasible_set *set, size_t side)
{
    const struct outline *outline = &set->outlines[side];
    const double sign = sign_of_side(side);
    const double least[AXES] = {outline->position[0], outline->velocity[0],
                                outline_lowest(outline, (double)n)};
    const double most[AXES] = {outline->position[2 * n - 1], outline->velocity[2 * n - 1],
                               outline_highest(outline, (double)n)};
    double low[AXES];
    double high[AXES];
    for (int axis = 0; axis < AXES; axis++) {
        low[axis] = sign * set->coasted[axis] + least[axis] - REACH_PADDING;
        high[axis] = sign * set->coasted[axis] + most[axis] + REACH_PADDING;
    }

    const struct row_table *table = &set->joint->table;
    uint32_t stack[ZONE_STACK_DEPTH];
    size_t depth = 0;
    stack[depth++] = (uint32_t)table->node_count - 1;
    while (depth > 0) {
        const uint32_t node = stack[--depth];
        unsigned meeting = zones_meeting(&table->nodes[node], low, high);
        if (node < table->facet_blocks) {
            set->near_blocks[set->near_count++] = 2 * node + (uint32_t)side;
            screen_block(n, set, node, sign, meeting);
            continue;
        }
        for (; meeting; meeting &= meeting - 1)
            stack[depth++] = table->first_child[node] + (uint32_t)__builtin_ctz(meeting);
    }
}

KERNEL void screen(size_t n, struct feasible_set *set, const struct joint_model *joint,
                   const faoc_state *state)
{
    set->joint = joint;
    joint_limits_normalise(&joint->limits, state, set->start);
    memcpy(set->coasted, set->start, sizeof set->coasted);
    state_advance(set->coasted, 0, (double)n);

    const double limit = joint->limits.planned.slabs[ACCELERATION].bound;
    const double room[2] = {limit - set->start[ACCELERATION], limit + set->start[ACCELERATION]};
    for (size_t side = 0; side < 2; side++) {
        outline_trace(n, &set->outlines[side], set->horizon, room[side], room[1 - side]);
        for (size_t i = 0; i < n; i++) {
            set->rows.bounds[side * n + i] = 1;
            set->rows.bounds[(2 + side) * n + i] = room[side] * set->horizon->sum_scale.at[i];
        }
    }
    set->rows.count = 4 * n;
    for (size_t block = joint->table.facet_blocks; block < joint->table.block_count; block++) {
        screen_block(n, set, block, 1, ~0U);
        screen_block(n, set, block, -1, ~0U);
    }
    set->first_facet_row = set->rows.count;
    set->near_count = 0;
    for (size_t side = 0; side < 2; side++)
        screen_facets(n, set, side);
    rows_close(&set->rows);
}

#endif
