/*
 * smooth_motions RUNTIME_DIR CONFIG KIND MOTIONS SEED: sends gentle targets to a new daemon that
 * has an external clock, and reads every tick from its ring. Fails unless each motion ends exactly
 * on its goal in time, the reader never detaches, the limits hold, and there is no fallback or
 * fault.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <faoc/client.h>
#include <faoc/ring.h>

#include "base/error.h"
#include "bench/harness/limit_monitor.h"
#include "bench/harness/robots.h"
#include "planner/plan/plan.h"
#include "tests/support/chance.h"
#include "tests/support/gentle_targets.h"

enum {
    /* Segments between two reads of the ring, which must not have overwritten any of them. */
    LONGEST_ADVANCE = 16,
    MOTIONS_PER_MOVE = 20,
};

struct trial {
    faoc_planner *planner; /* It and the servo only give the usable ranges. */
    faoc_servo *servo;
    faoc_client *client;
    faoc_ring *ring;
    const faoc_robot *robot;
    uint64_t seed;
    uint64_t tick;
    unsigned flags;
    faoc_state states[FAOC_MAX_JOINTS];
    struct limit_monitor monitor;
    faoc_report report;
    faoc_error error;
};

static faoc_status read_tick(struct trial *trial)
{
    trial->flags = faoc_ring_read(trial->ring, ++trial->tick, trial->states);
    if (!(trial->flags & FAOC_SETPOINT_VALID) || trial->flags & FAOC_SETPOINT_DETACHED)
        return error_set(&trial->error, FAOC_ERROR_NUMERIC,
                         "the reader is detached or has no setpoint at tick %" PRIu64, trial->tick);
    limit_monitor_feed_states(&trial->monitor, trial->states);
    if (trial->monitor.violations)
        return error_set(&trial->error, FAOC_ERROR_NUMERIC, "%s", trial->monitor.first_violation);
    return FAOC_OK;
}

static uint64_t segment_ticks(const struct trial *trial)
{
    return (uint64_t)trial->robot->intervals * trial->robot->interval_ticks;
}

static faoc_status advance_to(struct trial *trial, uint64_t tick)
{
    faoc_status status = FAOC_OK;
    while (status == FAOC_OK && trial->tick < tick) {
        const uint64_t furthest = trial->tick + LONGEST_ADVANCE * segment_ticks(trial);
        const uint64_t next = tick < furthest ? tick : furthest;
        status = faoc_client_advance(trial->client, next - trial->tick, &trial->error);
        while (status == FAOC_OK && trial->tick < next)
            status = read_tick(trial);
    }
    return status;
}

/* Of the servo's seconds, which are slowed with the motion. */
static uint64_t servo_ticks(const struct trial *trial, double seconds)
{
    return (uint64_t)ceil(seconds * trial->robot->rate * robot_slowdown(trial->robot));
}

static faoc_status send_targets(struct trial *trial, const struct gentle_motion *motion)
{
    static struct gentle_chunk chunk;
    const uint64_t origin = trial->tick;
    faoc_client_configure_servo(trial->client, motion->smoothing, motion->in_step);
    faoc_status status = FAOC_OK;
    for (size_t first = 0; first < motion->count && status == FAOC_OK; first += motion->stride) {
        gentle_write_chunk(motion, trial->robot->joints, first, 0, &chunk);
        const faoc_targets targets = {.count = chunk.chunk.count,
                                      .times = chunk.times,
                                      .positions = chunk.positions,
                                      .velocities = chunk.chunk.velocities,
                                      .tick = origin};
        status = advance_to(trial, origin + servo_ticks(trial, chunk.times[0]));
        if (status == FAOC_OK)
            status = faoc_client_servo(trial->client, &targets, NULL, &trial->error);
    }
    if (status != FAOC_OK)
        return status;
    return advance_to(trial, origin + servo_ticks(trial, gentle_duration(motion)));
}

static faoc_status wait_for_rest(struct trial *trial, uint64_t deadline)
{
    faoc_status status = faoc_client_report(trial->client, &trial->report, &trial->error);
    while (status == FAOC_OK && trial->report.mode != FAOC_MODE_HOLDING) {
        if (trial->tick >= deadline)
            return error_set(&trial->error, FAOC_ERROR_TIMEOUT, "it did not come to rest in time");
        status = advance_to(trial, trial->tick + 2 * segment_ticks(trial));
        if (status == FAOC_OK)
            status = faoc_client_report(trial->client, &trial->report, &trial->error);
    }
    const faoc_counters *counters = &trial->report.counters;
    if (status == FAOC_OK && (counters->fallbacks || counters->faults))
        return error_set(&trial->error, FAOC_ERROR_NUMERIC, "the daemon counts a %s",
                         counters->fallbacks ? "fallback" : "fault");
    return status;
}

