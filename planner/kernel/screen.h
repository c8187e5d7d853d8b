/* Screening: V(x) gets only the rows that some jerks within their limits could break. */
#ifndef PLANNER_KERNEL_SCREEN_H
#define PLANNER_KERNEL_SCREEN_H

#include "planner/feasible_set.h"

/* The box of end states is widened by this, for jerks at the checked limit and for rounding. */
#define REACH_PADDING 1e-3

/* Enough for a tree over 8^8 facets. */
enum {
    ZONE_STACK_DEPTH = 8 * ROW_BLOCK
};

/* A box of end states, by axis. */
struct reach {
    quad low;
    quad high;
};

/* Side 1 is the mirror image. */
static inline double sign_of_side(size_t side)
{
    static const double signs[2] = {1, -1};
    return signs[side];
}

static inline lanes block_heights(const struct row_block *block, size_t first,
                                  const double state[AXES])
{
    return lanes_load(block->normal[POSITION] + first) * state[POSITION] +
           lanes_load(block->normal[VELOCITY] + first) * state[VELOCITY] +
           lanes_load(block->normal[ACCELERATION] + first) * state[ACCELERATION];
}

/* Appends those of the `candidates` among the block's rows, or their mirror images, within reach.
 */
static inline void screen_block(size_t n, struct feasible_set *set, size_t index, double sign,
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

static inline bool block_within_reach(const struct row_block *block, const double coasted[AXES])
{
    unsigned reached = 0;
    for (size_t first = 0; first < ROW_BLOCK; first += LANES)
        reached |= lanes_above(lanes_load(block->reach + first),
                               lanes_load(block->bound + first) -
                                   lanes_abs(block_heights(block, first, coasted)));
    return reached;
}

/* A bit for each of the node's zones that meets the box. */
static inline unsigned zones_meeting(const struct zone_node *node, const struct reach *box)
{
    unsigned meeting = 0;
    for (size_t first = 0; first < ROW_BLOCK; first += LANES) {
        unsigned met = ~0U;
        for (int axis = 0; axis < AXES; axis++)
            met &= lanes_above(lanes_all(box->high[axis]), lanes_load(node->low[axis] + first)) &
                   lanes_above(lanes_load(node->high[axis] + first), lanes_all(box->low[axis]));
        meeting |= met << first;
    }
    return meeting;
}

/* The most that jerks within the jerk and acceleration limits add to the end state, or take off. */
static inline quad greatest_change(size_t n, const struct feasible_set *set, size_t side)
{
    const struct horizon *horizon = set->horizon;
    union vector highest;
    for (size_t q = 0; q < quads_for(n); q++)
        highest.quads[q] =
            quad_min(horizon->knots.quads[q], quad_all(set->acceleration_room[side]));
    return (quad){vector_dot(n, &horizon->knot_response[POSITION], &highest),
                  vector_dot(n, &horizon->knot_response[VELOCITY], &highest), highest.at[n - 1], 0};
}

static inline void screen_facets(size_t n, struct feasible_set *set, size_t side,
                                 const struct reach *box)
{
    const struct row_table *table = &set->joint->table;
    uint32_t stack[ZONE_STACK_DEPTH];
    size_t depth = 0;
    for (uint32_t node = (uint32_t)table->node_count - 1;; node = stack[--depth]) {
        unsigned meeting = zones_meeting(&table->nodes[node], box);
        if (node >= table->facet_blocks) {
            for (; meeting; meeting &= meeting - 1)
                stack[depth++] = table->first_child[node] + (uint32_t)__builtin_ctz(meeting);
        } else if (meeting) {
            set->near_blocks[set->near_count++] = 2 * node + (uint32_t)side;
            screen_block(n, set, node, sign_of_side(side), meeting);
        }
        if (depth == 0)
            return;
    }
}

/* Places the set at a state, with only the jerk and acceleration rows. */
static inline void screen_begin(size_t n, struct feasible_set *set, const struct joint_model *joint,
                                const faoc_state *state)
{
    double start[AXES];
    joint_limits_normalise(&joint->limits, state, start);
    double coasted[AXES] = {start[POSITION], start[VELOCITY], start[ACCELERATION]};
    state_advance(coasted, 0, (double)n);
    set->joint = joint;
    for (int axis = 0; axis < AXES; axis++) {
        set->start[axis] = start[axis];
        set->coasted[axis] = coasted[axis];
    }
    const double limit = joint->limits.planned.slabs[ACCELERATION].bound;
    const double room[2] = {limit - start[ACCELERATION], limit + start[ACCELERATION]};
    set->acceleration_room[0] = room[0];
    set->acceleration_room[1] = room[1];

    /* A part's last quad may spill into the next part, which is written afterwards. */
    double *bounds = set->rows.bounds;
    for (size_t part = 0; part < 4; part++)
        for (size_t q = 0; q < quads_for(n); q++)
            quad_store(bounds + part * n + q * QUAD,
                       part < 2 ? quad_all(1) : room[part % 2] * set->horizon->sum_scale.quads[q]);
    set->rows.count = 4 * n;
    set->near_count = 0;
}

/* Adds the other rows that are within reach. */
static inline void screen_limits(size_t n, struct feasible_set *set)
{
    const struct row_table *table = &set->joint->table;
    for (size_t block = table->facet_blocks; block < table->block_count; block++)
        if (block_within_reach(row_table_block(table, n, block), set->coasted))
            for (size_t side = 0; side < 2; side++)
                screen_block(n, set, block, sign_of_side(side), ~0U);
    set->first_facet_row = set->rows.count;

    const quad coasted = {set->coasted[0], set->coasted[1], set->coasted[2], 0};
    const quad low = coasted - greatest_change(n, set, 1) - REACH_PADDING;
    const quad high = coasted + greatest_change(n, set, 0) + REACH_PADDING;
    screen_facets(n, set, 0, &(struct reach){low, high});
    screen_facets(n, set, 1, &(struct reach){-high, -low});
    rows_close(&set->rows);
}

#endif
