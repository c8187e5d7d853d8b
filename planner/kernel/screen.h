/* Screening: V(x) gets only the rows that some jerks within their limits could break. */
#ifndef PLANNER_KERNEL_SCREEN_H
#define PLANNER_KERNEL_SCREEN_H

#include "planner/kernel/nearby.h"
#include "planner/kernel/outline.h"

/* The box of end states is widened by this, for jerks at the checked limit and for rounding. */
#define REACH_PADDING 1e-3

/*
 * Extents give far fewer rows than zones. But if V(x) is empty they may give a set that is not, so
 * what comes of them must face the final check.
 */
enum screening {
    BY_EXTENTS,
    BY_ZONES
};

/* A bit for each of the block's rows, or mirror images, within reach. Writes the room of all. */
static inline unsigned rows_within_reach(const struct group *group, size_t joint,
                                         const struct row_block *block, double sign, double *rooms)
{
    unsigned reached = 0;
    for (size_t first = 0; first < ROW_BLOCK; first += LANES) {
        const lanes room = lanes_load(block->bound + first) -
                           sign * block_heights(block, first, group->coasted, joint);
        lanes_store(rooms + first, room);
        reached |= lanes_above(lanes_load(block->reach + first), room) << first;
    }
    return reached;
}

static inline void append_row(size_t n, struct rows *rows, const double *gains, double sign,
                              double room)
{
    double *row = row_at(n, *rows, rows->count++);
    for (size_t i = 0; i < n; i++)
        row[i * ROW_BLOCK] = sign * gains[i];
    row[n * ROW_BLOCK] = room;
}

static inline void screen_stages(size_t n, const struct group *group, size_t joint, size_t block,
                                 struct rows *rows)
{
    const struct row_table *table = &group->tasks[joint].joint->table;
    double rooms[2 * ROW_BLOCK];
    unsigned reached = 0;
    for (size_t side = 0; side < 2; side++)
        reached |= rows_within_reach(group, joint, &table->blocks[block], sign_of_side(side),
                                     rooms + side * ROW_BLOCK)
                   << side * ROW_BLOCK;
    const double *gains = table->gains + block * ROW_BLOCK * n;
    while (reached) {
        const size_t row = take_first(&reached);
        append_row(n, rows, gains + row % ROW_BLOCK * n, sign_of_side(row / ROW_BLOCK), rooms[row]);
    }
}

/* Appends those of a leaf's `candidates` that are within reach. */
static inline void screen_leaf(size_t n, const struct group *group, size_t joint, size_t leaf,
                               double sign, unsigned candidates, struct rows *rows)
{
    const struct row_table *table = &group->tasks[joint].joint->table;
    double rooms[BOX_FAN];
    unsigned reached = 0;
    for (size_t i = 0; i < BLOCKS_IN_LEAF; i++)
        reached |= rows_within_reach(group, joint, &table->blocks[leaf * BLOCKS_IN_LEAF + i], sign,
                                     rooms + i * ROW_BLOCK)
                   << i * ROW_BLOCK;
    const double *gains = table->gains + leaf * BOX_FAN * n;
    for (reached &= candidates; reached;) {
        const size_t row = take_first(&reached);
        append_row(n, rows, gains + row * n, sign, rooms[row]);
    }
}

static inline void screen_facets(size_t n, const struct group *group, size_t joint,
                                 const struct box_index *index, const struct joint_boxes *reach,
                                 struct rows *rows)
{
    for (size_t branch = 0; branch < index->branch_count; branch++) {
        unsigned leaves = leaves_meeting(&index->branches[branch], false, reach, joint);
        while (leaves) {
            const size_t bit = take_first(&leaves);
            const size_t leaf = branch * BOX_FAN + bit % BOX_FAN;
            const size_t side = bit / BOX_FAN;
            const unsigned met = fan_meeting(&index->leaves[leaf], false, reach, side, joint);
            if (met)
                screen_leaf(n, group, joint, leaf, sign_of_side(side), met, rows);
        }
    }
}

/* The box of end states under the jerk and acceleration limits. */
static inline void enclose_reach(size_t n, const struct group *group, struct joint_boxes *reach)
{
    for (size_t part = 0; part < group_parts(group); part++) {
        struct outline outline;
        outline_init(n, &outline, group->room[0].parts[part], group->room[1].parts[part]);
        const union vector *response = group->horizon->knot_response;
        const struct waypoints bottom = waypoints_of(n, response, outline.lowest);
        const struct waypoints top = waypoints_of(n, response, outline.highest);
        const lanes least[AXES] = {bottom.position, bottom.velocity, outline.lowest[n - 1]};
        const lanes most[AXES] = {top.position, top.velocity, outline.highest[n - 1]};
        for (int axis = 0; axis < AXES; axis++) {
            const lanes coasted = group->coasted[axis].parts[part];
            joint_boxes_set(reach, part, axis, coasted + least[axis] - REACH_PADDING,
                            coasted + most[axis] + REACH_PADDING);
        }
    }
}

/* Puts the rate rows in front of the others, and gives them all to the joint. */
static inline void complete_rows(size_t n, struct group *group, size_t joint, struct rows rows)
{
    const struct rows model = {4 * n, (double *)group->horizon->rate_rows};
    const size_t whole = model.count / ROW_BLOCK * ROW_BLOCK;
    for (size_t i = 0; i < rows_size(n, whole); i += LANES)
        lanes_store(rows.values + i, lanes_load(model.values + i));
    for (size_t i = 0; i <= n && whole < model.count; i++)
        quad_store(row_at(n, rows, whole) + i * ROW_BLOCK,
                   quad_load(row_at(n, model, whole) + i * ROW_BLOCK));
    for (size_t row = 2 * n; row < 4 * n; row++)
        *row_bound(n, rows, row) = *row_bound(n, model, row) * group->room[row >= 3 * n].at[joint];
    rows_close(n, rows);
    group->rows[joint] = rows;
}

/* For a joint that is not limited. Its rows last until another such joint gets its own. */
static inline void lend_rows(size_t n, struct group *group, size_t joint)
{
    complete_rows(n, group, joint, (struct rows){4 * n, group->spare_rows});
}

static inline void screen(size_t n, struct group *group, enum screening screening)
{
    struct joint_boxes reach;
    enclose_reach(n, group, &reach);
    group->limited = 0;
    group->spare_rows = group->scratch->rows;
    for (size_t joint = 0; joint < group->count; joint++) {
        const struct row_table *table = &group->tasks[joint].joint->table;
        struct rows rows = {4 * n, group->spare_rows};
        for (size_t block = table->facet_blocks; block < table->block_count; block++)
            screen_stages(n, group, joint, block, &rows);
        group->first_facet_row[joint] = rows.count;
        screen_facets(n, group, joint, screening == BY_ZONES ? &table->zones : &table->extents,
                      &reach, &rows);
        if (rows.count > 4 * n) {
            complete_rows(n, group, joint, rows);
            group->limited |= 1U << joint;
            group->spare_rows += rows_size(n, rows.count);
        }
    }
}

#endif
