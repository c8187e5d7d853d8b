#include "planner/servo/velocity.h"

#include "base/minmax.h"
#include "planner/servo/envelope.h"

/* Seconds for which even a lone velocity, or one of a fast stream, holds. */
#define LEAST_LIFE 0.1

/* One that has lapsed must stay so, whenever the next begins. */
void velocity_renew(const struct targets *targets, double time, double now, double *lapse)
{
    if (time - targets_time(targets, targets->count - 1) <= STREAM_MAX_PERIOD && now < *lapse)
        *lapse = max_double(*lapse, time);
}

double velocity_first_lapse(const struct targets *targets, double now)
{
    const double start = max_double(targets_time(targets, targets->count - 1), now);
    return max_double(start + LEAST_LIFE, stream_overdue(targets, start));
}

void velocity_merge(faoc_servo *servo, const faoc_chunk *chunk, double now)
{
    struct targets *targets = &servo->targets;
    targets->count = targets_before(targets, chunk->times[0]);
    for (size_t target = 0, at = 0; target < chunk->count; target++) {
        const double time = chunk->times[target];
        if (targets->count)
            velocity_renew(targets, time, now, velocity_lapse(targets, targets->count - 1));
        const size_t index = targets_append(targets, time);
        double *velocities = targets_positions(targets, index);
        for (size_t joint = 0; joint < targets->joints; joint++, at++) {
            velocities[joint] = servo_clamp_velocity(servo, joint, chunk->positions[at]);
            servo->clamped += velocities[joint] != chunk->positions[at];
            targets_velocities(targets, index)[joint] = NAN;
        }
        *velocity_lapse(targets, index) = velocity_first_lapse(targets, now);
    }
    servo->latest_merge = now;
}

bool velocity_goes_on(const faoc_servo *servo, double time)
{
    const struct targets *targets = &servo->targets;
    bool moves = false;
    for (size_t joint = 0; joint < targets->joints; joint++)
        moves |= targets_positions(targets, targets->count - 1)[joint] != 0;
    return moves && time < *velocity_lapse(targets, targets->count - 1);
}

/* A lapse is seen only between segments, as a renewal is. */
struct velocity_schedule velocity_schedule(const faoc_servo *servo, double time)
{
    const struct targets *targets = &servo->targets;
    struct velocity_schedule schedule = {.intervals = servo->intervals};
    for (size_t knot = 0; knot < servo->intervals; knot++) {
        const size_t begun = targets_before(targets, time + ((double)knot + 0.5) * servo->interval);
        if (begun && time < *velocity_lapse(targets, begun - 1))
            schedule.targets[knot] = targets_positions(targets, begun - 1);
    }
    return schedule;
}

/*
 * The next knot's acceleration from which letting off at `jerk` ends exactly on the target. On the
 * grid, the velocity that is still gained is the sum of the knots' accelerations.
 */
static double acceleration_towards(double target, const double state[AXES], double jerk)
{
    const double gain = target - state[VELOCITY] - state[ACCELERATION] / 2;
    const double whole = floor((sqrt(1 + 8 * fabs(gain) / jerk) - 1) / 2);
    return copysign(fabs(gain) / (whole + 1) + jerk * whole / 2, gain);
}

/* It builds acceleration at `jerk`, and lets off as much faster as it takes not to overshoot. */
static double jerk_towards(const struct approach *approach, double target, const double state[AXES],
                           double jerk)
{
    const double now = state[ACCELERATION];
    const double limit = approach->max_acceleration;
    const double next =
        max_double(-limit, min_double(acceleration_towards(target, state, jerk), limit));
    const double release = max_double(jerk, min_double(fabs(now), approach->firm_jerk));
    const double most = (next - now) * now < 0 ? release : jerk;
    return max_double(-most, min_double(next - now, most));
}

static double distance_to(const struct velocity_joint *joint, double position)
{
    return (position - joint->state->position) * joint->limits->per_unit[POSITION];
}

static double target_of(const struct velocity_joint *joint, const double *targets)
{
    return targets ? targets[joint->index] * joint->limits->per_unit[VELOCITY] : 0;
}

/* The speed that is allowed at `position` on the way to an end of the range. */
static double top_speed(const struct velocity_joint *joint, double position, bool upwards,
                        size_t intervals)
{
    const struct joint_limits *limits = joint->limits;
    const double end = (joint->range[upwards] - limits->centre) * limits->per_unit[POSITION];
    return min_double(
        joint->approach->max_velocity,
        envelope_clear_speed(&limits->planned, joint->approach, position, end, intervals));
}

/* Returns the side on which the segment, or a stop after it, would leave the range; or 0. */
static int follow(const struct velocity_schedule *schedule, const struct velocity_joint *joint,
                  double jerk, double *jerks)
{
    struct approach approach = *joint->approach;
    const struct span room = {min_double(0, distance_to(joint, joint->range[0])),
                              max_double(0, distance_to(joint, joint->range[1]))};
    double state[AXES];
    joint_limits_normalise(joint->limits, joint->state, state);
    const double start = state[POSITION];
    double used = jerk;
    for (size_t knot = 0; knot < schedule->intervals; knot++) {
        const double target = target_of(joint, schedule->targets[knot]);
        const double speed = min_double(
            fabs(target), top_speed(joint, state[POSITION], target > 0, schedule->intervals));
        /* Whoever sent a velocity that has lapsed may be gone, so that stop is firm. */
        used = schedule->targets[knot] ? jerk : max_double(jerk, approach.firm_jerk);
        jerks[knot] = jerk_towards(&approach, copysign(speed, target), state, used);
        if (joint->limits->planned.count > AXES)
            envelope_filter(&joint->limits->planned, &approach, state, 1, jerks + knot);
        else
            state_advance(state, jerks[knot], 1);
        const double moved = state[POSITION] - start;
        if (moved > room.high || moved < room.low)
            return moved > 0 ? 1 : -1;
    }
    approach.firm_jerk = used;
    const struct span stop = approach_stop(&approach, state);
    const double moved = state[POSITION] - start;
    return moved + stop.high > room.high ? 1 : moved + stop.low < room.low ? -1 : 0;
}

bool velocity_plan(const struct velocity_schedule *schedule, const struct velocity_joint *joint,
                   double *jerks, struct range_end *end)
{
    const struct approach *approach = joint->approach;
    int side = follow(schedule, joint, approach->gentle_jerk, jerks);
    if (!side)
        return true;

    /* Near an end, the first target holds for the whole segment. */
    struct velocity_schedule first = *schedule;
    for (size_t knot = 1; knot < first.intervals; knot++)
        first.targets[knot] = first.targets[0];
    const double target = target_of(joint, first.targets[0]);
    const double tried[] = {approach->gentle_jerk, approach->firm_jerk, approach->max_jerk};
    for (size_t attempt = 0; attempt < sizeof tried / sizeof *tried; attempt++) {
        side = follow(&first, joint, tried[attempt], jerks);
        if (!side)
            return true;
        if (side * target > 0)
            break;
    }
    const double speed = fabs(joint->state->velocity) * joint->limits->per_unit[VELOCITY];
    *end = (struct range_end){joint->range[side > 0], side * target > 0 ? fabs(target) : speed};
    return false;
}
