/* Plays a reckless policy to a running daemon, and judges the setpoints as a controller would. */
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include <faoc/client.h>
#include <faoc/listener.h>

#include "bench/harness/limit_monitor.h"
#include "cli/common/seeded_actions.h"
#include "config/parser/config.h"

enum {
    PATIENCE_SECONDS = 10
};

struct demo {
    faoc_client *client;
    faoc_listener *listener;
    const faoc_robot *robot;
    struct limit_monitor monitor;
    uint64_t setpoints;
    uint64_t last_tick;
    faoc_error error;
};

static bool watch_until(struct demo *demo, uint64_t tick)
{
    while (demo->last_tick < tick) {
        faoc_setpoint setpoint;
        if (faoc_listener_next(demo->listener, &setpoint, PATIENCE_SECONDS, &demo->error))
            return false;
        if (setpoint.skipped) {
            snprintf(demo->error.message, sizeof demo->error.message,
                     "this machine stalled the demo for so long that it lost setpoints");
            return false;
        }
        limit_monitor_feed_states(&demo->monitor, setpoint.state);
        demo->last_tick = setpoint.tick;
        demo->setpoints++;
    }
    return true;
}

static bool take_command(struct demo *demo, const struct planner_spec *spec)
{
    double pose[FAOC_MAX_JOINTS];
    faoc_state start[FAOC_MAX_JOINTS] = {0};
    for (size_t joint = 0; joint < demo->robot->joints; joint++)
        start[joint].position = pose[joint] = demo->robot->joint[joint].mid_range;
    limit_monitor_init(&demo->monitor, spec, start);
    return faoc_client_acquire(demo->client, 0, &demo->error) == FAOC_OK &&
           faoc_client_sync(demo->client, pose, demo->robot->joints, NULL, &demo->error) == FAOC_OK;
}

/* Holds each joint's action at a corner for a while, and at last falls silent in mid-motion. */
static bool drive(struct demo *demo, double seconds)
{
    const faoc_robot *robot = demo->robot;
    const size_t values = robot->action_size / robot->joints;
    const long steps = lround(seconds * robot->rate / (robot->intervals * robot->interval_ticks));
    double action[2 * FAOC_MAX_JOINTS] = {0};
    const faoc_step step = {
        .action = action, .action_size = robot->action_size, .flags = FAOC_STEP_QUEUE};
    faoc_motion motion = {0};
    uint64_t seed = 1;
    struct action_source sources[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < robot->joints; joint++)
        sources[joint] = (struct action_source){.pattern = ACTIONS_SATURATING};
    for (long count = 0; count < steps; count++) {
        for (size_t joint = 0; joint < robot->joints; joint++)
            action_source_next(&sources[joint], &seed, values, &action[joint * values]);
        if (faoc_client_step(demo->client, &step, &motion, &demo->error) != FAOC_OK ||
            !watch_until(demo, motion.start_tick + 1))
            return false;
    }
    printf("Sent %ld actions and fell silent. The robot is at rest %.0f ms after the last.\n",
           steps, 1e3 * (double)(motion.rest_tick - motion.end_tick) / robot->rate);
    return faoc_client_release(demo->client, &demo->error) == FAOC_OK &&
           watch_until(demo, motion.rest_tick);
}

static void print_durations(const char *name, const faoc_histogram *histogram)
{
    printf("%-20s median %.0f us, p99 %.0f us, worst %.0f us\n", name,
           1e-3 * (double)faoc_histogram_quantile(histogram, 0.5),
           1e-3 * (double)faoc_histogram_quantile(histogram, 0.99), 1e-3 * (double)histogram->max);
}

static void print_results(const struct demo *demo, const faoc_report *report)
{
    printf("\n%-20s%13s%13s%13s%13s\n", "Peak use of limit", "position", "velocity", "acceleration",
           "jerk");
    for (size_t joint = 0; joint < demo->robot->joints; joint++) {
        printf("  %-18s", demo->robot->joint[joint].name);
        for (size_t order = 0; order < 4; order++)
            printf("%11.2f %%", 100 * demo->monitor.peak_use[joint][order]);
        putchar('\n');
    }
    printf("\n%-20s %" PRIu64 "\n", "Setpoints streamed", demo->setpoints);
    printf("%-20s %" PRIu64 "\n", "Violations", demo->monitor.violations);
    if (demo->monitor.violations)
        printf("  The first: %s\n", demo->monitor.first_violation);
    printf("%-20s %" PRIu64 "\n", "Fallbacks", report->counters.fallbacks);
    print_durations("Planning, with stop", &report->planning_time);
    print_durations("Tick lateness", &report->tick_lateness);
    printf("%-20s %s\n", "Real-time priority", report->flags & FAOC_REPORT_REALTIME ? "yes" : "no");
}

static bool run(struct demo *demo, const struct planner_spec *spec, const char *directory,
                double seconds, faoc_report *report)
{
    demo->client = faoc_client_connect(directory, &demo->error);
    demo->listener = demo->client ? faoc_listener_connect(directory, 0, &demo->error) : NULL;
    if (!demo->listener)
        return false;
    demo->robot = faoc_client_robot(demo->client);
    printf("Driving %" PRIu32 " joints at their limits for %g s, with %g setpoints a second.\n",
           demo->robot->joints, seconds, demo->robot->rate);
    fflush(stdout);
    if (!take_command(demo, spec) || !drive(demo, seconds))
        return false;
    limit_monitor_finish(&demo->monitor);
    return faoc_client_report(demo->client, report, &demo->error) == FAOC_OK;
}

int main(int argc, char **argv)
{
    const double seconds = argc == 4 ? strtod(argv[3], NULL) : 0;
    if (!(seconds >= 1 && seconds <= 3600)) {
        fputs("usage: demo CONFIG RUNTIME_DIR SECONDS (from 1 to 3600)\n", stderr);
        return 2;
    }
    struct demo demo = {0};
    faoc_report report;
    faoc_config *config = faoc_config_load(argv[1], &demo.error);
    const bool ran = config && run(&demo, &config->planner, argv[2], seconds, &report);
    if (ran)
        print_results(&demo, &report);
    else
        fprintf(stderr, "demo: %s\n", demo.error.message);
    faoc_listener_close(demo.listener);
    faoc_client_close(demo.client);
    faoc_config_destroy(config);
    return ran && demo.monitor.violations == 0 && report.counters.fallbacks == 0 ? 0 : 1;
}
