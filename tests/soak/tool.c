/*
 * tool wild|gentle JOINT_STEPS ROBOT...: a servo on such tool targets, with the joint-steps shared
 * among the robots. Each is a configuration with a model, or cell:NAME for the tests' furnished
 * cell with a shipped robot's joints. Fails on any finding.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <faoc/config.h>

#include "bench/harness/robots.h"
#include "tests/support/cell.h"
#include "tests/support/tool_loop.h"

enum {
    ROUND = 3000, /* Segments from one seed. */
    START_TRIES = 1000,
};

static faoc_planner *open_robot(const char *name, bool is_cell)
{
    if (is_cell) {
        faoc_planner *planner = cell_planner(strchr(name, ':') + 1);
        cell_furnish(faoc_planner_scene(planner));
        return planner;
    }
    faoc_error error;
    faoc_config *config = faoc_config_load(name, &error);
    faoc_planner *planner = config ? faoc_planner_create(config, &error) : NULL;
    faoc_config_destroy(config);
    if (planner)
        return planner;
    fprintf(stderr, "%s\n", error.message);
    exit(2);
}

/* At rest anywhere, and clear of the scene if chance finds such a pose. */
static void start_somewhere(faoc_planner *planner, uint64_t seed)
{
    for (int tries = 0; tries < START_TRIES; tries++) {
        faoc_state states[FAOC_MAX_JOINTS] = {{0}};
        for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++)
            states[joint].position = robot_rest_position(planner, joint, &seed);
        faoc_clearance nearest;
        if (faoc_planner_reset(planner, states, NULL) == FAOC_OK &&
            faoc_planner_clearance(planner, NULL, NULL, &nearest, NULL) == FAOC_OK &&
            nearest.distance > nearest.margin)
            return;
    }
}

static uint64_t soak(const char *name, bool gentle, double joint_steps)
{
    static struct tool_result result;
    const bool is_cell = strncmp(name, "cell:", strlen("cell:")) == 0;
    faoc_planner *planner = open_robot(name, is_cell);
    struct tool_result sum = {0};
    uint64_t faults = 0;
    const size_t joints = faoc_planner_joints(planner);
    for (uint64_t seed = 0; (double)(sum.findings.plans * joints) < joint_steps; seed++) {
        start_somewhere(planner, seed);
        tool_loop_run(planner, gentle, is_cell ? cell_room : NULL, seed, ROUND, &result);
        sum.findings.plans += result.findings.plans + !result.findings.plans;
        sum.motions += result.motions;
        sum.rests += result.rests;
        sum.changed += result.changed;
        faults += chain_fault(&result.findings) != NULL;
        if (chain_fault(&result.findings))
            fprintf(stderr, "%s, seed %" PRIu64 ": %s\n", name, seed,
                    chain_fault(&result.findings));
    }
    printf("%s: %" PRIu64 " joint-steps, %" PRIu64 " motions, %" PRIu64 " rests, %" PRIu64
           " segments shielded, %" PRIu64 " faults\n",
           name, sum.findings.plans * joints, sum.motions, sum.rests, sum.changed, faults);
    fflush(stdout);
    faoc_planner_destroy(planner);
    return faults;
}

int main(int argc, char **argv)
{
    if (argc < 4 || (strcmp(argv[1], "wild") != 0 && strcmp(argv[1], "gentle") != 0)) {
        fputs("usage: tool wild|gentle JOINT_STEPS CONFIG|cell:NAME...\n", stderr);
        return 2;
    }
    uint64_t faults = 0;
    for (int i = 3; i < argc; i++)
        faults += soak(argv[i], strcmp(argv[1], "gentle") == 0, strtod(argv[2], NULL) / (argc - 3));
    return faults > 0;
}
