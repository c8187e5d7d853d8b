#include "tests/support/path_loop.h"

#include <string.h>

#include "base/error.h"
#include "planner/core/planner.h"
#include "tests/support/chance.h"

#define PATH_TOLERANCE 1e-3

enum {
    MAX_POINTS = 160,
    LONGEST_STALL = 400,  /* Segments on the path in which its time does not pass. */
    LONGEST_PATH = 20000, /* Segments. */
};

struct run {
    struct plan_chain chain;
    faoc_servo *servo;
    const struct planner_spec *spec;
    uint64_t seed;
    bool wild;
    size_t count;
    size_t sent;
    bool has_velocities;
    double speed;
    int on_path; /* Segments since it joined the path, or since that was disturbed. */
    faoc_state start[FAOC_MAX_JOINTS];
    double times[MAX_POINTS];
    double positions[MAX_POINTS * FAOC_MAX_JOINTS];
    double velocities[MAX_POINTS * FAOC_MAX_JOINTS];
};

static double clamped(const struct run *run, size_t point, size_t joint)
{
    double range[2];
    faoc_servo_range(run->servo, joint, range);
    return fmax(range[0], fmin(run->positions[point * run->spec->joint_count + joint], range[1]));
}

/* What the joint can cover in `duration`, roughly. */
static double reach(const struct joint_spec *joint, double duration)
{
    const double pushed = fmin(joint->max_acceleration, joint->max_jerk * duration / 8) / 8;
    return fmin(joint->max_position - joint->min_position,
                duration * fmin(joint->max_velocity / 2, pushed * duration));
}

static void draw_joint(struct run *run, size_t joint, double size, bool is_rough, uint64_t repeats)
{
    const size_t joints = run->spec->joint_count;
    const double duration = fmax(run->times[run->count - 1] - run->times[0], 0.1);
    const double amplitude =
        chance_one_in(&run->seed, 6) ? 0 : size * reach(&run->spec->joints[joint], duration);
    const double frequency = random_between(&run->seed, 1, 8) / duration;
    const double scale = amplitude * random_between(&run->seed, -0.5, 0.5);
    double start = run->chain.states[joint].position;
    if (chance_one_in(&run->seed, 40))
        start += amplitude * random_between(&run->seed, -1, 1);
    for (size_t point = 0, at = joint; point < run->count; point++, at += joints) {
        const double phase = frequency * (run->times[point] - run->times[0]);
        run->positions[at] = start + scale * (1 - cos(phase));
        run->velocities[at] = scale * frequency * sin(phase);
        if (is_rough && point > 0)
            run->positions[at] +=
                amplitude / (double)run->count * random_between(&run->seed, -1, 1);
        const size_t back = repeats >> (2 * point % 64) & 3; /* A dwell, or a reversal. */
        if (back < 3 && back <= point)
            run->positions[at] = run->positions[at - back * joints];
        const struct joint_spec *spec = &run->spec->joints[joint];
        run->positions[at] = fmax(spec->min_position, fmin(run->positions[at], spec->max_position));
    }
}

static void draw_path(struct run *run)
{
    uint64_t *seed = &run->seed;
    const double segment = (double)run->spec->intervals * spec_interval(run->spec);
    run->count = (size_t)chance_log_uniform(seed, run->wild ? 1 : 10, MAX_POINTS);
    run->sent = 0;
    memcpy(run->start, run->chain.states, sizeof run->start);
    run->has_velocities = chance_one_in(seed, 3);
    const double period =
        segment * chance_log_uniform(seed, run->wild ? 0.3 : 10, 100) / (double)run->count;
    const double jitter = run->wild && chance_one_in(seed, 2) ? 0.9 : 0;
    double time = chain_time(&run->chain) + (chance_one_in(seed, 4) ? 3 * segment : 0);
    for (size_t point = 0; point < run->count; point++) {
        run->times[point] = time;
        time += fmax(2e-6, period * (1 + random_between(seed, -jitter, jitter)));
    }
    const double size = chance_one_in(seed, 8) ? chance_log_uniform(seed, 1e-9, 1)
                                               : chance_log_uniform(seed, 0.1, run->wild ? 5 : 2);
    const bool is_rough = run->wild && chance_one_in(seed, 2);
    uint64_t repeats = run->wild && chance_one_in(seed, 3) ? random_bits(seed) : 0;
    if (repeats)
        repeats &= random_bits(seed);
    for (size_t joint = 0; joint < run->spec->joint_count; joint++)
        draw_joint(run, joint, size, is_rough, repeats);
}

static faoc_status send_part(struct run *run)
{
    const size_t left = run->count - run->sent;
    const size_t count =
        chance_one_in(&run->seed, 2) || left < 2 ? left : 1 + random_below(&run->seed, left);
    const size_t at = run->sent * run->spec->joint_count;
    const faoc_chunk chunk = {count, run->times + run->sent, run->positions + at,
                              run->has_velocities ? run->velocities + at : NULL, 0};
    run->sent += count;
    return faoc_servo_merge(run->servo, &chunk, chain_time(&run->chain), &run->chain.error);
}

