#include "client/follower/guard.h"

#include <math.h>

#include "base/checksum.h"
#include "base/minmax.h"
#include "planner/model/continuity.h"
#include "planner/model/start_range.h"

enum {
    BISECTIONS = 30,
};

/* The lanes are independent, so the processor works on them at once. */
uint64_t guard_checksum(const struct plan *plan)
{
    const size_t word = sizeof(uint64_t);
    const char *next = (const char *)plan + sizeof plan->head;
    size_t left = plan_size(plan->head.piece_count) - sizeof plan->head;
    uint64_t lanes[] = {1, 2, 3, 4};
    for (; left >= sizeof lanes; next += sizeof lanes, left -= sizeof lanes) {
        lanes[0] = checksum_add(lanes[0], next, word);
        lanes[1] = checksum_add(lanes[1], next + word, word);
        lanes[2] = checksum_add(lanes[2], next + 2 * word, word);
        lanes[3] = checksum_add(lanes[3], next + 3 * word, word);
    }
    uint64_t sum = checksum_add(0, lanes, sizeof lanes);
    sum = checksum_add(sum, next, left);
    sum = checksum_add(sum, plan, offsetof(struct plan_head, checksum));
    return sum ? sum : 1;
}

/* `scale` has the sizes of the terms that `one` was computed from. */
static inline bool meet(faoc_state one, faoc_state other, faoc_state scale, double knot_rate)
{
    return within_jump(one, other, largest_jump(scale, knot_rate), 1);
}

/* A joint's limits for one plan. One that starts a little outside its range may go no further out.
 */
struct bounds {
    double low;
    double high;
    double velocity;
    double acceleration;
    double jerk;
};

static struct bounds bounds_of(const faoc_joint *joint, double start)
{
    if (!joint)
        return (struct bounds){-INFINITY, INFINITY, INFINITY, INFINITY, INFINITY};
    const double range = joint->max_position - joint->min_position;
    const double beyond = range > 0 ? START_RANGE_SHARE * range : LOCKED_START_DISTANCE;
    const double low =
        min_double(joint->min_position, max_double(start, joint->min_position - beyond));
    const double high =
        max_double(joint->max_position, min_double(start, joint->max_position + beyond));
    const double rounding =
        JUMP_ROUNDING * max_double(isinf(low) ? 0 : fabs(low), isinf(high) ? 0 : fabs(high));
    return (struct bounds){
        low - rounding, high + rounding, joint->max_velocity * (1 + JUMP_ROUNDING),
        joint->max_acceleration * (1 + JUMP_ROUNDING), joint->max_jerk * (1 + JUMP_ROUNDING)};
}

static bool in_range(const struct bounds *bounds, double position)
{
    return position >= bounds->low && position <= bounds->high;
}

/* The velocity is monotonic from `from` to `to`, so the joint turns at most once in between. */
static bool turns_in_range(const struct bounds *bounds, const faoc_piece *piece, double from,
                           double to)
{
    const bool rising = faoc_state_after(piece->start, piece->jerk, from).velocity > 0;
    if (rising == (faoc_state_after(piece->start, piece->jerk, to).velocity > 0))
        return true;
    for (int count = 0; count < BISECTIONS; count++) {
        const double middle = (from + to) / 2;
        const bool before =
            rising == (faoc_state_after(piece->start, piece->jerk, middle).velocity > 0);
        *(before ? &from : &to) = middle;
    }
    return in_range(bounds, faoc_state_after(piece->start, piece->jerk, from).position);
}

/* The piece's start is within the bounds, as it is the end of the one before. */
static bool keeps_bounds(const struct bounds *bounds, const faoc_piece *piece, double time,
                         faoc_state end)
{
    const faoc_state start = piece->start;
    const bool peaks = start.acceleration * end.acceleration < 0;
    const double peak_time = peaks ? min_double(fabs(start.acceleration / piece->jerk), time) : 0;
    const double peak = start.velocity + start.acceleration * peak_time / 2;
    if (!(fabs(piece->jerk) <= bounds->jerk && fabs(end.acceleration) <= bounds->acceleration &&
          max_double(fabs(peak), fabs(end.velocity)) <= bounds->velocity &&
          in_range(bounds, end.position)))
        return false;
    /* A curve leaves its chord by at most time^2 / 8 times its second derivative. */
    const double bulge =
        time * time / 8 * max_double(fabs(start.acceleration), fabs(end.acceleration));
    if (min_double(start.position, end.position) - bulge >= bounds->low &&
        max_double(start.position, end.position) + bulge <= bounds->high)
        return true;
    return turns_in_range(bounds, piece, 0, peak_time) &&
           turns_in_range(bounds, piece, peak_time, time);
}

static bool rests(const faoc_piece *piece)
{
    return isfinite(piece->start.position) && piece->start.velocity == 0 &&
           piece->start.acceleration == 0 && piece->jerk == 0;
}

static bool admits_joint(const faoc_piece *pieces, size_t count, const faoc_joint *limits,
                         double interval, uint64_t rest_knot)
{
    const struct bounds bounds = bounds_of(limits, pieces[0].start.position);
    const double knot_rate = 1 / interval;
    const faoc_piece *last = pieces + count - 1;
    const faoc_state start = pieces[0].start;
    bool admitted = pieces[0].first_knot == 0 && rests(last) && in_range(&bounds, start.position) &&
                    fabs(start.velocity) <= bounds.velocity &&
                    fabs(start.acceleration) <= bounds.acceleration;
    for (const faoc_piece *piece = pieces; piece < last && admitted; piece++) {
        const faoc_piece *next = piece + 1;
        const double time = (double)(int64_t)(next->first_knot - piece->first_knot) * interval;
        admitted = next->first_knot > piece->first_knot && time > 0 &&
                   (next->first_knot <= rest_knot || rests(piece)) &&
                   meet(faoc_state_after(piece->start, piece->jerk, time), next->start,
                        faoc_state_after(state_magnitude(piece->start), fabs(piece->jerk), time),
                        knot_rate) &&
                   keeps_bounds(&bounds, piece, time, next->start);
    }
    return admitted;
}

bool guard_admits(const struct guard *guard, const struct plan *plan)
{
    const struct plan_head *head = &plan->head;
    if (head->checksum && head->checksum != guard_checksum(plan))
        return false;
    const double interval = (double)guard->grid.interval_ticks / guard->grid.rate;
    const uint64_t rest_knot = (head->rest_tick - head->start_tick) / guard->grid.interval_ticks;
    const faoc_piece *pieces = plan->pieces;
    for (size_t joint = 0; joint < guard->joints; pieces += plan->counts[joint++])
        if (!admits_joint(pieces, plan->counts[joint], guard->limits ? guard->limits + joint : NULL,
                          interval, rest_knot))
            return false;
    return true;
}

bool guard_joins(const struct guard *guard, const struct plan *parent, const struct plan *plan)
{
    faoc_state reached[FAOC_MAX_JOINTS];
    plan_sample(parent, guard->joints, guard->grid, plan->head.start_tick, reached);
    const double knot_rate = guard->grid.rate / (double)guard->grid.interval_ticks;
    const faoc_piece *pieces = plan->pieces;
    for (size_t joint = 0; joint < guard->joints; pieces += plan->counts[joint++])
        if (!meet(reached[joint], pieces->start, state_magnitude(reached[joint]), knot_rate))
            return false;
    return true;
}
