#include "planner/shield/load.h"

#include "base/memory.h"
#include "base/minmax.h"

/* A new plan keeps this far under each limit, and a stop that is checked again half as far. */
#define LOAD_ALLOWANCE 1e-7

/* The grid that the holding torque of a start is rounded up to, so that plans cannot creep up. */
#define HOLDING_SPACING 0x1p-10

/* A start that leaves less of the limit than this to move with may go over it, */
#define LEAST_RESERVE 0.01
#define LEAVING_FACTOR 1.1 /* up to this many times its holding torque. */

enum {
    SURVEY_KNOTS = 8192
};

/* Bounds on any one step of a block of poses. The step is the unit of time. */
struct activity {
    double speed; /* These three are sums over the joints. */
    double acceleration;
    double jerk;
    double jerks[FAOC_MAX_JOINTS];
};

/* SWEEP_POSES times, `step` knots apart. */
struct block {
    double from;
    double step;
};

bool load_create(struct load *load, const struct tree *tree)
{
    load->dynamics.joints = allocate_aligned(tree->joints, sizeof *load->dynamics.joints);
    load->dynamics.scratch =
        allocate_aligned(tree->body_count * DYNAMICS_BODY_VALUES, sizeof(union by_pose));
    return load->dynamics.joints && load->dynamics.scratch;
}

void load_destroy(struct load *load)
{
    free(load->dynamics.joints);
    free(load->dynamics.scratch);
}

size_t load_link(const struct load *load, const struct load_limit *limit)
{
    const faoc_scene *scene = load->dynamics.scene;
    return limit->kind == LOAD_SPEED ? scene->limits.frames[limit->index].link
                                     : scene->tree->drives[limit->index].link;
}

void load_usage(const struct load *load, const struct load_limit *limit, union by_pose *usage)
{
    if (limit->kind == LOAD_SPEED) {
        for (size_t pose = 0; pose < SWEEP_POSES; pose++)
            usage->at[pose] =
                limit->scale * sqrt(load->dynamics.squared_speeds[limit->index].at[pose]);
        return;
    }
    const struct joint_dynamics *joint = &load->dynamics.joints[limit->index];
    const struct drive *drive = &load->dynamics.scene->tree->drives[limit->index];
    for (size_t part = 0; part < SWEEP_PARTS; part++) {
        const lanes holding = joint->holding.parts[part];
        lanes most = lanes_abs(holding);
        if (limit->kind == LOAD_TORQUE) {
            const lanes torque = joint->torque.parts[part];
            const lanes drag = drive->damping * joint->velocity.parts[part];
            most = lanes_max(lanes_max(holding, torque) + lanes_max(drag, lanes_all(0)),
                             -lanes_min(holding, torque) - lanes_min(drag, lanes_all(0)));
        }
        usage->parts[part] = limit->scale * (most + drive->friction);
    }
}

static double largest_magnitude(const union by_pose *values)
{
    lanes largest = lanes_abs(values->parts[0]);
    for (size_t part = 1; part < SWEEP_PARTS; part++)
        largest = lanes_max(largest, lanes_abs(values->parts[part]));
    return lanes_largest(largest);
}

/* Writes a joint's states, and returns its greatest jerk between them. */
static double sample_joint(const struct motion *motion, size_t joint, struct block block,
                           struct joint_dynamics *states)
{
    const faoc_piece *piece = motion->pieces[joint];
    const faoc_piece *last = piece + motion->counts[joint] - 1;
    double jerk = 0;
    for (int pose = 0; pose < SWEEP_POSES; pose++) {
        const double time = block.from + block.step * pose;
        while (piece < last && (double)(int64_t)piece[1].first_knot <= time)
            piece++;
        const faoc_state state =
            faoc_state_after(piece->start, piece->jerk,
                             (time - (double)(int64_t)piece->first_knot) * motion->interval);
        states->position.at[pose] = state.position;
        states->velocity.at[pose] = state.velocity;
        states->acceleration.at[pose] = state.acceleration;
        if (pose < SWEEP_STEPS)
            jerk = max_double(jerk, fabs(piece->jerk));
    }
    return jerk;
}

static void solve_block(struct load *load, struct load_task *task, struct block block,
                        struct activity *activity)
{
    const double seconds = block.step * task->motion->interval;
    activity->speed = activity->acceleration = activity->jerk = 0;
    for (size_t i = 0; i < task->motion->joints; i++) {
        struct joint_dynamics *joint = &load->dynamics.joints[i];
        const double gear = load->dynamics.scene->tree->drives[i].gear;
        const double jerk = activity->jerks[i] =
            sample_joint(task->motion, i, block, joint) * seconds * seconds * seconds;
        activity->speed += gear * (largest_magnitude(&joint->velocity) * seconds + jerk / 8);
        activity->acceleration +=
            gear * largest_magnitude(&joint->acceleration) * seconds * seconds;
        activity->jerk += gear * jerk;
    }
    load->kernel->inverse_dynamics(&load->dynamics);
    task->budget -= load_work(load);
}

/*
 * A curve leaves its chord by at most an eighth of its second derivative. No derivative of a
 * frame's position by the joints is longer than its reach, so the chain rule bounds that of its
 * velocity.
 *
 * With the pose and the velocities frozen, a torque would be straight between two knots. It bends
 * with the angle that the joints turn through, so its band is the limit times that angle in
 * radians.
 */
