#include "planner/servo/tool_targets.h"

#include <string.h>

#include "base/error.h"
#include "base/minmax.h"
#include "planner/servo/velocity.h"

/* Any larger value is in a wrong unit, and could overflow. */
#define MAX_VALUE 1e6

/*
 * In metres and radians. Twists and changes add up, but the sum gets no further ahead of a tool
 * that cannot follow. So the tool answers at once when they turn back.
 */
#define MAX_LEAD 0.02
#define MAX_TURN_LEAD 0.1

/* Seconds. The reference and the stream's estimate read no older target but the one before. */
#define MEMORY (2 * FAOC_SERVO_MAX_SMOOTHING)

static const char *tool_name(const faoc_servo *servo, size_t tool)
{
    return servo->arms.tree->links[servo->arms.tree->tools[tool]].name;
}

faoc_status tool_check_target(const faoc_servo *servo, const double *values, faoc_error *error)
{
    const size_t own = tool_values(servo, servo->kind);
    const size_t each = own / servo->arms.tools;
    for (size_t i = 0; i < servo->width; i++) {
        if (fabs(values[i]) <= MAX_VALUE)
            continue;
        if (i < own)
            return error_set(error, FAOC_ERROR_ARGUMENT,
                             "tool %s: value %zu is %g, and must be a number within %g of 0",
                             tool_name(servo, i / each), i % each, values[i], MAX_VALUE);
        return error_set(error, FAOC_ERROR_ARGUMENT, "joint %s: the position is %g",
                         servo->joints[servo->arms.grippers[i - own]].name, values[i]);
    }
    for (size_t tool = 0; tool < servo->arms.tools && each == POSE_SIZE; tool++) {
        const double *turn = values + tool * POSE_SIZE + QUATERNION;
        if (!quaternion_is_unit(turn))
            return error_set(error, FAOC_ERROR_ARGUMENT,
                             "tool %s: the quaternion [%g, %g, %g, %g] is not of unit length",
                             tool_name(servo, tool), turn[0], turn[1], turn[2], turn[3]);
    }
    return FAOC_OK;
}

bool tool_row_is_valid(const faoc_servo *servo, faoc_target_kind kind, const double *row)
{
    const size_t width = arms_width(&servo->arms);
    const double *values = row + 1;
    for (size_t i = 0; i < width; i++) {
        const bool is_pose = i < servo->arms.tools * POSE_SIZE;
        const double beside = values[width + i];
        if (!(fabs(values[i]) < MAX_VALUE * MAX_VALUE * MAX_VALUE) ||
            !(is_pose && is_twist_kind(kind) ? fabs(beside) < MAX_VALUE * MAX_VALUE
                                             : isnan(beside)) ||
            (is_pose && i % POSE_SIZE == QUATERNION && !quaternion_is_unit(values + i)))
            return false;
    }
    return true;
}

static bool needs_states(const faoc_servo *servo)
{
    return is_tool_kind(servo->kind) &&
           (servo->kind != FAOC_TARGET_POSES || servo->width != arms_width(&servo->arms));
}

faoc_status tool_check_states(const faoc_servo *servo, const faoc_state *states, faoc_error *error)
{
    if (!needs_states(servo))
        return FAOC_OK;
    if (!states)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "these targets start from the robot's states; give those to "
                         "faoc_servo_merge_at");
    for (size_t joint = 0; joint < servo->targets.joints; joint++)
        if (!(fabs(states[joint].position) <= MAX_VALUE * MAX_VALUE))
            return error_set(error, FAOC_ERROR_ARGUMENT, "joint %s: the state's position is %g",
                             servo->joints[joint].name, states[joint].position);
    return FAOC_OK;
}

static double *lapse_of(const struct targets *targets, size_t index)
{
    return targets_velocities(targets, index) + TWIST_SIZE;
}

/* Where a row's twists have led after so many seconds. */
static void integrate(const faoc_servo *servo, size_t index, double seconds, double *values)
{
    const struct targets *targets = &servo->targets;
    const bool screws = targets->kind == FAOC_TARGET_TOOL_TWISTS;
    memcpy(values, targets_positions(targets, index), targets->width * sizeof *values);
    for (size_t at = 0; at < servo->arms.tools * POSE_SIZE; at += POSE_SIZE) {
        const struct twist way =
            pose_read_twist(targets_velocities(targets, index) + at, max_double(seconds, 0),
                            screws ? values + at : NULL);
        pose_shift(values + at, screws ? pose_screw(way) : way);
    }
}

