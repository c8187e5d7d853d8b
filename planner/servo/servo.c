/* A servo's creation and its settings. Chunks are taken in merge.c, and planned in segment.c. */
#include "planner/servo/servo.h"

#include <float.h>

#include "base/error.h"
#include "base/memory.h"
#include "planner/core/planner.h"

enum {
    MIN_CAPACITY = 64,
    MAX_HORIZON = 1024
};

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
    struct arms arms;
    arms_describe(&arms, planner->scene ? planner->scene->tree : NULL, planner->robot);
    const size_t width = arms.tools && arms_width(&arms) > joints ? arms_width(&arms) : joints;
    const size_t size =
        sizeof(faoc_servo) + joints * sizeof(struct servo_joint) +
        capacity * (targets_row_size(width) * sizeof(double) + sizeof(struct corner));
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
    servo->path.speed = 1;
    servo->targets = (struct targets){.joints = joints, .width = joints, .capacity = capacity};
    place_rows(servo);
    for (size_t joint = 0; joint < joints; joint++)
        servo->joints[joint] = describe_joint(planner->robot, joint);
    for (struct arm_joint *joint = arms.joints; joint < arms.joints + arms.joint_count; joint++)
        memcpy(joint->range, servo->joints[joint->index].range, sizeof joint->range);
    servo->arms = arms;
    if (arms.tree)
        tree_retain(arms.tree);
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
    if (clone->arms.tree)
        tree_retain(clone->arms.tree);
    return clone;
}

void faoc_servo_destroy(faoc_servo *servo)
{
    if (servo && servo->arms.tree)
        tree_release(servo->arms.tree);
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
    if (servo->targets.kind == FAOC_TARGET_VELOCITIES || is_twist_kind(servo->targets.kind))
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

static size_t whole_width(const faoc_servo *servo)
{
    return is_tool_kind(servo->kind) ? tool_values(servo, servo->kind) + servo->arms.gripper_count
                                     : servo->targets.joints;
}

faoc_status faoc_servo_set_kind(faoc_servo *servo, faoc_target_kind kind, faoc_error *error)
{
    if ((unsigned)kind > FAOC_TARGET_TOOL_CHANGES)
        return error_set(error, FAOC_ERROR_ARGUMENT, "there are no targets of kind %u",
                         (unsigned)kind);
    if (is_tool_kind(kind) && arms_check(&servo->arms, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    servo->kind = kind;
    servo->width = whole_width(servo);
    return FAOC_OK;
}

faoc_status faoc_servo_set_width(faoc_servo *servo, size_t width, faoc_error *error)
{
    const size_t whole = whole_width(servo);
    const size_t least = is_tool_kind(servo->kind) ? tool_values(servo, servo->kind) : whole;
    if (width == whole || width == least) {
        servo->width = width;
        return FAOC_OK;
    }
    if (least == whole)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "a target of this kind has %zu values, not %zu", whole, width);
    return error_set(error, FAOC_ERROR_ARGUMENT,
                     "a target of this kind has %zu values, or %zu with the grippers', not %zu",
                     least, whole, width);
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
