#include "planner/servo/keep_path.h"

#include <string.h>

#include "base/error.h"
#include "base/minmax.h"
#include "planner/servo/approach.h"
#include "planner/servo/curve.h"
#include "planner/trajectory/stop.h"

/* A target that is no further outside the range is clamped. */
#define RANGE_ALLOWANCE 1e-3

/* Planning takes a constant servo, as it did before paths. No servo is a constant object. */
static struct path_log *log_of(const faoc_servo *servo)
{
    return (struct path_log *)&servo->path;
}

/* How many marks are not after `clock`. The oldest always counts. */
static size_t marks_until(const faoc_servo *servo, double clock)
{
    size_t count = servo->path.count;
    while (count > 1 && servo->path.marks[count - 1].clock > clock + servo->interval / 2)
        count--;
    return count;
}

static const struct path_mark *mark_at(const faoc_servo *servo, double clock)
{
    return &servo->path.marks[marks_until(servo, clock) - 1];
}

static struct path_mark mark_at_rest(double clock, double time, faoc_path_state state)
{
    return (struct path_mark){clock, time, 0, {time, time}, {.end = time, .time = time}, state};
}

static double duration(const faoc_servo *servo)
{
    return targets_time(&servo->targets, servo->targets.count - 1) - servo->path.origin;
}

bool keep_path_is_over(const faoc_servo *servo, double time)
{
    return mark_at(servo, time)->time >= duration(servo);
}

/* Clamping would make it another path, which nobody has checked. */
static faoc_status check_range(const faoc_servo *servo, const faoc_chunk *chunk, faoc_error *error)
{
    const size_t joints = servo->targets.joints;
    for (size_t at = 0; at < chunk->count * joints; at++) {
        const struct servo_joint *joint = &servo->joints[at % joints];
        const double position = chunk->positions[at];
        if (!joint->gripper && joint->max_velocity > 0 &&
            (position < joint->ends[0] - RANGE_ALLOWANCE ||
             position > joint->ends[1] + RANGE_ALLOWANCE))
            return error_set(error, FAOC_ERROR_ARGUMENT,
                             "joint %s: the path goes to %g, outside the range from %g to %g, so "
                             "it cannot be kept",
                             joint->name, position, joint->ends[0], joint->ends[1]);
    }
    return FAOC_OK;
}

faoc_status keep_path_check(const faoc_servo *servo, const faoc_chunk *chunk, faoc_error *error)
{
    if (servo->kind != FAOC_TARGET_POSITIONS)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "only joint positions can be kept as a path; turn keep-path off");
    if (servo->flags & FAOC_SERVO_WRAP)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "a kept path is not wrapped; unwrap its angles, and turn wrap off");
    for (size_t index = 1; index < chunk->count; index++)
        if (chunk->times[index] - chunk->times[index - 1] < KEEP_PATH_MIN_GAP)
            return error_set(error, FAOC_ERROR_ARGUMENT,
                             "target %zu: it is %g s after the one before, and a path's targets "
                             "must be at least %g s apart",
                             index, chunk->times[index] - chunk->times[index - 1],
                             KEEP_PATH_MIN_GAP);
    return check_range(servo, chunk, error);
}

size_t keep_path_past(const faoc_servo *servo, double now)
{
    /* The corner behind the robot needs the target before it. */
    const size_t past =
        targets_before(&servo->targets, servo->path.origin + mark_at(servo, now)->time);
    return past > 2 ? past - 2 : 0;
}

/* A line leads to the first target from the end of the path before, if there is one. */
static void begin_path(faoc_servo *servo, double first_time, double now)
{
    struct targets *targets = &servo->targets;
    struct path_log *path = &servo->path;
    const bool leads_in = path->active;
    const double start = min_double(now, first_time - (leads_in ? servo->interval / 8 : 0));
    if (leads_in) {
        targets->first = (targets->first + targets->count - 1) % targets->capacity;
        *targets_row(targets, 0) = start;
        for (size_t joint = 0; joint < targets->joints; joint++)
            targets_velocities(targets, 0)[joint] = NAN;
        *curve_corner(servo, 0) = (struct corner){0};
    }
    targets->count = leads_in;
    const double time = start - first_time;
    path->active = true;
    path->origin = first_time;
    path->count = 1;
    path->marks[0] = mark_at_rest(now, time, FAOC_PATH_FOLLOWING);
}

void keep_path_cut(faoc_servo *servo, double first_time, double now)
{
    struct targets *targets = &servo->targets;
    const size_t kept = targets_before(targets, first_time - KEEP_PATH_MIN_GAP / 2);
    /* A chunk that is merely late goes on from where the path ran out. */
    if (!servo->path.active ||
        (mark_at(servo, now)->state == FAOC_PATH_FINISHED && keep_path_is_over(servo, now) &&
         kept == targets->count &&
         (first_time >= now || first_time - targets_time(targets, kept - 1) > STREAM_MAX_PERIOD)))
        begin_path(servo, first_time, now);
    else
        targets->count = kept;
}

void keep_path_extend(faoc_servo *servo, size_t appended)
{
    const struct path_log *path = &servo->path;
    /* The next segment may start from any mark, and looks a step beyond its stop. */
    double reach = -INFINITY;
    for (size_t index = 0; index < path->count; index++)
        reach = max_double(reach, path->marks[index].stop.time + servo->interval);
    curve_round_corners(servo, servo->targets.count - appended, path->origin + reach);
}

