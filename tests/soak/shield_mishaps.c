/*
 * shield_mishaps CONFIG POSE COUNT: a shielded daemon is stopped, killed or frozen at random ticks,
 * most of them just after its shield has changed a plan. Writes each tick's positions, as doubles,
 * for tests/shield to judge.
 */
#include <inttypes.h>
#include <string.h>

#include "bench/harness/exploring.h"
#include "bench/harness/posed_planner.h"
#include "daemon/core/query.h"
#include "tests/support/rig.h"

enum mishap {
    MISHAP_STOP,
    MISHAP_KILL,
    MISHAP_FREEZE,
    MISHAPS,
};

enum {
    MOST_STEPS = 24, /* Between mishaps. */
    LONGEST_STALL = 400,
};

struct trial {
    struct rig *rig;
    struct watched controller;
    struct peer commander;
    struct policy policy;
    uint64_t changed;
    uint64_t deferred;
};

static void insist(bool condition, const char *what)
{
    if (condition)
        return;
    fprintf(stderr, "shield_mishaps: %s\n", what);
    exit(1);
}

static void ask(struct trial *trial, struct wire_request head, const double *values)
{
    insist(!rig_ask(trial->rig, &trial->commander, head, values, NULL), trial->rig->reply.message);
}

static void read_pose(const faoc_state *states, size_t joints, double *pose)
{
    for (size_t joint = 0; joint < joints; joint++)
        pose[joint] = states[joint].position;
}

/* A controller reads the ring by itself, whether or not the daemon runs. */
static void pass_ticks(struct trial *trial, uint64_t ticks, bool daemon_runs)
{
    struct rig *rig = trial->rig;
    for (; ticks > 0; ticks--) {
        watched_read(&trial->controller, &rig->ring, ++rig->clock, true);
        rig_emit(rig);
        if (daemon_runs)
            service_advance(&rig->service);
        double pose[FAOC_MAX_JOINTS];
        read_pose(trial->controller.follower.states, rig->robot.joints, pose);
        insist(fwrite(pose, sizeof *pose, rig->robot.joints, stdout), "the output is closed");
    }
}

static void synchronise(struct trial *trial, const faoc_state *states)
{
    double pose[FAOC_MAX_JOINTS];
    read_pose(states, trial->rig->robot.joints, pose);
    trial->commander = (struct peer){.process = 42, .authorised = true};
    ask(trial, (struct wire_request){.type = WIRE_HELLO, .flags = WIRE_HELLO_COMMAND}, NULL);
    ask(trial, (struct wire_request){.type = WIRE_SYNC, .value_count = trial->rig->robot.joints},
        pose);
}

static void servo_anywhere(struct trial *trial)
{
    const faoc_robot *robot = &trial->rig->robot;
    double values[WIRE_SERVO_WORDS + 1 + FAOC_MAX_JOINTS] = {0};
    memcpy(values, &(struct wire_servo){.total = 1, .smoothing = -1}, sizeof(struct wire_servo));
    for (size_t joint = 0; joint < robot->joints; joint++)
        values[WIRE_SERVO_WORDS + 1 + joint] =
            random_between(&trial->policy.seed, robot->joint[joint].min_position,
                           robot->joint[joint].max_position);
    ask(trial,
        (struct wire_request){.type = WIRE_SERVO,
                              .value_count = WIRE_SERVO_WORDS + 1 + robot->joints},
        values);
}

/* Returns at any tick of a segment. */
static void move_about(struct trial *trial, bool servos)
{
    struct rig *rig = trial->rig;
    uint64_t *seed = &trial->policy.seed;
    const struct shield_history *history = &rig->service.machine.publisher.shield;
    const uint64_t segment = faoc_planner_segment_ticks(rig->planner);
    const uint32_t size = (uint32_t)faoc_planner_action_size(rig->planner);
    const uint64_t before = history->changed;
    if (servos)
        servo_anywhere(trial);
    for (int step = 0; step < MOST_STEPS && (history->changed == before || random_below(seed, 2));
         step++) {
        if (!servos)
            ask(trial, (struct wire_request){.type = WIRE_STEP, .value_count = size},
                explore(&trial->policy));
        pass_ticks(trial, servos ? segment : rig->reply.motion.start_tick - rig->clock, true);
    }
    pass_ticks(trial, random_below(seed, segment), true);
    trial->changed += history->changed != before;
}

static void come_to_rest(struct trial *trial)
{
    do
        pass_ticks(trial, 4, true);
    while (!query_at_rest(&trial->rig->service.machine));
}

static void suffer(struct trial *trial, enum mishap mishap)
{
    struct rig *rig = trial->rig;
    const struct shield_history *history = &rig->service.machine.publisher.shield;
    const uint64_t deferred = history->deferred;
    if (mishap != MISHAP_STOP)
        pass_ticks(trial, 1 + random_below(&trial->policy.seed, LONGEST_STALL), false);
    if (mishap == MISHAP_FREEZE) {
        pass_ticks(trial, 1, true);
        /* Steps may not follow servoing at once. */
        if (rig->service.machine.state.motion != MOTION_SERVOING)
            return;
        pass_ticks(trial, random_below(&trial->policy.seed, LONGEST_STALL), true);
    }
    if (mishap == MISHAP_KILL) {
        rig_restart(rig, true);
        come_to_rest(trial);
        synchronise(trial, trial->controller.follower.states);
    } else {
        ask(trial, (struct wire_request){.type = WIRE_STOP}, NULL);
        trial->deferred += history->deferred != deferred;
    }
    come_to_rest(trial);
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        fputs("usage: shield_mishaps CONFIG POSE COUNT\n", stderr);
        return 2;
    }
    faoc_planner *posed = posed_planner(argv[1], argv[2]);
    faoc_config *config = faoc_config_load(argv[1], NULL);
    insist(config, "the configuration is gone");
    struct trial trial = {rig_create(faoc_config_text(config)), .policy.seed = 1};
    struct rig *rig = trial.rig;
    synchronise(&trial, faoc_planner_state(posed));
    rig_run(rig, 20);
    watched_create(&trial.controller, rig, false);
    const uint64_t count = strtoull(argv[3], NULL, 10);
    for (uint64_t i = 0; i < count; i++) {
        move_about(&trial, random_below(&trial.policy.seed, 2));
        suffer(&trial, (enum mishap)(i % MISHAPS));
        insist(!trial.controller.monitor.violations, trial.controller.monitor.first_violation);
        insist(!faoc_planner_fallbacks(rig->planner), "a joint fell back");
    }
    fprintf(stderr,
            "%" PRIu64 " mishaps, %" PRIu64 " after a changed plan; %" PRIu64
            " stops waited for a segment's end",
            count, trial.changed, trial.deferred);
    follower_destroy(&trial.controller.follower);
    rig_destroy(rig);
    faoc_config_destroy(config);
    faoc_planner_destroy(posed);
    return 0;
}
