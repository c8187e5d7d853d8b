#include "planner/shield/stops_on_the_way.h"

#include "base/minmax.h"
#include "planner/trajectory/spline.h"

enum {
    FEW_SEGMENTS = 3, /* So many are quicker to check one by one. */
    STOP_WORK = 700,  /* Of one joint's stop. */
    TUBE_BUDGET = 50000,
    LOADED_SEGMENTS = 128, /* Of a move, the most that are looked at for their load alone. */
};

/*
 * More than a joint can travel in a stop from anywhere in the span. In planner units the jerk is 1,
 * so the speed can still grow by half the acceleration's square, and each ramp takes as many
 * intervals as it changes the acceleration by. The stop takes a few more, to end on the grid.
 */
static double stopping_distance(const struct shield *shield, const struct motion *move,
                                size_t joint, struct time_span span)
{
    const struct joint_limits *limits = &shield->robot->joints[joint].limits;
    struct joint_sweep sweep;
    motion_sweep(move, joint, span, &sweep);
    if (sweep.still)
        return 0;
    const double per_step = SWEEP_STEPS / (span.to - span.from);
    double speed = 0;
    double acceleration = 0;
    for (size_t step = 0; step < SWEEP_STEPS; step++) {
        speed = max_double(speed, sweep.speed.at[step] * per_step);
        acceleration = max_double(acceleration, sweep.acceleration.at[step] * per_step * per_step);
    }
    acceleration *= limits->per_unit[POSITION];
    const double peak = speed * limits->per_unit[POSITION] + acceleration * (acceleration + 1) / 2;
    const double limit =
        limits->planned.slabs[ACCELERATION].bound * STOP_SHARES[shield_stop_levels(shield) - 1];
    const double intervals = acceleration + peak / (2 * limit) + min_double(limit, sqrt(peak)) + 3;
    return peak * intervals * limits->unit[POSITION];
}

/* Whether the move stays clear with each joint off it by its stopping distance. */
static bool tube_is_clear(struct shield *shield, const struct motion *move, struct time_span span,
                          long *budget)
{
    double leeway[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < move->joints; joint++)
        leeway[joint] = stopping_distance(shield, move, joint, span);
    struct clearance_task task = {move, span, false, leeway, TUBE_BUDGET};
    shield->load.worst = NULL;
    const bool clear = clearance_check(&shield->clearance, &task);
    *budget -= TUBE_BUDGET - task.budget;
    return clear;
}

/* The very check that the segment will get, for as long as the budget lasts. */
static bool segment_is_clear(struct shield *shield, const struct motion *move, uint64_t index,
                             long *budget)
{
    const size_t intervals = shield->robot->horizon.intervals;
    for (size_t joint = 0; joint < move->joints; joint++) {
        faoc_piece segment[FAOC_MAX_INTERVALS + 1];
        spline_segment(move->pieces[joint], move->counts[joint], shield->robot->grid,
                       index * intervals, intervals, segment);
        if (!shield_set_segment(shield, joint, segment))
            return false;
        *budget -= STOP_WORK;
    }
    const long granted = *budget < PLAN_BUDGET ? *budget : PLAN_BUDGET;
    long left = granted;
    const bool clear = shield_check_plan(shield, false, &left);
    *budget -= granted - left;
    return clear;
}

/* A tube says nothing of torques and speeds, so some of the segments in it are checked for those.
 */
static bool loads_are_kept(struct shield *shield, const struct motion *move, uint64_t first,
                           uint64_t end, long *budget)
{
    if (!scene_limits_load(shield_scene(shield)))
        return true;
    const uint64_t stride =
        1 + (uint64_t)motion_end(move) / shield->robot->horizon.intervals / LOADED_SEGMENTS;
    for (uint64_t index = (first + stride - 1) / stride * stride; index < end; index += stride)
        if (!segment_is_clear(shield, move, index, budget))
            return false;
    return true;
}

/* NOLINTNEXTLINE(misc-no-recursion): each level halves a count of under 2^40. */
static bool segments_are_clear(struct shield *shield, const struct motion *move, uint64_t first,
                               uint64_t end, long *budget)
{
    if (end - first == 1)
        return segment_is_clear(shield, move, first, budget);
    const double intervals = (double)shield->robot->horizon.intervals;
    const struct time_span span = {(double)first * intervals, (double)end * intervals};
    if (end - first > FEW_SEGMENTS && tube_is_clear(shield, move, span, budget))
        return loads_are_kept(shield, move, first, end, budget);
    const uint64_t middle = first + (end - first) / 2;
    return (*budget > 0 || end - first <= FEW_SEGMENTS) &&
           segments_are_clear(shield, move, first, middle, budget) &&
           segments_are_clear(shield, move, middle, end, budget);
}

bool stops_on_the_way_are_clear(struct shield *shield, const struct motion *move, long *budget)
{
    const uint64_t intervals = shield->robot->horizon.intervals;
    const uint64_t segments = ((uint64_t)motion_end(move) + intervals - 1) / intervals;
    return segments == 0 || segments_are_clear(shield, move, 0, segments, budget);
}
