/* The last line of defence. It checks the pieces that will be published, and trusts no solver. */
#ifndef PLANNER_KERNEL_VERIFY_H
#define PLANNER_KERNEL_VERIFY_H

#include "planner/kernel/screen.h"

/* For an end state that the jerk and acceleration limits allow, no other facet can matter. */
static inline bool in_terminal_set(size_t n, const struct feasible_set *set, const double end[AXES])
{
    unsigned broken = 0;
    for (size_t i = 0; i < set->near_count; i++) {
        const struct row_block *block =
            row_table_block(&set->joint->table, n, set->near_blocks[i] / 2);
        const double sign = sign_of_side(set->near_blocks[i] % 2);
        for (size_t first = 0; first < ROW_BLOCK; first += LANES)
            broken |= lanes_above(sign * block_heights(block, first, end) -
                                      lanes_load(block->bound + first),
                                  lanes_load(block->overshoot + first));
    }
    return !broken;
}

static inline bool realise(size_t n, const struct feasible_set *set, const faoc_state *start,
                           const double *jerks, faoc_piece *pieces)
{
    const struct joint_limits *limits = &set->joint->limits;
    const double *per_unit = limits->per_unit;
    const quad scale = {per_unit[POSITION], per_unit[VELOCITY], per_unit[ACCELERATION], 1};
    const quad centre = {limits->centre, 0, 0, 0};
    quad knots[QP_MAX_UNKNOWNS + 1]; /* Each is a state in planner units, and the jerk after it. */
    quad peaks = {0};
    faoc_state state = *start;
    for (size_t i = 0; i <= n; i++) {
        const double jerk = i < n ? jerks[i] * limits->unit_jerk : 0;
        pieces[i] = (faoc_piece){i, state, jerk};
        knots[i] =
            ((quad){state.position, state.velocity, state.acceleration, jerk} - centre) * scale;
        peaks = quad_max(peaks, quad_abs(knots[i]));
        state = faoc_state_after(state, jerk, limits->interval);
    }

    const struct slab *slabs = limits->checked.slabs;
    const quad bounds = {slabs[POSITION].bound, slabs[VELOCITY].bound, slabs[ACCELERATION].bound,
                         limits->checked_jerk};
    const double end[AXES] = {knots[n][POSITION], knots[n][VELOCITY], knots[n][ACCELERATION]};
    /* A NaN anywhere before ends up in the last position. */
    bool safe = isfinite(end[POSITION]) & (quad_largest(peaks - bounds) <= 0);
    for (size_t i = 0; i <= n && limits->checked.count > AXES; i++)
        safe &= joint_limits_hold(limits, (double[]){knots[i][0], knots[i][1], knots[i][2]});
    return safe & in_terminal_set(n, set, end);
}

#endif
