#include "planner/model/robot.h"

#include "base/error.h"
#include "base/memory.h"
#include "planner/model/cost.h"
#include "planner/model/direction.h"

/* A goal must lie where an envelope allows this share of the top speed. Beyond, joints crawl. */
#define ENVELOPE_LEAST_SPEED 0.02

static faoc_status build_joint(struct robot_model *robot, size_t index, faoc_error *error)
{
    const struct planner_spec *spec = &robot->spec;
    struct joint_model *joint = &robot->joints[index];
    joint->name = spec->joints[index].name;
    joint->jerk_share = 1;
    joint->repeatable_stop = spec->shielded;
    joint->limits = joint_limits_derive(&spec->joints[index], spec_interval(spec), 1 / spec->rate,
                                        spec->intervals);
    if (joint->limits.locked)
        return FAOC_OK;

    const struct stage_limits *limits = &joint->limits.planned;
    struct terminal_set *set = &joint->terminal_set;
    faoc_status status =
        terminal_set_compute(set, limits, terminal_set_stride(limits, spec->intervals), error);
    if (status == FAOC_OK)
        status = direction_compute(limits, set, &robot->horizon, joint->direction, error);
    if (status == FAOC_OK)
        status = row_table_build(&joint->table, &joint->limits, set, spec->intervals, error);
    if (status == FAOC_OK && spec->method.action_mode == ACTION_MODE_2D_SOFT)
        status = soft_cost_create(&spec->method, &robot->horizon, &joint->limits, &joint->soft_cost,
                                  error);
    if (status != FAOC_OK)
        error_prefix(error, "joint %s: ", joint->name);
    const size_t leaves = joint->table.stage_leaf_count + joint->table.facet_leaf_count;
    if (leaves > robot->most_leaves)
        robot->most_leaves = leaves;
    return status;
}

void joint_model_rest_range(const struct joint_model *joint, double range[2])
{
    const struct stage_limits *limits = &joint->limits.planned;
    const double speed = ENVELOPE_LEAST_SPEED * limits->slabs[VELOCITY].bound;
    double reach = joint->terminal_set.rest_limit;
    for (size_t i = AXES; i < limits->count; i++)
        reach = fmin(reach, (limits->slabs[i].bound - speed) / limits->slabs[i].normal[POSITION]);
    reach = fmax(0, reach) * joint->limits.unit[POSITION];
    range[0] = joint->limits.centre - reach;
    range[1] = joint->limits.centre + reach;
}

static void slow_down(struct stage_limits *limits, double speed)
{
    limits->slabs[POSITION].bound /= speed * speed * speed;
    limits->slabs[VELOCITY].bound /= speed * speed;
    limits->slabs[ACCELERATION].bound /= speed;
    for (size_t i = AXES; i < limits->count; i++) {
        limits->slabs[i].normal[POSITION] *= speed;
        limits->slabs[i].bound /= speed * speed;
    }
}

struct joint_model joint_model_slowed(const struct joint_model *joint, double speed)
{
    const double cube = speed * speed * speed;
    struct joint_model slowed = {
        .jerk_share = cube,
        .limits = {.checked = joint->limits.checked, .planned = joint->limits.planned},
        .terminal_set = {.stride = joint->terminal_set.stride,
                         .rest_limit = joint->terminal_set.rest_limit / cube}};
    slow_down(&slowed.limits.checked, speed);
    slow_down(&slowed.limits.planned, speed);
    return slowed;
}

struct robot_model *robot_model_create(const struct planner_spec *spec, faoc_progress_fn *progress,
                                       void *context, faoc_error *error)
{
    for (size_t joint = 0; joint < spec->joint_count; joint++)
        if (spec_check_joint(spec, joint, error) != FAOC_OK)
            return NULL;
    struct robot_model *robot = allocate_aligned(1, sizeof *robot);
    if (!robot) {
        (void)error_out_of_memory(error);
        return NULL;
    }
    robot->spec = *spec;
    robot->grid = (faoc_grid){spec->rate, spec->interval_ticks};
    atomic_init(&robot->users, 1);
    horizon_init(&robot->horizon, spec->intervals);
    for (size_t joint = 0; joint < spec->joint_count; joint++) {
        if (progress)
            progress(context, joint, spec->joint_count, spec->joints[joint].name);
        if (build_joint(robot, joint, error) != FAOC_OK) {
            robot_model_release(robot);
            return NULL;
        }
    }
    return robot;
}

struct robot_model *robot_model_copy(struct robot_model *robot, faoc_error *error)
{
    struct robot_model *copy = allocate_aligned(1, sizeof *copy);
    if (!copy) {
        (void)error_out_of_memory(error);
        return NULL;
    }
    memcpy(copy, robot, offsetof(struct robot_model, original));
    copy->original = robot->original ? robot->original : robot;
    atomic_fetch_add(&copy->original->users, 1);
    bool copied = true;
    for (size_t joint = 0; joint < robot->spec.joint_count; joint++)
        if (!copy->joints[joint].limits.locked)
            copied &= row_table_detach(&copy->joints[joint].table, robot->horizon.intervals);
    if (copied)
        return copy;
    robot_model_release(copy);
    (void)error_out_of_memory(error);
    return NULL;
}

static void free_with_tables(struct robot_model *robot)
{
    for (size_t joint = 0; joint < robot->spec.joint_count; joint++)
        row_table_free(&robot->joints[joint].table);
    free(robot);
}

void robot_model_release(struct robot_model *robot)
{
    if (robot && robot->original) {
        struct robot_model *copy = robot;
        robot = copy->original;
        free_with_tables(copy);
    }
    if (!robot || atomic_fetch_sub(&robot->users, 1) > 1)
        return;
    for (size_t joint = 0; joint < robot->spec.joint_count; joint++) {
        terminal_set_free(&robot->joints[joint].terminal_set);
        free(robot->joints[joint].soft_cost);
    }
    free_with_tables(robot);
}