/* Until the last twist has lapsed, it is expected to be renewed. */
static void twist_reference(const faoc_servo *servo, double time, double when, double *values)
{
    const struct targets *targets = &servo->targets;
    const size_t before = targets_before(targets, when);
    const size_t index = before ? before - 1 : 0;
    const double lapse = *lapse_of(targets, index);
    const bool goes_on =
        index + 1 == targets->count && time < lapse && !(servo->flags & FAOC_SERVO_NO_PREDICT);
    integrate(servo, index,
              (goes_on ? when : min_double(when, lapse)) - targets_time(targets, index), values);
}

static double prediction(const faoc_servo *servo, size_t column, double time)
{
    return servo_predicts(servo) && time < servo->stream.timeout ? servo->stream.velocities[column]
                                                                 : 0;
}

static double delay_of(const faoc_servo *servo)
{
    return is_twist_kind(servo->targets.kind)
               ? max_double(servo->smoothing, (double)servo->intervals * servo->interval)
               : servo->stream.delay;
}

void tool_reference(const faoc_servo *servo, double time, double ahead, double *values)
{
    const struct targets *targets = &servo->targets;
    const double when = time - delay_of(servo) + ahead;
    if (is_twist_kind(targets->kind)) {
        twist_reference(servo, time, when, values);
        return;
    }
    const double beyond = when - targets_time(targets, targets->count - 1);
    targets_interpolate(targets, targets_before(targets, when), when, values);
    for (size_t column = 0; column < targets->width && beyond > 0; column++)
        values[column] += beyond * prediction(servo, column, time);
    for (size_t at = 0; at < servo->arms.tools * POSE_SIZE; at += POSE_SIZE)
        pose_normalise(values + at, values + at);
}

bool tool_reference_has_ended(const faoc_servo *servo, double time)
{
    const struct targets *targets = &servo->targets;
    const size_t last = targets->count - 1;
    const double when = time - delay_of(servo);
    bool goes_on = when <= targets_time(targets, last);
    for (size_t column = 0; column < targets->width; column++) {
        if (!is_twist_kind(targets->kind))
            goes_on |= prediction(servo, column, time) != 0;
        else if (column < servo->arms.tools * POSE_SIZE && column % POSE_SIZE < TWIST_SIZE)
            goes_on |=
                targets_velocities(targets, last)[column] != 0 && when < *lapse_of(targets, last);
    }
    return !goes_on;
}

/* Moves the recent targets back, as far as a tool is too far behind them. `next` is the new one. */
static void limit_lead(faoc_servo *servo, const double *present, const double *next, double now)
{
    const struct targets *targets = &servo->targets;
    const size_t old = targets_before(targets, now - MEMORY);
    double wanted[FAOC_MAX_JOINTS];
    tool_reference(servo, now, 0, wanted);
    for (size_t tool = 0; tool < servo->arms.tools; tool++) {
        const size_t at = tool * POSE_SIZE;
        const struct twist lag = pose_difference(wanted + at, present + at);
        const struct twist change =
            pose_read_twist(next + tool * TWIST_SIZE, !is_twist_kind(servo->kind), NULL);
        const double turn_lead = servo->flags & FAOC_SERVO_FREE_ORIENTATION
                                     ? 0
                                     : MAX_TURN_LEAD + vec3_norm(change.angular);
        const struct twist excess = {
            vec3_sub(lag.linear, vec3_at_most(lag.linear, MAX_LEAD + vec3_norm(change.linear))),
            vec3_sub(lag.angular, vec3_at_most(lag.angular, turn_lead))};
        for (size_t index = old ? old - 1 : 0; index < targets->count; index++)
            pose_shift(targets_positions(targets, index) + at, excess);
    }
}

static size_t append(struct targets *targets, double time, const double *values)
{
    const size_t index = targets_append(targets, time);
    memcpy(targets_positions(targets, index), values, targets->width * sizeof *values);
    for (size_t column = 0; column < targets->width; column++)
        targets_velocities(targets, index)[column] = NAN;
    return index;
}

static void take_grippers(faoc_servo *servo, const double *target, double *values)
{
    const size_t own = tool_values(servo, servo->kind);
    for (size_t i = own; i < servo->width; i++)
        values[servo->arms.tools * POSE_SIZE + i - own] =
            servo_take_position(servo, servo->arms.grippers[i - own], target[i]);
}

/* `values` are those of the target before, and become this one's. */
static void take_poses(const faoc_servo *servo, const double *target, double *values)
{
    for (size_t tool = 0; tool < servo->arms.tools; tool++, values += POSE_SIZE) {
        double former[POSE_SIZE];
        memcpy(former, values, sizeof former);
        if (servo->kind == FAOC_TARGET_POSES)
            memcpy(values, target + tool * POSE_SIZE, sizeof former);
        else
            pose_shift(values,
                       pose_read_twist(target + tool * TWIST_SIZE, 1,
                                       servo->kind == FAOC_TARGET_TOOL_CHANGES ? former : NULL));
        pose_normalise(values, former);
    }
}

