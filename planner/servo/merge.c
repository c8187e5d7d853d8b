/* The checking and merging of chunks, and whether their motion is over. */
#include <string.h>

#include "base/error.h"
#include "planner/servo/angles.h"
#include "planner/servo/keep_path.h"
#include "planner/servo/tool_guidance.h"
#include "planner/servo/tool_targets.h"
#include "planner/servo/velocity.h"

/* Further from 0, in seconds, a double no longer resolves a tick. */
#define MAX_TIME 1e11

/* Times that are fewer seconds apart differ by rounding. */
#define SAME_TIME 1e-6

static void forget_bursts(struct targets *targets)
{
    targets->burst_start = -INFINITY;
    targets->bursts = 0;
}

void faoc_servo_clear(faoc_servo *servo)
{
    servo->path.active = false;
    servo->targets.count = 0;
    servo->targets.lead_in = -INFINITY;
    forget_bursts(&servo->targets);
    servo->latest_merge = -INFINITY;
}

static bool has_velocity(const faoc_chunk *chunk, size_t joint)
{
    return chunk->velocities && !(chunk->without_velocity >> joint & 1);
}

static const char *non_finite_name(double value)
{
    return isnan(value) ? "NaN, not a number" : "infinite";
}

faoc_status servo_check_time(const char *what, double time, faoc_error *error)
{
    if (!isfinite(time))
        return error_set(error, FAOC_ERROR_ARGUMENT, "%s is %s", what, non_finite_name(time));
    if (fabs(time) > MAX_TIME)
        return error_set(error, FAOC_ERROR_ARGUMENT, "%s is %g, beyond %g; give it in seconds",
                         what, time, MAX_TIME);
    return FAOC_OK;
}

