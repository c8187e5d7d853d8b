/*
 * mappings_speed CONFIG [METHOD...]: the time of a step in closed loop, samples included, for each
 * mapping named or for them all, and for the default with 16 intervals. Ratios are to the default.
 *
 * All take turns, and each run is repeated. A step counts with its least time, which leaves out the
 * machine's interruptions.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/stopwatch.h"
#include "bench/harness/mappings.h"
#include "bench/harness/robots.h"
#include "cli/common/seeded_actions.h"
#include "planner/core/planner.h"

enum {
    STEPS = 2000,
    TURN = 200,
    REPEATS = 5,
    MAX_ENTRIES = 32
};

struct entry {
    const char *name;
    faoc_planner *planner;
    double *setpoints;
    uint64_t seed;
    struct action_source sources[FAOC_MAX_JOINTS];
    double times[STEPS];
};

static struct entry entries[MAX_ENTRIES];
static size_t entry_count;

static size_t setpoint_count(const faoc_planner *planner)
{
    return faoc_planner_segment_ticks(planner) * faoc_planner_joints(planner);
}

static void add_entry(const char *name, faoc_planner *planner)
{
    double *setpoints = calloc(3 * setpoint_count(planner), sizeof *setpoints);
    if (!setpoints || entry_count == MAX_ENTRIES) {
        fprintf(stderr, "there is no room for %s\n", name);
        exit(1);
    }
    entries[entry_count++] = (struct entry){name, planner, .setpoints = setpoints};
}

static void restart(struct entry *entry, enum action_pattern pattern)
{
    faoc_planner_reset(entry->planner, NULL, NULL);
    entry->seed = 1;
    for (size_t joint = 0; joint < FAOC_MAX_JOINTS; joint++)
        entry->sources[joint] = (struct action_source){.pattern = pattern};
}

static double time_step(struct entry *entry)
{
    faoc_planner *planner = entry->planner;
    const size_t each = spec_joint_action_size(&planner->robot->spec);
    const size_t size = setpoint_count(planner);
    const faoc_samples samples = {entry->setpoints, entry->setpoints + size,
                                  entry->setpoints + 2 * size};
    double action[2 * FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++)
        action_source_next(&entry->sources[joint], &entry->seed, each, action + each * joint);
    faoc_error error;
    const uint64_t began = stopwatch_start();
    if (faoc_planner_step(planner, action, &samples, &error) != FAOC_OK) {
        fprintf(stderr, "%s: %s\n", entry->name, error.message);
        exit(1);
    }
    return stopwatch_us(began);
}

static void measure(enum action_pattern pattern)
{
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        for (size_t first = 0; first < STEPS; first += TURN) {
            for (struct entry *entry = entries; entry < entries + entry_count; entry++) {
                if (first == 0)
                    restart(entry, pattern);
                for (size_t step = first; step < first + TURN; step++)
                    entry->times[step] =
                        fmin(time_step(entry), repeat ? entry->times[step] : INFINITY);
            }
        }
    }
}

static void report(const char *actions)
{
    printf("%-14s median_us  ratio   mean_us  ratio\n", actions);
    double default_median = 0;
    double default_mean = 0;
    for (struct entry *entry = entries; entry < entries + entry_count; entry++) {
        const double median = times_median(entry->times, STEPS);
        double mean = 0;
        for (size_t step = 0; step < STEPS; step++)
            mean += entry->times[step] / STEPS;
        if (entry == entries) {
            default_median = median;
            default_mean = mean;
        }
        printf("  %-12s %9.2f %6.2f %9.2f %6.2f\n", entry->name, median, median / default_median,
               mean, mean / default_mean);
    }
    fflush(stdout);
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fputs("usage: mappings_speed CONFIG [METHOD...]\n", stderr);
        return 2;
    }
    struct planner_spec robot = robot_from_file(argv[1]);
    for (const struct named_mapping *mapping = NAMED_MAPPINGS; mapping->name; mapping++)
        if (argc == 2 || mapping == NAMED_MAPPINGS)
            add_entry(mapping->name, mapping_planner(robot, mapping->name));
    for (int i = 2; i < argc; i++)
        add_entry(argv[i], mapping_planner(robot, argv[i]));
    robot.intervals = 16;
    add_entry("16_intervals", mapping_planner(robot, NAMED_MAPPINGS->name));

    measure(ACTIONS_SATURATING);
    report("saturating");
    measure(ACTIONS_UNIFORM);
    report("uniform");
    uint64_t fallbacks = 0;
    for (struct entry *entry = entries; entry < entries + entry_count; entry++) {
        fallbacks += faoc_planner_fallbacks(entry->planner);
        faoc_planner_destroy(entry->planner);
        free(entry->setpoints);
    }
    printf("fallbacks %llu\n", (unsigned long long)fallbacks);
    return fallbacks > 0;
}
