/*
 * tail CONFIG: how much of a step's 99.9th percentile is the step's, and how much the machine's.
 *
 * The same closed loop is run several times. An interrupt seldom hits the same step in all of them,
 * so a step's least time is free of interrupts. The runs are too long for the branch predictor to
 * learn them. For comparison, a loop that only reads the clock is timed for as long as the median
 * step.
 */
#include <stdio.h>

#include "base/memory.h"
#include "base/stopwatch.h"
#include "bench/harness/robots.h"
#include "cli/common/seeded_actions.h"

enum {
    STEPS = 100000,
    RUNS = 3
};

static double raw_times[RUNS * STEPS];
static double own_times[STEPS];
static double waiting_times[RUNS * STEPS];

static void time_run(faoc_planner *planner, enum action_pattern pattern, double *times)
{
    const size_t joints = faoc_planner_joints(planner);
    const size_t each = faoc_planner_action_size(planner) / joints;
    const size_t size = faoc_planner_segment_ticks(planner) * joints;
    double *setpoints = allocate_aligned(3 * size, sizeof *setpoints);
    if (!setpoints || faoc_planner_reset(planner, NULL, NULL) != FAOC_OK)
        abort();
    const faoc_samples samples = {setpoints, setpoints + size, setpoints + 2 * size};
    struct action_source sources[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < joints; joint++)
        sources[joint] = (struct action_source){.pattern = pattern};
    uint64_t seed = 1;
    for (size_t step = 0; step < STEPS; step++) {
        double action[2 * FAOC_MAX_JOINTS];
        for (size_t joint = 0; joint < joints; joint++)
            action_source_next(&sources[joint], &seed, each, action + each * joint);
        const uint64_t began = stopwatch_start();
        if (faoc_planner_step(planner, action, &samples, NULL) != FAOC_OK)
            abort();
        times[step] = stopwatch_us(began);
    }
    free(setpoints);
}

/* Counts its turns, so that an interrupt adds to its time as it does to a step's. */
static double time_waiting(size_t turns)
{
    const uint64_t began = stopwatch_start();
    for (size_t turn = 0; turn < turns; turn++)
        stopwatch_start();
    return stopwatch_us(began);
}

static size_t turns_lasting(double us)
{
    enum {
        TRIALS = 101,
        TURNS = 200
    };
    double times[TRIALS];
    for (int i = 0; i < TRIALS; i++)
        times[i] = time_waiting(TURNS);
    return (size_t)(TURNS * us / times_median(times, TRIALS));
}

static void show(const char *actions, const char *name, double *times, size_t count)
{
    const double median = times_median(times, count);
    const double tail = times_quantile(times, count, 0.999);
    printf("tail_%s_%s_p50_us %.1f\n", actions, name, median);
    printf("tail_%s_%s_p999_us %.1f\n", actions, name, tail);
    printf("tail_%s_%s_ratio %.1f\n", actions, name, tail / median);
}

static void report(faoc_planner *planner, enum action_pattern pattern, const char *actions)
{
    for (size_t run = 0; run < RUNS; run++) {
        double *times = raw_times + run * STEPS;
        time_run(planner, pattern, times);
        for (size_t step = 0; step < STEPS; step++)
            if (run == 0 || times[step] < own_times[step])
                own_times[step] = times[step];
        const size_t turns = turns_lasting(times_median(times, STEPS));
        for (size_t step = 0; step < STEPS; step++)
            waiting_times[run * STEPS + step] = time_waiting(turns);
    }
    show(actions, "raw", raw_times, (size_t)RUNS * STEPS);
    show(actions, "own", own_times, STEPS);
    show(actions, "waiting", waiting_times, (size_t)RUNS * STEPS);
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: tail CONFIG\n", stderr);
        return 2;
    }
    const struct planner_spec spec = robot_from_file(argv[1]);
    faoc_planner *planner = robot_planner(&spec);
    report(planner, ACTIONS_SATURATING, "saturating");
    report(planner, ACTIONS_UNIFORM, "uniform");
    faoc_planner_destroy(planner);
    return 0;
}