static faoc_status servo_gently(struct trial *trial, enum gentle_kind kind)
{
    struct gentle_motion motion;
    gentle_draw(&motion, kind, trial->robot, trial->servo, trial->states, &trial->seed);
    faoc_status status = send_targets(trial, &motion);
    const double allowed = gentle_time_to_rest(&motion, trial->robot, trial->servo, trial->states);
    if (status == FAOC_OK)
        status = wait_for_rest(trial, trial->tick + servo_ticks(trial, allowed));
    return status == FAOC_OK ? gentle_check_rest(&motion, trial->robot, trial->servo, trial->states,
                                                 &trial->error)
                             : status;
}

/* So that the motions start all over the range, and on its ends. */
static faoc_status move_elsewhere(struct trial *trial)
{
    double pose[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < trial->robot->joints; joint++)
        pose[joint] = robot_rest_position(trial->planner, joint, &trial->seed);
    faoc_motion move;
    const faoc_status status =
        faoc_client_move(trial->client, pose, trial->robot->joints, &move, &trial->error);
    return status == FAOC_OK ? wait_for_rest(trial, move.rest_tick + segment_ticks(trial)) : status;
}

static faoc_status begin(struct trial *trial, const char *runtime_dir)
{
    faoc_error *error = &trial->error;
    trial->client = faoc_client_connect(runtime_dir, error);
    trial->ring = trial->client ? faoc_ring_open(runtime_dir, 0, error) : NULL;
    trial->servo = trial->ring ? faoc_servo_create(trial->planner, 1, error) : NULL;
    if (!trial->servo)
        return FAOC_ERROR_IO;
    trial->robot = faoc_client_robot(trial->client);
    double pose[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < trial->robot->joints; joint++)
        pose[joint] = trial->robot->joint[joint].mid_range;
    faoc_status status =
        faoc_client_acquire(trial->client, faoc_planner_fingerprint(trial->planner), error);
    if (status == FAOC_OK)
        status = faoc_client_sync(trial->client, pose, trial->robot->joints, NULL, error);
    trial->tick = faoc_client_tick(trial->client);
    return status == FAOC_OK ? advance_to(trial, trial->tick + 1) : status;
}

static enum gentle_kind kind_named(const char *name)
{
    static const char *const names[GENTLE_KINDS] = {"any", "minimum-jerk", "low-pass", "own-pose"};
    enum gentle_kind kind = GENTLE_ANY;
    while (kind < GENTLE_KINDS && strcmp(name, names[kind]) != 0)
        kind++;
    return kind;
}

int main(int argc, char **argv)
{
    const enum gentle_kind kind = argc == 6 ? kind_named(argv[3]) : GENTLE_KINDS;
    if (kind == GENTLE_KINDS) {
        fputs("usage: smooth_motions RUNTIME_DIR CONFIG KIND MOTIONS SEED\n"
              "KIND is any, minimum-jerk, low-pass or own-pose.\n",
              stderr);
        return 2;
    }
    static struct trial trial;
    const struct planner_spec spec = robot_from_file(argv[2]);
    trial.planner = robot_planner(&spec);
    trial.seed = strtoull(argv[5], NULL, 0);
    limit_monitor_init(&trial.monitor, &spec, faoc_planner_state(trial.planner));
    faoc_status status = begin(&trial, argv[1]);
    uint64_t motions = 0;
    while (status == FAOC_OK && motions < strtoull(argv[4], NULL, 0)) {
        if (kind == GENTLE_OWN_POSE || chance_one_in(&trial.seed, MOTIONS_PER_MOVE))
            status = move_elsewhere(&trial);
        if (status == FAOC_OK)
            status = servo_gently(&trial, kind);
        motions += status == FAOC_OK;
    }
    printf("motions %" PRIu64 "\nchunks %" PRIu64 "\nticks %" PRIu64 "\n", motions,
           trial.report.counters.chunks, trial.tick);
    if (status != FAOC_OK)
        fprintf(stderr, "motion %" PRIu64 ": %s\n", motions, trial.error.message);
    faoc_servo_destroy(trial.servo);
    faoc_ring_close(trial.ring);
    faoc_client_close(trial.client);
    faoc_planner_destroy(trial.planner);
    return status != FAOC_OK;
}
