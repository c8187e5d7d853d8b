/* A servo's creation, its settings, and the merging of chunks. The segment is in segment.c. */
#include "planner/servo/servo.h"

#include <float.h>

#include "base/error.h"
#include "base/memory.h"
#include "planner/core/planner.h"
#include "planner/servo/angles.h"
#include "planner/servo/velocity.h"

enum {
    MIN_CAPACITY = 64,
    MAX_HORIZON = 1024
};

/* Further from 0, in seconds, a double no longer resolves a tick. */
#define MAX_TIME 1e11

/* Times that are fewer seconds apart differ by rounding. */
#define SAME_TIME 1e-6

/* The tracker's bandwidth is this over the smoothing, or over the least that it takes. */
#define BANDWIDTH_SMOOTHING 2.0
#define LEAST_TRACKER_SMOOTHING 0.035

/*
 * In units of 1 / bandwidth. Beyond the first, a target has about 1 % of the greatest weight.
 * Within the second, the tracker meets a jump without first backing away from it.
 */
#define HORIZON 9
#define NEAR_HORIZON 1.9

/* In units of the smoothing: the time in which an approach builds up its full acceleration. */
#define GENTLE_RAMP 3.5
#define FIRM_RAMP 0.4

static void place_rows(faoc_servo *servo)
{
    servo->targets.rows = (double *)(servo->joints + servo->targets.joints);
}

static struct servo_joint describe_joint(const struct robot_model *robot, size_t index)
{
    const struct joint_model *model = &robot->joints[index];
    struct servo_joint joint = {.range = {model->limits.centre, model->limits.centre}};
    memcpy(joint.name, robot->spec.joints[index].name, sizeof joint.name);
    const struct joint_spec *spec = &robot->spec.joints[index];
    joint.gripper = spec->gripper;
    /* A policy's targets may have been through a float. */
    joint.ends[0] = spec->min_position - FLT_EPSILON * fabs(spec->min_position);
    joint.ends[1] = spec->max_position + FLT_EPSILON * fabs(spec->max_position);
    if (model->limits.locked)
        return joint;
    joint.max_velocity = spec->max_velocity;
    joint_model_rest_range(model, joint.range);
    const struct joint_limits *limits = &model->limits;
    joint.is_continuous = joint_limits_are_continuous(limits);
    if (joint.is_continuous) {
        /* A segment short of where its steps are refused. */
        const double margin = (double)robot->spec.intervals * limits->checked.slabs[VELOCITY].bound;
        joint.range[1] = (limits->step_bound - margin) * limits->unit[POSITION];
        joint.range[0] = -joint.range[1];
    }
    return joint;
}

faoc_servo *faoc_servo_create(const faoc_planner *planner, size_t max_targets, faoc_error *error)
{
    if (max_targets < 1 || max_targets > FAOC_SERVO_MAX_TARGETS) {
        error_format(error, FAOC_ERROR_ARGUMENT, "max_targets is %zu, and must be from 1 to %d",
                     max_targets, FAOC_SERVO_MAX_TARGETS);
        return NULL;
    }
    const struct planner_spec *spec = &planner->robot->spec;
    const size_t joints = spec->joint_count;
    const size_t capacity = 2 * max_targets < MIN_CAPACITY ? MIN_CAPACITY : 2 * max_targets;
    const size_t size = sizeof(faoc_servo) + joints * sizeof(struct servo_joint) +
                        capacity * targets_row_size(joints) * sizeof(double);
    faoc_servo *servo = allocate_aligned(1, size);
    if (!servo) {
        (void)error_out_of_memory(error);
        return NULL;
    }
    servo->size = size;
    servo->interval = spec_interval(spec);
    servo->intervals = spec->intervals;
    servo->max_targets = max_targets;
    servo->width = joints;
    servo->targets = (struct targets){.joints = joints, .capacity = capacity};
    place_rows(servo);
    for (size_t joint = 0; joint < joints; joint++)
        servo->joints[joint] = describe_joint(planner->robot, joint);
    faoc_servo_clear(servo);
    faoc_servo_configure(servo, spec->servo.smoothing, spec->servo.in_step ? FAOC_SERVO_IN_STEP : 0,
                         NULL);
    return servo;
}

