#include "tests/support/tool_loop.h"

#include "base/error.h"
#include "planner/core/planner.h"
#include "planner/servo/servo.h"
#include "tests/support/chance.h"

enum {
    MOST_TARGETS = 40,
    LONGEST_REST = 1000, /* In segments. */
};

/* In metres: the shield's floor for a pair that starts within its margin is this coarse. */
#define ROOM_TOLERANCE 1e-4

struct loop {
    struct plan_chain chain;
    struct tool_result *result;
    faoc_servo *servo;
    bool gentle;
    room_fn *room;
    double least_room;
    uint64_t seed;
};

/* One motion: a wave of each value about where the robot was, or noise. */
struct wave {
    faoc_target_kind kind;
    double period;
    double ahead;
    size_t count; /* In a chunk. */
    bool is_noise;
    double start[FAOC_SERVO_MAX_WIDTH];
    double sizes[FAOC_SERVO_MAX_WIDTH];
    double rates[FAOC_SERVO_MAX_WIDTH];
};

static double room_now(struct loop *loop)
{
    faoc_planner *planner = loop->chain.builder.planner;
    double pose[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < loop->chain.robot.joints; joint++)
        pose[joint] = loop->chain.states[joint].position;
    if (loop->room)
        return loop->room(planner, planner->scene, pose, 0);
    faoc_clearance nearest;
    if (faoc_planner_clearance(planner, NULL, pose, &nearest, NULL) != FAOC_OK)
        return -INFINITY;
    return fmin(nearest.distance - nearest.margin, 0);
}

static faoc_status play_segment(struct loop *loop)
{
    struct plan_chain *chain = &loop->chain;
    const faoc_status status = chain_plan(chain, PLAN_SERVO, NULL, 0);
    if (status != FAOC_OK)
        return status;
    chain_play(chain, chain->robot.intervals);
    if (!faoc_planner_is_shielded(chain->builder.planner))
        return FAOC_OK;
    loop->result->changed += (chain->builder.planner->report.flags & FAOC_SHIELD_CHANGED) != 0;
    const double room = room_now(loop);
    return room >= loop->least_room ? FAOC_OK
                                    : error_set(&chain->error, FAOC_ERROR_NUMERIC,
                                                "a pair is %g m within its margin", -room);
}

static faoc_status draw_wave(struct loop *loop, struct wave *wave)
{
    uint64_t *seed = &loop->seed;
    const bool gentle = loop->gentle;
    *wave = (struct wave){
        .kind = (faoc_target_kind)(FAOC_TARGET_POSES + random_below(seed, 5)),
        .period = gentle ? random_between(seed, 0.01, 0.1) : chance_log_uniform(seed, 1e-3, 0.5),
        .ahead = gentle ? 0.5 * (double)random_below(seed, 2) : random_between(seed, -0.5, 0.5),
        .count = chance_one_in(seed, 2) ? 1 : 1 + random_below(seed, MOST_TARGETS),
        .is_noise = !gentle && chance_one_in(seed, 2),
    };
    faoc_servo_tool_poses(loop->servo, loop->chain.states, wave->start);
    double size = gentle ? chance_log_uniform(seed, 1e-9, 0.15) : chance_log_uniform(seed, 0.05, 5);
    size *= !gentle && chance_one_in(seed, 20) ? 1e4 : 1;
    size *= wave->kind >= FAOC_TARGET_CHANGES ? wave->period : 1;
    for (size_t i = 0; i < FAOC_SERVO_MAX_WIDTH; i++) {
        wave->sizes[i] = chance_one_in(seed, 4) ? 0 : random_between(seed, -size, size);
        wave->rates[i] = random_between(seed, 0.2, gentle ? 3 : 20);
    }
    const double smoothing = chance_one_in(seed, 2) ? FAOC_SERVO_DEFAULT_SMOOTHING
                                                    : 0.05 * (double)random_below(seed, 11);
    const unsigned flags = (chance_one_in(seed, 4) ? FAOC_SERVO_FREE_ORIENTATION : 0) |
                           (chance_one_in(seed, 4) ? FAOC_SERVO_NO_PREDICT : 0) |
                           (chance_one_in(seed, 4) ? FAOC_SERVO_IN_STEP : 0);
    const faoc_status status =
        faoc_servo_configure(loop->servo, smoothing, flags, &loop->chain.error);
    return status == FAOC_OK ? faoc_servo_set_kind(loop->servo, wave->kind, &loop->chain.error)
                             : status;
}