/* The first line leads in from the end of the path before. */
static double distance_from_lines(const struct run *run)
{
    const size_t joints = run->spec->joint_count;
    double least = INFINITY;
    for (size_t point = 0; point < run->count; point++) {
        double rise[FAOC_MAX_JOINTS];
        double away[FAOC_MAX_JOINTS];
        double along = 0;
        double line = 0;
        for (size_t joint = 0; joint < joints; joint++) {
            const double to = clamped(run, point, joint);
            rise[joint] =
                (point ? clamped(run, point - 1, joint) : run->start[joint].position) - to;
            away[joint] = run->chain.states[joint].position - to;
            along += away[joint] * rise[joint];
            line += rise[joint] * rise[joint];
        }
        const double share = line > 0 ? fmax(0, fmin(along / line, 1)) : 0;
        double square = 0;
        for (size_t joint = 0; joint < joints; joint++)
            square += pow(away[joint] - share * rise[joint], 2);
        least = fmin(least, square);
    }
    return sqrt(least);
}

static faoc_status judge(struct run *run, const faoc_path_progress *progress)
{
    const bool was_on_path = run->on_path > 2 && progress->time > 0;
    if (progress->state == FAOC_PATH_JOINING || progress->time <= 0)
        run->on_path = 0;
    else
        run->on_path += progress->state == FAOC_PATH_FOLLOWING;
    if (!was_on_path)
        return FAOC_OK;
    const double distance = run->has_velocities ? 0 : distance_from_lines(run);
    if (progress->state == FAOC_PATH_JOINING || distance > PATH_TOLERANCE)
        return error_set(&run->chain.error, FAOC_ERROR_NUMERIC,
                         "it left the path at %g of %g s, in state %u, by %g", progress->time,
                         progress->duration, progress->state, distance);
    return FAOC_OK;
}

/* Changes the speed now and then, and on a wild path also stops, or replaces the path. */
static faoc_status interfere(struct run *run)
{
    uint64_t *seed = &run->seed;
    if (chance_one_in(seed, run->speed < 1 ? 10 : 100))
        run->speed = run->speed < 1 ? 1 : fmax(0, random_between(seed, -0.5, 1));
    if (!run->wild || !chance_one_in(seed, 300))
        return FAOC_OK;
    run->on_path = 0;
    if (chance_one_in(seed, 2)) {
        const faoc_status status = chain_plan(&run->chain, PLAN_STOP, NULL, 0);
        chain_play(&run->chain, chain_intervals_left(&run->chain));
        return status;
    }
    faoc_servo_clear(run->servo);
    draw_path(run);
    return send_part(run);
}

static faoc_status follow_path(struct run *run)
{
    struct plan_chain *chain = &run->chain;
    draw_path(run);
    run->on_path = 0;
    faoc_status status = send_part(run);
    faoc_path_progress progress = {0};
    for (int segments = 0, stall = 0; status == FAOC_OK; segments++) {
        if (run->sent < run->count && chance_one_in(&run->seed, 4))
            status = send_part(run);
        if (run->sent == run->count &&
            faoc_servo_finished(run->servo, chain->states, chain_time(chain)))
            break;
        if (status == FAOC_OK)
            status = chain_plan(chain, PLAN_SERVO, NULL, (uint32_t)((1 - run->speed) * FULL_SPEED));
        if (status != FAOC_OK)
            break;
        chain_play(chain, chain->robot.intervals);
        const double before = progress.time;
        faoc_servo_path_progress(run->servo, chain_time(chain), &progress);
        stall = progress.time != before || progress.state == FAOC_PATH_JOINING ? 0 : stall + 1;
        if (stall > LONGEST_STALL || segments > LONGEST_PATH)
            return error_set(&chain->error, FAOC_ERROR_TIMEOUT,
                             "it sticks at %g of %g s, in state %u, at rate %g", progress.time,
                             progress.duration, progress.state, progress.rate);
        status = judge(run, &progress);
        if (status == FAOC_OK)
            status = interfere(run);
    }
    return status;
}

uint64_t path_loop_run(faoc_planner *planner, bool wild, uint64_t seed, uint64_t plans,
                       struct chain_findings *findings)
{
    static struct run run;
    run = (struct run){.spec = &planner->robot->spec, .seed = seed, .wild = wild, .speed = 1};
    chain_create(&run.chain, planner, findings);
    run.servo = run.chain.builder.targets.servo;
    chain_succeeded(&run.chain, faoc_servo_configure(run.servo, FAOC_SERVO_DEFAULT_SMOOTHING,
                                                     FAOC_SERVO_KEEP_PATH, &run.chain.error));
    uint64_t paths = 0;
    for (; findings->plans < plans && !findings->errors; paths++)
        chain_succeeded(&run.chain, follow_path(&run));
    chain_finish(&run.chain);
    chain_destroy(&run.chain);
    return paths;
}