faoc_servo *faoc_servo_clone(const faoc_servo *servo, faoc_error *error)
{
    faoc_servo *clone = allocate_aligned(1, servo->size);
    if (!clone) {
        (void)error_out_of_memory(error);
        return NULL;
    }
    memcpy(clone, servo, servo->size);
    place_rows(clone);
    return clone;
}

void faoc_servo_destroy(faoc_servo *servo)
{
    free(servo);
}

static struct tuning tune(double smoothing, double interval, size_t intervals)
{
    const double wanted = BANDWIDTH_SMOOTHING * interval / fmax(smoothing, LEAST_TRACKER_SMOOTHING);
    const double bandwidth = fmin(fmax(wanted, (double)HORIZON / MAX_HORIZON), 1);
    return (struct tuning){tracker_design(bandwidth), intervals + (size_t)(HORIZON / bandwidth),
                           (size_t)fmax((double)intervals, NEAR_HORIZON / bandwidth),
                           GENTLE_RAMP * smoothing / interval, FIRM_RAMP * smoothing / interval};
}

void servo_estimate_stream(faoc_servo *servo, double now)
{
    servo->latest_merge = now;
    if (servo->targets.kind == FAOC_TARGET_VELOCITIES)
        return;
    stream_estimate(&servo->stream, &servo->targets, now, servo->smoothing,
                    (double)servo->intervals * servo->interval);
}

faoc_status faoc_servo_configure(faoc_servo *servo, double smoothing, unsigned flags,
                                 faoc_error *error)
{
    if (!(smoothing >= 0 && smoothing <= FAOC_SERVO_MAX_SMOOTHING))
        return error_set(error, FAOC_ERROR_ARGUMENT, "smoothing is %g, and must be from 0 to %g s",
                         smoothing, FAOC_SERVO_MAX_SMOOTHING);
    if (flags & ~SERVO_FLAGS)
        return error_set(error, FAOC_ERROR_ARGUMENT, "unknown servo flags 0x%x",
                         flags & ~SERVO_FLAGS);
    servo->smoothing = smoothing;
    servo->flags = flags;
    servo->tuning = tune(smoothing, servo->interval, servo->intervals);
    if (servo->targets.count)
        servo_estimate_stream(servo, servo->latest_merge);
    return FAOC_OK;
}

double faoc_servo_smoothing(const faoc_servo *servo)
{
    return servo->smoothing;
}

unsigned faoc_servo_flags(const faoc_servo *servo)
{
    return servo->flags;
}

faoc_status faoc_servo_set_kind(faoc_servo *servo, faoc_target_kind kind, faoc_error *error)
{
    switch (kind) {
    case FAOC_TARGET_POSITIONS:
    case FAOC_TARGET_VELOCITIES:
        servo->width = servo->targets.joints;
        break;
    default:
        return error_set(error, FAOC_ERROR_ARGUMENT, "there are no targets of kind %u",
                         (unsigned)kind);
    }
    servo->kind = kind;
    return FAOC_OK;
}

faoc_target_kind faoc_servo_kind(const faoc_servo *servo)
{
    return servo->kind;
}

size_t faoc_servo_width(const faoc_servo *servo)
{
    return servo->width;
}

void faoc_servo_range(const faoc_servo *servo, size_t joint, double range[2])
{
    for (int end = 0; end < 2; end++)
        range[end] = joint < servo->targets.joints ? servo->joints[joint].range[end] : NAN;
}

uint64_t faoc_servo_clamped(const faoc_servo *servo)
{
    return servo->clamped;
}

uint64_t faoc_servo_wraps(const faoc_servo *servo)
{
    return servo->wraps;
}

static void forget_bursts(struct targets *targets)
{
    targets->burst_start = -INFINITY;
    targets->bursts = 0;
}