static void draw_target(struct loop *loop, const struct wave *wave, double time, double *values)
{
    const size_t own = tool_values(loop->servo, wave->kind);
    const size_t poses = tool_values(loop->servo, FAOC_TARGET_POSES);
    for (size_t i = 0; i < faoc_servo_width(loop->servo); i++) {
        const double phase =
            wave->is_noise ? random_between(&loop->seed, -1, 1) : sin(wave->rates[i] * time);
        const double start = i >= own       ? wave->start[poses + i - own]
                             : own == poses ? wave->start[i]
                                            : 0;
        values[i] = start + wave->sizes[i] * phase;
    }
    for (size_t at = 0; at < poses && own == poses; at += POSE_SIZE)
        pose_normalise(values + at, values + at);
}

static faoc_status follow_wave(struct loop *loop, const struct wave *wave)
{
    struct plan_chain *chain = &loop->chain;
    const double origin = chain_time(chain);
    const double duration = random_between(&loop->seed, 0.05, 3);
    const size_t width = faoc_servo_width(loop->servo);
    faoc_status status = FAOC_OK;
    for (size_t next = 0; status == FAOC_OK && (double)next * wave->period < duration;) {
        if (chain_time(chain) < origin + (double)next * wave->period) {
            status = play_segment(loop);
            continue;
        }
        double times[MOST_TARGETS];
        double values[MOST_TARGETS * FAOC_SERVO_MAX_WIDTH];
        for (size_t i = 0; i < wave->count; i++) {
            draw_target(loop, wave, (double)(next + i) * wave->period, values + i * width);
            times[i] = origin + wave->ahead + (double)(next + i) * wave->period;
        }
        const faoc_chunk chunk = {wave->count, times, .positions = values};
        status = faoc_servo_merge_at(loop->servo, &chunk, chain_time(chain), chain->states,
                                     &chain->error);
        next += 1 + wave->count / 2;
    }
    return status;
}

static faoc_status come_to_rest(struct loop *loop)
{
    struct plan_chain *chain = &loop->chain;
    faoc_status status = FAOC_OK;
    uint64_t changed = 0;
    for (int count = 0; count < LONGEST_REST && status == FAOC_OK; count++) {
        changed = loop->result->changed;
        status = play_segment(loop);
        if (faoc_servo_finished(loop->servo, chain->states, chain_time(chain))) {
            loop->result->rests++;
            return status;
        }
    }
    const bool is_blocked = loop->result->changed > changed;
    return status != FAOC_OK || is_blocked || !loop->gentle
               ? status
               : error_set(
                     &chain->error, FAOC_ERROR_TIMEOUT,
                     "it never rests after targets of kind %d, with flags %u and smoothing %g",
                     faoc_servo_kind(loop->servo), faoc_servo_flags(loop->servo),
                     faoc_servo_smoothing(loop->servo));
}

void tool_loop_run(faoc_planner *planner, bool gentle, room_fn *room, uint64_t seed,
                   uint64_t segments, struct tool_result *result)
{
    struct loop loop = {.result = result, .gentle = gentle, .room = room, .seed = seed};
    *result = (struct tool_result){0};
    chain_create(&loop.chain, planner, &result->findings);
    loop.servo = loop.chain.builder.targets.servo;
    const double first_room = room_now(&loop);
    loop.least_room = first_room < 0 ? first_room - ROOM_TOLERANCE : -1e-9;
    faoc_status status = FAOC_OK;
    for (; status == FAOC_OK && result->findings.plans < segments; result->motions++) {
        struct wave wave;
        status = draw_wave(&loop, &wave);
        if (status == FAOC_OK)
            status = follow_wave(&loop, &wave);
        if (status == FAOC_OK && (gentle || chance_one_in(&loop.seed, 8)))
            status = come_to_rest(&loop);
    }
    chain_succeeded(&loop.chain, status);
    chain_finish(&loop.chain);
    chain_destroy(&loop.chain);
}