static faoc_status check_target(const faoc_servo *servo, const faoc_chunk *chunk, size_t index,
                                faoc_error *error)
{
    if (servo_check_time("the time", chunk->times[index], error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    if (index > 0 && chunk->times[index] <= chunk->times[index - 1])
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "the time goes from %.15g to %.15g, and must increase",
                         chunk->times[index - 1], chunk->times[index]);
    if (is_tool_kind(servo->kind))
        return tool_check_target(servo, chunk->positions + index * servo->width, error);
    for (size_t joint = 0; joint < servo->targets.joints; joint++) {
        const size_t at = index * servo->targets.joints + joint;
        const double position = chunk->positions[at];
        const double velocity = has_velocity(chunk, joint) ? chunk->velocities[at] : 0;
        if (!isfinite(position) || !isfinite(velocity))
            return error_set(
                error, FAOC_ERROR_ARGUMENT, "joint %s: the %s is %s", servo->joints[joint].name,
                isfinite(position) || servo->kind == FAOC_TARGET_VELOCITIES ? "velocity"
                                                                            : "position",
                non_finite_name(isfinite(position) ? velocity : position));
    }
    return FAOC_OK;
}

static bool keeps_path(const faoc_servo *servo)
{
    return servo->flags & FAOC_SERVO_KEEP_PATH;
}

static bool takes_angles(const faoc_servo *servo)
{
    return servo->flags & FAOC_SERVO_WRAP && servo->kind == FAOC_TARGET_POSITIONS;
}

/* If not, the next chunk replaces all targets. */
static bool holds_same_kind(const faoc_servo *servo)
{
    return servo->targets.kind == servo->kind && servo->targets.are_angles == takes_angles(servo) &&
           servo->path.active == keeps_path(servo);
}

/* After the first `kept` targets. One past target is needed, and one place for a lead-in. */
static size_t room_after(const faoc_servo *servo, size_t kept, double now)
{
    const size_t past =
        servo->path.active ? keep_path_past(servo, now) : targets_before(&servo->targets, now);
    const size_t taken = 2 + (kept > past && holds_same_kind(servo) ? kept - past : 0);
    return taken < servo->targets.capacity ? servo->targets.capacity - taken : 0;
}

size_t faoc_servo_room(const faoc_servo *servo, double now)
{
    const size_t room = room_after(servo, servo->targets.count, now);
    return room < servo->max_targets ? room : servo->max_targets;
}

faoc_status faoc_servo_check(const faoc_servo *servo, const faoc_chunk *chunk, double now,
                             faoc_error *error)
{
    if (chunk->count < 1 || chunk->count > servo->max_targets)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "the chunk has %zu targets, and must have from 1 to %zu", chunk->count,
                         servo->max_targets);
    if (!chunk->times || !chunk->positions)
        return error_set(error, FAOC_ERROR_ARGUMENT, "the chunk's times or positions are NULL");
    if (chunk->velocities && servo->kind != FAOC_TARGET_POSITIONS)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "only targets that are positions may have velocities beside them");
    if (servo_check_time("the present time", now, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    if (now < servo->latest_merge)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "time runs backwards: this chunk came at %.15g, and the last at %.15g",
                         now, servo->latest_merge);
    for (size_t index = 0; index < chunk->count; index++) {
        if (check_target(servo, chunk, index, error) == FAOC_OK)
            continue;
        if (chunk->count > 1)
            error_prefix(error, "target %zu: ", index);
        return FAOC_ERROR_ARGUMENT;
    }
    if (keeps_path(servo) && keep_path_check(servo, chunk, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    const size_t room = room_after(servo, targets_before(&servo->targets, chunk->times[0]), now);
    if (chunk->count > room)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "too many targets are waiting: the chunk has %zu, and there is room for "
                         "%zu; send it later",
                         chunk->count, room);
    return FAOC_OK;
}

/*
 * Drops the targets from `first_time` on. In a pause, or between targets that are far apart, the
 * path so far is kept, and the way to a target in the future starts from the present point of it.
 */
static void cut_targets(faoc_servo *servo, double first_time, double now)
{
    struct targets *targets = &servo->targets;
    const size_t kept = targets_before(targets, first_time);
    const double latest = kept ? targets_time(targets, kept - 1) : INFINITY;
    const double next = kept < targets->count ? targets_time(targets, kept) : first_time;
    if (!(latest < now && now < first_time && next - latest > STREAM_MAX_PERIOD)) {
        targets->count = kept;
        return;
    }
    double positions[FAOC_MAX_JOINTS];
    double velocities[FAOC_MAX_JOINTS];
    targets_interpolate(targets, kept, now, positions);
    for (size_t joint = 0; joint < targets->width; joint++)
        velocities[joint] =
            is_tool_kind(targets->kind)
                ? NAN
                : servo_clamp_velocity(servo, joint,
                                       targets_cubic_velocity(targets, kept, now, joint));
    for (size_t tool = 0; tool < servo->arms.tools && is_tool_kind(targets->kind); tool++)
        pose_normalise(positions + tool * POSE_SIZE, positions + tool * POSE_SIZE);
    targets->count = kept;
    targets->lead_in = now;
    const size_t index = targets_append(targets, now);
    memcpy(targets_positions(targets, index), positions, targets->width * sizeof *positions);
    memcpy(targets_velocities(targets, index), velocities, targets->width * sizeof *velocities);
}

static bool is_within_stroke(const struct servo_joint *joint, double position)
{
    return joint->gripper && position >= joint->ends[0] && position <= joint->ends[1];
}

double servo_take_position(faoc_servo *servo, size_t joint, double position)
{
    const double taken = servo_clamp(servo, joint, position);
    servo->clamped += taken != position && !is_within_stroke(&servo->joints[joint], position);
    return taken;
}

struct thinning servo_make_way(faoc_servo *servo, const faoc_chunk *chunk, double now)
{
    struct targets *targets = &servo->targets;
    const bool repeats =
        chunk->count == 1 && targets->count &&
        fabs(targets_time(targets, targets->count - 1) - chunk->times[0]) < SAME_TIME;
    const bool is_sent_again = repeats && now - servo->latest_merge >= SAME_TIME;
    if (keeps_path(servo))
        keep_path_cut(servo, chunk->times[0], now);
    else
        cut_targets(servo, chunk->times[0], now);
    targets->has_velocities |= chunk->velocities != NULL;
    const bool thins = chunk->times[chunk->count - 1] - now <= servo->smoothing &&
                       !servo->keeps_bursts && !keeps_path(servo);
    if (!thins)
        forget_bursts(targets);
    return (struct thinning){thins && !is_sent_again, repeats};
}

static void merge_positions(faoc_servo *servo, const faoc_chunk *chunk, double now)
{
    struct targets *targets = &servo->targets;
    const struct thinning thinning = servo_make_way(servo, chunk, now);
    for (size_t target = 0, at = 0; target < chunk->count; target++) {
        if (thinning.thins)
            stream_thin_burst(targets, chunk->times[target], thinning.repeats);
        const size_t index = targets_append(targets, chunk->times[target]);
        double *positions = targets_positions(targets, index);
        double *velocities = targets_velocities(targets, index);
        for (size_t joint = 0; joint < targets->joints; joint++, at++) {
            const double position = angles_take(servo, index, joint, chunk->positions[at]);
            positions[joint] = servo_take_position(servo, joint, position);
            const bool clamped = positions[joint] != position;
            velocities[joint] = NAN;
            if (has_velocity(chunk, joint))
                velocities[joint] =
                    clamped ? 0 : servo_clamp_velocity(servo, joint, chunk->velocities[at]);
        }
    }
    if (servo->path.active)
        keep_path_extend(servo, chunk->count);
    servo_estimate_stream(servo, now);
}

void servo_merge_checked(faoc_servo *servo, const faoc_chunk *chunk, double now,
                         const faoc_state *states)
{
    if (!holds_same_kind(servo))
        faoc_servo_clear(servo);
    servo->targets.kind = servo->kind;
    servo->targets.width = held_width(servo, servo->kind);
    servo->targets.are_angles = takes_angles(servo);
    if (servo->kind == FAOC_TARGET_VELOCITIES)
        velocity_merge(servo, chunk, now);
    else if (is_tool_kind(servo->kind))
        tool_merge(servo, chunk, now, states);
    else
        merge_positions(servo, chunk, now);
}

faoc_status faoc_servo_merge_at(faoc_servo *servo, const faoc_chunk *chunk, double now,
                                const faoc_state *states, faoc_error *error)
{
    faoc_status status = faoc_servo_check(servo, chunk, now, error);
    if (status == FAOC_OK)
        status = tool_check_states(servo, states, error);
    if (status == FAOC_OK)
        servo_merge_checked(servo, chunk, now, states);
    return status;
}

faoc_status faoc_servo_merge(faoc_servo *servo, const faoc_chunk *chunk, double now,
                             faoc_error *error)
{
    return faoc_servo_merge_at(servo, chunk, now, NULL, error);
}

static bool is_on_last_position(const faoc_servo *servo, size_t joint, double position, double time)
{
    const double last = targets_positions(&servo->targets, servo->targets.count - 1)[joint];
    const double goal =
        servo_clamp(servo, joint, last - angles_shift(servo, joint, position, time));
    const bool locked = servo->joints[joint].max_velocity == 0;
    return (position == goal || locked) && servo_prediction(servo, joint, time) == 0;
}

bool faoc_servo_finished(const faoc_servo *servo, const faoc_state *states, double time)
{
    const struct targets *targets = &servo->targets;
    if (!targets->count)
        return false;
    if (servo->path.active ? !keep_path_is_over(servo, time)
                           : !(time >= targets_time(targets, targets->count - 1)))
        return false;
    if (is_tool_kind(targets->kind))
        return tool_has_arrived(servo, states, time);
    const bool anywhere = targets->kind == FAOC_TARGET_VELOCITIES;
    if (anywhere && velocity_goes_on(servo, time))
        return false;
    for (size_t joint = 0; joint < targets->joints; joint++)
        if (states[joint].velocity != 0 || states[joint].acceleration != 0 ||
            !(anywhere || is_on_last_position(servo, joint, states[joint].position, time)))
            return false;
    return true;
}