void faoc_servo_clear(faoc_servo *servo)
{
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

static bool takes_angles(const faoc_servo *servo)
{
    return servo->flags & FAOC_SERVO_WRAP && servo->kind == FAOC_TARGET_POSITIONS;
}

/* If not, the next chunk replaces all targets. */
static bool holds_same_kind(const faoc_servo *servo)
{
    return servo->targets.kind == servo->kind && servo->targets.are_angles == takes_angles(servo);
}

/* After the first `kept` targets. One past target is needed, and one place for a lead-in. */
static size_t room_after(const faoc_servo *servo, size_t kept, double now)
{
    const size_t past = targets_before(&servo->targets, now);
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
    for (size_t joint = 0; joint < targets->joints; joint++)
        velocities[joint] =
            servo_clamp_velocity(servo, joint, targets_cubic_velocity(targets, kept, now, joint));
    targets->count = kept;
    targets->lead_in = now;
    const size_t index = targets_append(targets, now);
    memcpy(targets_positions(targets, index), positions, targets->joints * sizeof *positions);
    memcpy(targets_velocities(targets, index), velocities, targets->joints * sizeof *velocities);
}

static bool is_within_stroke(const struct servo_joint *joint, double position)
{
    return joint->gripper && position >= joint->ends[0] && position <= joint->ends[1];
}

static void merge_positions(faoc_servo *servo, const faoc_chunk *chunk, double now)
{
    struct targets *targets = &servo->targets;
    const bool repeats =
        chunk->count == 1 && targets->count &&
        fabs(targets_time(targets, targets->count - 1) - chunk->times[0]) < SAME_TIME;
    const bool is_sent_again = repeats && now - servo->latest_merge >= SAME_TIME;
    cut_targets(servo, chunk->times[0], now);
    targets->has_velocities |= chunk->velocities != NULL;
    const bool thins =
        chunk->times[chunk->count - 1] - now <= servo->smoothing && !servo->keeps_bursts;
    if (!thins)
        forget_bursts(targets);
    for (size_t target = 0, at = 0; target < chunk->count; target++) {
        if (thins && !is_sent_again)
            stream_thin_burst(targets, chunk->times[target], repeats);
        const size_t index = targets_append(targets, chunk->times[target]);
        double *positions = targets_positions(targets, index);
        double *velocities = targets_velocities(targets, index);
        for (size_t joint = 0; joint < targets->joints; joint++, at++) {
            const double position = angles_take(servo, index, joint, chunk->positions[at]);
            positions[joint] = servo_clamp(servo, joint, position);
            const bool clamped = positions[joint] != position;
            servo->clamped += clamped && !is_within_stroke(&servo->joints[joint], position);
            velocities[joint] = NAN;
            if (has_velocity(chunk, joint))
                velocities[joint] =
                    clamped ? 0 : servo_clamp_velocity(servo, joint, chunk->velocities[at]);
        }
    }
    servo_estimate_stream(servo, now);
}

void servo_merge_checked(faoc_servo *servo, const faoc_chunk *chunk, double now)
{
    if (!holds_same_kind(servo))
        faoc_servo_clear(servo);
    servo->targets.kind = servo->kind;
    servo->targets.are_angles = takes_angles(servo);
    if (servo->kind == FAOC_TARGET_VELOCITIES)
        velocity_merge(servo, chunk, now);
    else
        merge_positions(servo, chunk, now);
}

faoc_status faoc_servo_merge(faoc_servo *servo, const faoc_chunk *chunk, double now,
                             faoc_error *error)
{
    const faoc_status status = faoc_servo_check(servo, chunk, now, error);
    if (status == FAOC_OK)
        servo_merge_checked(servo, chunk, now);
    return status;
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
    if (!targets->count || !(time >= targets_time(targets, targets->count - 1)))
        return false;
    const bool anywhere = targets->kind == FAOC_TARGET_VELOCITIES;
    if (anywhere && velocity_goes_on(servo, time))
        return false;
    for (size_t joint = 0; joint < targets->joints; joint++)
        if (states[joint].velocity != 0 || states[joint].acceleration != 0 ||
            !(anywhere || is_on_last_position(servo, joint, states[joint].position, time)))
            return false;
    return true;
}
