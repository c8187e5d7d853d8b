#include "client/plan.h"

bool plan_is_sound(const struct plan *plan, size_t joints)
{
    const struct plan_head *head = &plan->head;
    size_t pieces = 0;
    for (size_t joint = 0; joint < joints; joint++) {
        if (plan->counts[joint] == 0)
            return false;
        pieces += plan->counts[joint];
    }
    return pieces == head->piece_count && head->parent < head->id &&
           head->start_tick <= head->end_tick && head->end_tick <= head->rest_tick;
}

void plan_sample(const struct plan *plan, size_t joints, faoc_grid grid, uint64_t tick,
                 faoc_state *states)
{
    const faoc_piece *pieces = plan->pieces;
    const bool resting = tick >= plan->head.rest_tick;
    for (size_t joint = 0; joint < joints; joint++) {
        const size_t count = plan->counts[joint];
        states[joint] =
            resting ? pieces[count - 1].start
                    : faoc_spline_at_tick(pieces, count, grid, tick - plan->head.start_tick);
        pieces += count;
    }
}

unsigned plan_flags(const struct plan_head *head, uint64_t tick)
{
    if (tick >= head->rest_tick)
        return FAOC_SETPOINT_VALID | FAOC_SETPOINT_AT_REST;
    return FAOC_SETPOINT_VALID | (tick > head->end_tick ? FAOC_SETPOINT_BRAKING : 0);
}