/* Off the path and paused, each joint brakes. */
static void guide_to_rest(const struct robot_model *robot, const faoc_state *states,
                          struct guidance *guidance)
{
    for (size_t joint = 0; joint < robot->spec.joint_count; joint++) {
        const struct joint_model *model = &robot->joints[joint];
        guidance[joint] = (struct guidance){.stops = true};
        if (model->limits.locked)
            continue;
        double state[AXES];
        struct profile stop;
        joint_limits_normalise(&model->limits, &states[joint], state);
        stop_plan(&stop, state, model, 0);
        approach_read_jerks(&stop, 1, robot->horizon.intervals, guidance[joint].jerks);
    }
}

/* The path's time stands still, unless its first target is not due yet. */
static struct path_mark join(const struct pace_model *model, const faoc_servo *servo,
                             const faoc_state *states, double time, struct guidance *guidance)
{
    const double speed = servo->path.speed;
    struct path_point point;
    model->geometry.evaluate(model->geometry.context, time, &point);
    if (speed > 0)
        guidance_approach(servo, model->robot, states, point.positions, speed, guidance);
    else
        guide_to_rest(model->robot, states, guidance);
    const double first = targets_time(&servo->targets, 0) - servo->path.origin;
    if (time < first)
        time = min_double(first, time + speed * (double)servo->intervals * servo->interval);
    bool rests = speed == 0;
    for (size_t joint = 0; joint < model->joints; joint++)
        rests &= states[joint].velocity == 0 && states[joint].acceleration == 0;
    return mark_at_rest(0, time, rests ? FAOC_PATH_PAUSED : FAOC_PATH_JOINING);
}

static struct path_mark follow(const struct pace_model *model, const struct retiming *retiming,
                               double speed, struct guidance *guidance)
{
    const struct pace *end = &retiming->end;
    for (size_t joint = 0; joint < model->joints; joint++) {
        guidance[joint] = (struct guidance){.goal = end->positions[joint]};
        memcpy(guidance[joint].jerks, retiming->jerks[joint], sizeof guidance[joint].jerks);
    }
    faoc_path_state state = FAOC_PATH_FOLLOWING;
    if (pace_rests(end, model->joints))
        state = end->time >= model->geometry.end      ? FAOC_PATH_FINISHED
                : speed == 0                          ? FAOC_PATH_PAUSED
                : retiming->blocked && end->step == 0 ? FAOC_PATH_BLOCKED
                                                      : FAOC_PATH_FOLLOWING;
    return (struct path_mark){
        0, end->time, end->step, {end->earlier[0], end->earlier[1]}, retiming->stop, state};
}

void keep_path_guide(const faoc_servo *servo, const struct robot_model *robot,
                     const faoc_state *states, double time, const struct segment_check *check,
                     struct guidance *guidance)
{
    struct path_log *path = log_of(servo);
    const struct path_mark *mark = mark_at(servo, time);
    struct curve curve;
    struct pace_model model;
    struct pace start;
    struct retiming retiming;
    pace_model_init(&model, robot, curve_open(&curve, servo, path->origin));
    pace_init(&start, &model, states, mark->time, mark->step);
    const struct pace actual = start;
    pace_snap_to_path(&start, &model, mark->earlier);
    path->planned_on_path =
        retiming_plan(&model, &start, &mark->stop, path->speed, check, &retiming);
    if (path->planned_on_path)
        retiming_correct(&retiming, &model, &start, &actual);
    path->planned = path->planned_on_path ? follow(&model, &retiming, path->speed, guidance)
                                          : join(&model, servo, states, start.time, guidance);
    path->planned_from = time;
    path->planned.clock = time + (double)servo->intervals * servo->interval;
}

bool keep_path_is_on(const faoc_servo *servo)
{
    return servo->path.active && servo->path.planned_on_path;
}

void keep_path_leave(const faoc_servo *servo)
{
    struct path_log *path = log_of(servo);
    const double time = mark_at(servo, path->planned_from)->time;
    path->planned = mark_at_rest(path->planned.clock, time, FAOC_PATH_JOINING);
}

void keep_path_commit(const faoc_servo *servo)
{
    if (!servo->path.active)
        return;
    struct path_log *path = log_of(servo);
    path->count = marks_until(servo, path->planned_from);
    if (path->count == PATH_MARKS)
        memmove(path->marks, path->marks + 1, --path->count * sizeof *path->marks);
    path->marks[path->count++] = path->planned;
}

faoc_status faoc_servo_set_path_speed(faoc_servo *servo, double speed, faoc_error *error)
{
    if (!(speed >= 0 && speed <= 1))
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "the path's speed is %g, and must be from 0 (paused) to 1 (as timed)",
                         speed);
    servo->path.speed = speed;
    return FAOC_OK;
}

void faoc_servo_path_progress(const faoc_servo *servo, double time, faoc_path_progress *progress)
{
    const struct path_log *path = &servo->path;
    *progress = (faoc_path_progress){.speed = path->speed};
    if (!path->active)
        return;
    const struct path_mark *mark = mark_at(servo, time - servo->interval / 2 * (1 - 1e-3));
    progress->time = mark->time - mark->step;
    progress->duration = duration(servo);
    progress->rate = mark->step / servo->interval;
    progress->state = (uint32_t)mark->state;
    if (mark->state == FAOC_PATH_FINISHED && mark->time < progress->duration)
        progress->state = FAOC_PATH_FOLLOWING;
    if (mark + 1 < path->marks + path->count && time > mark->clock)
        progress->time += (mark[1].time - mark[1].step - progress->time) * (time - mark->clock) /
                          (mark[1].clock - mark->clock);
}