/* `values` are where the robot is, for lack of an earlier target. */
static void merge_poses(faoc_servo *servo, const faoc_chunk *chunk, double now, double *values)
{
    struct targets *targets = &servo->targets;
    if (!targets->count && servo->kind != FAOC_TARGET_POSES && now < chunk->times[0]) {
        append(targets, now, values);
        targets->lead_in = now;
    }
    /* A lone change adds to one that came at the same moment. */
    const size_t earlier = chunk->count == 1 && chunk->times[0] <= now
                               ? targets->count
                               : targets_before(targets, chunk->times[0]);
    const size_t kept =
        servo->kind == FAOC_TARGET_POSES ? targets_before(targets, chunk->times[0]) : earlier;
    if (targets->count)
        memcpy(values, targets_positions(targets, kept ? kept - 1 : 0),
               targets->width * sizeof *values);
    const struct thinning thinning = servo_make_way(servo, chunk, now);
    for (size_t target = 0; target < chunk->count; target++) {
        take_poses(servo, chunk->positions + target * servo->width, values);
        take_grippers(servo, chunk->positions + target * servo->width, values);
        if (thinning.thins)
            stream_thin_burst(targets, chunk->times[target], thinning.repeats);
        append(targets, chunk->times[target], values);
    }
    servo_estimate_stream(servo, now);
}

/* Twists lapse as joint velocities do. */
static void merge_twists(faoc_servo *servo, const faoc_chunk *chunk, double now, double *values)
{
    struct targets *targets = &servo->targets;
    if (targets->count)
        memcpy(values, targets_positions(targets, 0), targets->width * sizeof *values);
    targets->count = targets_before(targets, chunk->times[0]);
    for (size_t target = 0; target < chunk->count; target++) {
        const double time = chunk->times[target];
        const double *twists = chunk->positions + target * servo->width;
        if (targets->count) {
            const size_t last = targets->count - 1;
            double *lapse = lapse_of(targets, last);
            velocity_renew(targets, time, now, lapse);
            integrate(servo, last, min_double(time, *lapse) - targets_time(targets, last), values);
        }
        take_grippers(servo, twists, values);
        double *beside = targets_velocities(targets, append(targets, time, values));
        for (size_t tool = 0; tool < servo->arms.tools; tool++, beside += POSE_SIZE) {
            memcpy(beside, twists + tool * TWIST_SIZE, TWIST_SIZE * sizeof *beside);
            beside[TWIST_SIZE] = velocity_first_lapse(targets, now);
        }
    }
    servo->latest_merge = now;
}

void tool_merge(faoc_servo *servo, const faoc_chunk *chunk, double now, const faoc_state *states)
{
    double values[FAOC_MAX_JOINTS] = {0};
    if (needs_states(servo))
        arms_locate(&servo->arms, states, values);
    if (servo->kind != FAOC_TARGET_POSES && servo->targets.count)
        limit_lead(servo, values, chunk->positions, now);
    if (is_twist_kind(servo->kind))
        merge_twists(servo, chunk, now, values);
    else
        merge_poses(servo, chunk, now, values);
    servo->arrival.has_come = false;
}

size_t faoc_servo_tools(const faoc_servo *servo)
{
    return servo->arms.tools;
}

size_t faoc_servo_tool_poses(const faoc_servo *servo, const faoc_state *states,
                             double values[FAOC_SERVO_MAX_WIDTH])
{
    if (!servo->arms.tools)
        return 0;
    arms_locate(&servo->arms, states, values);
    return arms_width(&servo->arms);
}

size_t faoc_servo_tool_errors(const faoc_servo *servo, const faoc_state *states, double time,
                              faoc_tool_error errors[FAOC_MAX_TOOLS])
{
    if (!servo->targets.count || !is_tool_kind(servo->targets.kind))
        return 0;
    double present[FAOC_MAX_JOINTS];
    double wanted[FAOC_MAX_JOINTS];
    arms_locate(&servo->arms, states, present);
    tool_reference(servo, time, 0, wanted);
    for (size_t tool = 0; tool < servo->arms.tools; tool++) {
        const struct twist way =
            pose_difference(present + tool * POSE_SIZE, wanted + tool * POSE_SIZE);
        const double angle = 2 * asin(min_double(vec3_norm(way.angular) / 2, 1));
        errors[tool] = (faoc_tool_error){vec3_norm(way.linear),
                                         servo->flags & FAOC_SERVO_FREE_ORIENTATION ? 0 : angle};
    }
    return servo->arms.tools;
}
