#include "planner/plan/branch.h"

#include "planner/model/continuity.h"

/* As a reader has it. `tick` counts from the plan's start. */
static faoc_state sample_slowed(const faoc_piece *pieces, size_t count, const faoc_robot *robot,
                                uint64_t tick)
{
    while (count > 1 && pieces[count - 1].first_knot > tick / robot->interval_ticks)
        count--;
    const faoc_piece slowed = piece_slowed(pieces[count - 1], robot_slowdown(robot));
    return faoc_spline_at_tick(&slowed, 1, robot_grid(robot), tick);
}

/*
 * Slowing a piece down rounds it. Where a long stop passes 0, that can be more than the guard
 * accepts, and the plan then has to start where the readers are.
 */
void branch_states(const struct plan *parent, const faoc_robot *robot, uint64_t tick,
                   faoc_state *states)
{
    const double slowdown = robot_slowdown(robot);
    const faoc_grid grid = {robot->rate * slowdown, robot->interval_ticks};
    plan_sample(parent, robot->joints, grid, tick, states);
    if (slowdown == 1 || tick >= parent->head.rest_tick)
        return;
    const double knot_rate = robot->rate / robot->interval_ticks;
    const faoc_piece *pieces = parent->pieces;
    for (size_t joint = 0; joint < robot->joints; pieces += parent->counts[joint++]) {
        const faoc_state read =
            sample_slowed(pieces, parent->counts[joint], robot, tick - parent->head.start_tick);
        if (!within_jump(read, state_slowed(states[joint], slowdown),
                         largest_jump(state_magnitude(read), knot_rate), SNAP_SHARE))
            states[joint] = state_slowed(read, 1 / slowdown);
    }
}
