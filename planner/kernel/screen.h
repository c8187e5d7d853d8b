/* Screening: V(x) gets only the rows that some jerks within their limits could break. */
#ifndef PLANNER_KERNEL_SCREEN_H
#define PLANNER_KERNEL_SCREEN_H

#include "planner/kernel/nearby.h"
#include "planner/kernel/outline.h"

/* The box of end states is widened by this, for jerks at the checked limit and for rounding. */
#define REACH_PADDING 1e-3

/* The ends of the scratch's lists. */
struct findings {
    size_t near_count;
    uint32_t *reached;
};

/* Lists those of the `candidates` in a leaf that are within reach, and counts them for its joint.
 */
static inline void screen_leaf(struct group *group, size_t joint, const struct row_leaf *leaf,
                               double sign, unsigned candidates, struct findings *found)
{
    struct near_leaf *near = &group->scratch->near[found->near_count];

    unsigned reached = 0;
    for (size_t first = 0; first < BOX_FAN; first += LANES) {
        const lanes room = lanes_load(leaf->bound + first) -
                           sign * leaf_heights(leaf, first, group->coasted, joint);
        lanes_store(near->rooms + first, room);
        reached |= lanes_above(lanes_load(leaf->reach + first), room) << first;
    }
    reached &= candidates;
    near->gains = leaf->gains;
    near->sign = sign;
    near->rows = &group->rows[joint];
    near->rows->count += (size_t)__builtin_popcount(reached);
    found->reached = list_bits(found->reached, reached, (uint32_t)(found->near_count * BOX_FAN));
    found->near_count += reached != 0;
}

static inline void append_row(size_t n, const struct near_leaf *near, size_t lane)
{
    double *row = row_at(n, *near->rows, near->rows->count++);
    const double sign = near->sign;
    for (size_t i = 0; i < n; i++)
        row[i * ROW_BLOCK] = sign * near->gains[lane * n + i];
    row[n * ROW_BLOCK] = near->rooms[lane];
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

/* Puts the rate rows in front of the others. */
static inline void complete_rows(size_t n, const struct group *group, size_t joint)
{
    const struct rows rows = group->rows[joint];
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
}

/* For a joint that is not limited. Its rows last until another such joint gets its own. */
static inline void lend_rows(size_t n, struct group *group, size_t joint)
{
    group->rows[joint] = (struct rows){4 * n, group->spare_rows};
    complete_rows(n, group, joint);
}

/* Lists the rows within reach, each joint's stage limits before its facets. Returns the end. */
static inline const uint32_t *list_rows(size_t n, struct group *group, enum box_kind kind)
{
    struct joint_boxes reach;
    enclose_reach(n, group, &reach);
    struct findings found = {0, group->scratch->reached};
    uint32_t *end = group->scratch->leaves;
    for (size_t joint = 0; joint < group->count; joint++) {
        const struct row_table *table = &group->tasks[joint].joint->table;
        group->rows[joint].count = 4 * n;
        for (size_t leaf = 0; leaf < table->stage_leaf_count; leaf++)
            screen_leaf(group, joint, row_leaf_at(table->stage_leaves, n, leaf), 1, ~0U, &found);
        group->first_facet_row[joint] = group->rows[joint].count;
        end = list_leaves(end, table, kind, &reach, joint);
    }
    for (const uint32_t *number = group->scratch->leaves; number < end; number++) {
        const struct leaf_name name = leaf_named(*number);
        const struct row_leaf *leaf = leaf_called(n, group, name);
        screen_leaf(group, name.joint, leaf, sign_of_side(name.side),
                    fan_meeting(leaf->boxes, kind, &reach, name.side, name.joint), &found);
    }
    return found.reached;
}

/* Shares out the scratch among the joints that are limited, and rewinds their counts. */
static inline void place_rows(size_t n, struct group *group)
{
    group->limited = 0;
    group->spare_rows = group->scratch->rows;
    for (size_t joint = 0; joint < group->count; joint++) {
        const size_t count = group->rows[joint].count;
        const bool limited = count > 4 * n;
        group->rows[joint] = (struct rows){4 * n, group->spare_rows};
        group->limited |= (unsigned)limited << joint;
        group->spare_rows += limited * rows_size(n, count);
    }
}

/*
 * Extents give far fewer rows than zones. But if V(x) is empty they may give a set that is not, so
 * what comes of them must face the final check.
 */
static inline void screen(size_t n, struct group *group, enum box_kind kind)
{
    const uint32_t *end = list_rows(n, group, kind);
    place_rows(n, group);
    for (const uint32_t *row = group->scratch->reached; row < end; row++)
        append_row(n, &group->scratch->near[*row / BOX_FAN], *row % BOX_FAN);
    for (unsigned limited = group->limited; limited;)
        complete_rows(n, group, take_first(&limited));
}

#endif
