/*
 * ring_read CONFIG: what a tick costs the controlling reader under daemon.hardware.
 *
 * The daemon's core runs in this thread, on a ring in a temporary directory, and a policy steps on
 * time. Each faoc_ring_report and faoc_ring_read are timed together. The same stream is run several
 * times, and a read's least time counts, which leaves out the host's interrupts.
 */
#include <stdio.h>

#include <faoc/ring.h>

#include "base/stopwatch.h"
#include "bench/harness/scratch_ring.h"
#include "cli/common/seeded_actions.h"
#include "config/parser/config.h"
#include "daemon/core/description.h"
#include "daemon/core/publisher.h"

enum {
    TICKS = 200000,
    RUNS = 5,
    WARM_UP_TICKS = 100,
};

struct times {
    double us[TICKS];
    size_t count;
};

static struct times reads, adoptions, clock_reads;

static void note(struct times *times, double us)
{
    double *least = &times->us[times->count++];
    *least = *least > 0 && *least < us ? *least : us;
}

static void insist(bool condition, const faoc_error *error)
{
    if (condition)
        return;
    fprintf(stderr, "ring_read: %s\n", error ? error->message : "the reader does not follow");
    exit(EXIT_FAILURE);
}

static void ignore_request(void *context, uint64_t tick, const struct plan_request *request)
{
    (void)context, (void)tick, (void)request;
}

static const struct plan *publish(struct publisher *publisher, enum plan_kind kind,
                                  const double *values)
{
    faoc_error error;
    publisher_update_now(publisher);
    publisher_prepare(publisher, kind, values);
    const enum placement placement = kind == PLAN_HOLD ? PLACE_ANEW : PLACE_NEXT_STEP;
    insist(publisher_publish(publisher, placement, 0, &error) == ACCEPTED, &error);
    return publisher->timeline.newest;
}

static void time_stream(struct publisher *publisher, struct progress *progress, faoc_ring *ring)
{
    const faoc_robot *robot = faoc_ring_robot(ring);
    const size_t each = robot->action_size / robot->joints;
    double position[FAOC_MAX_JOINTS], velocity[FAOC_MAX_JOINTS] = {0};
    struct action_source sources[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < robot->joints; joint++) {
        position[joint] = robot->joint[joint].mid_range;
        sources[joint] = (struct action_source){.pattern = ACTIONS_SATURATING};
    }
    const struct plan *plan = publish(publisher, PLAN_HOLD, position);
    uint64_t seed = 1;
    const uint64_t first = timeline_now(&publisher->timeline) + 1;
    reads.count = adoptions.count = clock_reads.count = 0;
    for (uint64_t tick = first; tick < first + TICKS; tick++) {
        faoc_state states[FAOC_MAX_JOINTS];
        const uint64_t began = stopwatch_start();
        faoc_ring_report(ring, tick, FAOC_DRIVES_ON, position, velocity);
        const unsigned flags = faoc_ring_read(ring, tick, states);
        const double us = stopwatch_us(began);
        note(&clock_reads, stopwatch_us(stopwatch_start()));
        if (tick < first + WARM_UP_TICKS)
            continue;
        insist((flags & ~FAOC_SETPOINT_AT_REST) == FAOC_SETPOINT_VALID, NULL);
        note(&reads, us);
        if (tick == plan->head.start_tick + 1)
            note(&adoptions, us);
        for (size_t joint = 0; joint < robot->joints; joint++) {
            position[joint] = states[joint].position;
            velocity[joint] = states[joint].velocity;
        }
        /* Half a segment ahead, so that the reader passes over a plan that is still to start. */
        if (tick >= plan->head.start_tick + robot->intervals * robot->interval_ticks / 2) {
            double action[2 * FAOC_MAX_JOINTS];
            for (size_t joint = 0; joint < robot->joints; joint++)
                action_source_next(&sources[joint], &seed, each, action + each * joint);
            progress->plan = plan->head.id;
            plan = publish(publisher, PLAN_ACTION, action);
        }
    }
}

static void show(const char *name, struct times *times)
{
    const double median = times_median(times->us, times->count);
    double sum = 0;
    for (size_t index = 0; index < times->count; index++)
        sum += times->us[index];
    printf("ring_%s_p50_us %.2f\n", name, median);
    printf("ring_%s_mean_us %.2f\n", name, sum / (double)times->count);
    printf("ring_%s_max_us %.2f\n", name, times->us[times->count - 1]);
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: ring_read CONFIG\n", stderr);
        return 2;
    }
    faoc_error error;
    faoc_config *config = faoc_config_load(argv[1], &error);
    insist(config, &error);
    faoc_planner *planner = faoc_planner_create(config, &error);
    insist(planner, &error);
    config->daemon.hardware = true;
    faoc_robot robot;
    robot_describe(&robot, planner, &config->daemon, 1);
    const struct scratch_ring scratch = scratch_ring_create(&robot, &config->daemon);
    static struct progress progress;
    static struct publisher publisher = {.callbacks.request = ignore_request};
    publisher.timeline = (struct timeline){scratch.ring, &robot, .progress = &progress};
    insist(publisher_create(&publisher, planner, &error) == FAOC_OK, &error);

    for (int run = 0; run < RUNS; run++) {
        faoc_ring *ring = faoc_ring_open(scratch.directory, FAOC_RING_CONTROL, &error);
        insist(ring, &error);
        time_stream(&publisher, &progress, ring);
        faoc_ring_close(ring);
    }
    show("read", &reads);
    show("adoption", &adoptions);
    show("clock", &clock_reads);

    publisher_destroy(&publisher);
    faoc_planner_destroy(planner);
    faoc_config_destroy(config);
    return 0;
}