static double band_of(const struct load *load, const struct load_limit *limit,
                      const struct activity *activity, struct block block, double interval)
{
    const faoc_scene *scene = load->dynamics.scene;
    const double speed = activity->speed;
    const double per_second = limit->scale / (8 * block.step * interval);
    if (limit->kind == LOAD_HOLDING || block.step > 1)
        return 0;
    if (limit->kind == LOAD_SPEED)
        return per_second * scene->limits.frames[limit->index].reach *
               (activity->jerk + speed * (3 * activity->acceleration + speed * speed));
    return speed * (block.step + speed) + activity->acceleration +
           per_second * scene->tree->drives[limit->index].damping * activity->jerks[limit->index];
}

/* The ceilings depend on the first pose of the dynamics. */
static void list_limits(struct load *load, bool lenient)
{
    const faoc_scene *scene = load->dynamics.scene;
    const double allowance = lenient ? LOAD_ALLOWANCE / 2 : LOAD_ALLOWANCE;
    struct load_limit *next = load->limits;
    for (size_t i = 0; i < scene->tree->joints; i++) {
        if (scene_torque_limit(scene, i) == 0)
            continue;
        const double scale = 1 / scene_torque_limit(scene, i);
        const double start = scale * (fabs(load->dynamics.joints[i].holding.at[0]) +
                                      scene->tree->drives[i].friction);
        const double holding = start <= HOLDING_SHARE
                                   ? HOLDING_SHARE
                                   : ceil(start / HOLDING_SPACING) * HOLDING_SPACING;
        const double moving = holding <= 1 - LEAST_RESERVE ? 1 : LEAVING_FACTOR * holding;
        *next++ = (struct load_limit){LOAD_HOLDING, i, scale, .ceiling = holding - allowance};
        *next++ = (struct load_limit){LOAD_TORQUE, i, scale, .ceiling = moving - allowance};
    }
    for (size_t i = 0; i < scene->limits.frame_count; i++)
        *next++ = (struct load_limit){LOAD_SPEED, i, 1 / scene->limits.frames[i].speed,
                                      .ceiling = 1 - allowance};
    load->limit_count = (size_t)(next - load->limits);
}

static void note_excess(struct load *load, const struct load_task *task, struct load_limit *limit,
                        double excess, double time)
{
    if (time > task->segment_end && load->first_excess <= task->segment_end)
        return;
    if (time <= task->segment_end && load->first_excess > task->segment_end) {
        for (size_t i = 0; i < load->limit_count; i++)
            load->limits[i].excess = 0;
        load->worst = NULL;
    }
    load->first_excess = min_double(load->first_excess, time);
    if (excess <= limit->excess)
        return;
    limit->excess = excess;
    limit->time = time;
    if (!load->worst || excess > load->worst->excess)
        load->worst = limit;
}

/* Notes each excess, and returns a bit for each step that its band leaves in doubt. */
static unsigned judge_block(struct load *load, const struct load_task *task,
                            const struct activity *activity, struct block block)
{
    unsigned doubtful = 0;
    for (size_t i = 0; i < load->limit_count; i++) {
        struct load_limit *limit = &load->limits[i];
        const double band = band_of(load, limit, activity, block, task->motion->interval);
        union by_pose usage;
        load_usage(load, limit, &usage);
        if (largest_magnitude(&usage) + band <= limit->ceiling)
            continue;
        for (int pose = 0; pose < SWEEP_POSES; pose++) {
            const double excess = usage.at[pose] + (block.step < 1 ? band : 0) - limit->ceiling;
            if (!(excess <= 0))
                note_excess(load, task, limit, excess, block.from + block.step * pose);
            if (usage.at[pose] + band > limit->ceiling)
                doubtful |= 3U << pose >> 1;
        }
    }
    return doubtful;
}

bool load_check(struct load *load, struct load_task *task)
{
    load->worst = NULL;
    load->unproven = false;
    load->limit_count = 0;
    load->first_excess = INFINITY;
    if (!scene_limits_load(load->dynamics.scene))
        return true;
    const double end = motion_end(task->motion);
    struct block block = {task->from, task->survey ? ceil((end - task->from) / SURVEY_KNOTS) : 1};
    for (; block.from < end && load->first_excess > task->segment_end;
         block.from += SWEEP_STEPS * block.step) {
        if (task->budget <= 0 && load->limit_count > 0) {
            load->unproven = !load->worst;
            load->worst = load->worst ? load->worst : &load->limits[load->limit_count - 1];
            break;
        }
        struct activity activity = {0};
        solve_block(load, task, block, &activity);
        if (block.from == task->from)
            list_limits(load, task->lenient);
        const unsigned doubtful = judge_block(load, task, &activity, block);
        for (int step = 0; step < SWEEP_STEPS && !load->worst; step++) {
            const struct block fine = {block.from + step, 1.0 / SWEEP_STEPS};
            if (!(doubtful >> step & 1) || fine.from >= end)
                continue;
            solve_block(load, task, fine, &activity);
            (void)judge_block(load, task, &activity, fine);
        }
    }
    return !load->worst;
}
