#include "planner/model/spec.h"

#include <string.h>

#include "base/error.h"
#include "mcis/terminal_set.h"
#include "planner/model/joint_limits.h"

/* The numerical range, in the planner's units. docs/reference/method.md gives the reasons. */
#define MAX_VELOCITY 20000.01
#define MAX_POSITION 1e9
#define MIN_VELOCITY 0.12
#define MIN_HALF_RANGE 0.06

/* Why the joint cannot be planned with intervals of `ticks`, or NULL if it can. */
static const char *why_unplannable(const struct planner_spec *spec, const struct joint_spec *joint,
                                   size_t ticks)
{
    const struct joint_limits limits =
        joint_limits_derive(joint, (double)ticks / spec->rate, 1 / spec->rate, spec->intervals);
    if (limits.locked)
        return NULL;
    const struct slab *slabs = limits.planned.slabs;
    if (!(joint->max_velocity * limits.per_unit[VELOCITY] <= MAX_VELOCITY))
        return "it is too slow: max_velocity / (jerk x interval^2) is over 20,000";
    if (!(slabs[VELOCITY].bound >= MIN_VELOCITY))
        return "it reaches max_velocity within a fraction of one interval";
    for (size_t i = 0; i < limits.planned.count; i++)
        if (!(slabs[i].bound >= MIN_HALF_RANGE * slabs[i].normal[POSITION] +
                                    MIN_VELOCITY * slabs[i].normal[VELOCITY]))
            return "its range is too short to move in, for its acceleration and jerk";
    const double half_range = isinf(slabs[POSITION].bound) ? 0 : slabs[POSITION].bound;
    if (!(fabs(limits.centre) * limits.per_unit[POSITION] + half_range <= MAX_POSITION))
        return "its positions are too large to resolve: |position| / (jerk x interval^3) is over "
               "1e9";
    if (terminal_set_stride(&limits.planned, spec->intervals) == 0)
        return "it is so slow for its range that its terminal set is too large, unless `intervals` "
               "has a small divisor, as 4, 6 and 12 have";
    return NULL;
}

/* The whole number of ticks nearest the configured one that suits the joint, or 0. */
static size_t workable_ticks(const struct planner_spec *spec, const struct joint_spec *joint)
{

    const size_t ticks = spec->interval_ticks;
    for (size_t change = 1; change < ticks || (double)(ticks + change) <= spec->rate; change++) {
        if (change < ticks && !why_unplannable(spec, joint, ticks - change))
            return ticks - change;
        if (!why_unplannable(spec, joint, ticks + change))
            return ticks + change;
    }
    return 0;
}

faoc_status spec_check_joint(const struct planner_spec *spec, size_t joint, faoc_error *error)
{
    const struct joint_spec *limits = &spec->joints[joint];
    const double interval = spec_interval(spec);
    const char *reason = why_unplannable(spec, limits, spec->interval_ticks);
    if (!reason)
        return FAOC_OK;
    const size_t ticks = workable_ticks(spec, limits);
    if (ticks == 0)
        return error_set(error, FAOC_ERROR_CONFIG,
                         "joint %s cannot be planned with an interval of %g s: %s. No interval "
                         "works at this rate; check the units of its limits, or lower "
                         "max_acceleration and max_jerk",
                         limits->name, interval, reason);
    return error_set(error, FAOC_ERROR_CONFIG,
                     "joint %s cannot be planned with an interval of %g s: %s. An interval of "
                     "%.12g s would work",
                     limits->name, interval, reason, (double)ticks / spec->rate);
}

/* FNV-1a over the number's little-endian bytes. */
static uint64_t hashed(uint64_t hash, double value)
{
    value += 0.0; /* -0 is 0. */
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    for (int byte = 0; byte < 8; byte++)
        hash = (hash ^ ((bits >> (8 * byte)) & 0xff)) * 0x100000001b3U;
    return hash;
}

/* An option at its default is not hashed, so adding an option changes no older fingerprint. */
static uint64_t hashed_option(uint64_t hash, char tag, double value)
{
    return value == 0 ? hash : hashed(hashed(hash, tag), value);
}

static uint64_t hashed_mapping(uint64_t hash, const struct mapping_spec *method)
{
    hash = hashed_option(hash, 'c', method->action_mode);
    hash = hashed_option(hash, 'd', method->direction);
    hash = hashed_option(hash, 'i', method->interior_point);
    hash = hashed_option(hash, 'o', method->jerk_change_share);
    if (method->action_mode != ACTION_MODE_2D_SOFT)
        return hash;
    hash = hashed(hash, method->soft_jerk_weight);
    return hashed(hashed(hash, method->soft_position_weight), method->soft_velocity_weight);
}

static uint64_t hashed_joint(uint64_t hash, const struct joint_spec *joint, double rate)
{
    hash = hashed(hashed(hash, joint->min_position), joint->max_position);
    if (joint->min_position == joint->max_position)
        return hash;
    hash = hashed(hashed(hash, joint->max_velocity), joint->max_acceleration);
    hash = hashed(hash, joint->max_jerk);
    const struct velocity_envelope *envelope = &joint->envelope;
    if (envelope->gain == 0)
        return hash;
    hash = hashed(hashed_option(hash, 'e', envelope->gain), envelope->offset);
    return hashed(hashed(hashed(hash, envelope->min_position), envelope->max_position), rate);
}

uint64_t spec_fingerprint(const struct planner_spec *spec)
{
    uint64_t hash = hashed(0xcbf29ce484222325U, FAOC_MAPPING_VERSION);
    hash = hashed(hashed(hash, spec_interval(spec)), (double)spec->intervals);
    hash = hashed(hash, (double)spec->joint_count);
    for (size_t joint = 0; joint < spec->joint_count; joint++)
        hash = hashed_joint(hash, &spec->joints[joint], spec->rate);
    hash = hashed_option(hashed_mapping(hash, &spec->method), 'x', spec->clip_actions);
    return hash ? hash : 1;
}
