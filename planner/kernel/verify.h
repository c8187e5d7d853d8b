/* The last line of defence. It checks the pieces that will be published, and trusts no solver. */
#ifndef PLANNER_KERNEL_VERIFY_H
#define PLANNER_KERNEL_VERIFY_H

#include "planner/kernel/screen.h"

/* For an end state that the jerk and acceleration limits allow, no other facet can matter. */
KERNEL bool in_terminal_set(size_t n, const struct feasible_set *set, const double end[AXES])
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

KERNEL bool realise(size_t n, const struct feasible_set *set, const faoc_state *start,
                    const double *jerks, faoc_piece *pieces)
{
    const struct joint_limits *limits = &set->joint->limits;
    bool safe = joint_limits_hold(limits, set->start);
    faoc_state state = *start;
    double knot[AXES] = {0};
    for (size_t i = 0; i < n; i++) {
        const double jerk = jerks[i] * limits->unit_jerk;
        pieces[i] = (faoc_piece){i, state, jerk};
        state = faoc_state_after(state, jerk, limits->interval);
        joint_limits_normalise(limits, &state, knot);
        safe &= (fabs(jerk) <= limits->checked_jerk) & joint_limits_hold(limits, knot);
    }
    pieces[n] = (faoc_piece){n, state, 0};
    return safe & isfinite(state.position) & in_terminal_set(n, set, knot);
}

#endif
