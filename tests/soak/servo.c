/*
 * servo [--paths] wild|gentle JOINT_STEPS ROBOT...: a servo on such targets or kept paths, with the
 * joint-steps shared among the robots. Each is a configuration, or a count of random ones. Fails on
 * any finding.
 */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench/harness/robots.h"
#include "planner/core/planner.h"
#include "tests/support/chance.h"
#include "tests/support/gentle_loop.h"
#include "tests/support/path_loop.h"
#include "tests/support/wild_targets.h"

/* Joint-steps from one seed, which is quick to run again if it fails. */
#define ROUND 1e6

struct totals {
    bool gentle;
    bool paths;
    uint64_t joint_steps;
    uint64_t rests;
    uint64_t plans;
    uint64_t rejections;
    uint64_t violations;
    uint64_t fallbacks;
    uint64_t errors;
};

/* Half of the continuous joints start far from 0, where positions are coarse. */
static double draw_start(const faoc_planner *planner, size_t joint, uint64_t *seed)
{
    const struct joint_limits *limits = &planner->robot->joints[joint].limits;
    if (joint_limits_are_continuous(limits) && chance_one_in(seed, 2))
        return limits->position_bound * chance_log_uniform(seed, 1e-4, 0.5);
    return robot_rest_position(planner, joint, seed);
}

static void soak(const struct planner_spec *spec, const char *name, uint64_t seed,
                 double joint_steps, struct totals *totals)
{
    static struct wild_result result;
    faoc_planner *planner = robot_planner(spec);
    faoc_state states[FAOC_MAX_JOINTS] = {{0}};
    uint64_t draws = seed;
    for (size_t joint = 0; joint < spec->joint_count; joint++)
        states[joint].position = draw_start(planner, joint, &draws);
    totals->errors += faoc_planner_reset(planner, states, NULL) != FAOC_OK;
    const uint64_t segments = (uint64_t)ceil(joint_steps / (double)spec->joint_count);
    const struct chain_findings *findings = &result.findings;
    if (totals->paths) {
        result.rests = path_loop_run(planner, !totals->gentle, seed, segments, &result.findings);
        result.segments = findings->plans;
    } else if (totals->gentle) {
        result.rests = gentle_loop_run(planner, seed, segments, &result.findings);
        result.segments = findings->plans;
    } else {
        wild_targets_run(planner, seed, segments, &result);
    }
    faoc_planner_destroy(planner);
    totals->joint_steps += result.segments * spec->joint_count;
    totals->rests += result.rests;
    totals->plans += findings->plans;
    totals->rejections += findings->rejections;
    totals->violations += findings->monitor.violations;
    totals->fallbacks += findings->fallbacks;
    totals->errors += findings->errors;
    if (chain_fault(findings))
        fprintf(stderr, "%s, seed %" PRIu64 ": %s\n", name, seed, chain_fault(findings));
}

int main(int argc, char **argv)
{
    const bool paths = argc > 1 && strcmp(argv[1], "--paths") == 0;
    argc -= paths;
    argv += paths;
    if (argc < 4 || (strcmp(argv[1], "wild") != 0 && strcmp(argv[1], "gentle") != 0)) {
        fputs("usage: servo [--paths] wild|gentle JOINT_STEPS CONFIG|COUNT...\n", stderr);
        return 2;
    }
    const double share = strtod(argv[2], NULL) / (argc - 3);
    struct totals totals = {.gentle = strcmp(argv[1], "gentle") == 0, .paths = paths};
    for (int i = 3; i < argc; i++) {
        char *end;
        const uint64_t count = strtoull(argv[i], &end, 10);
        for (uint64_t round = 0; (double)round * ROUND < share && *end; round++) {
            const struct planner_spec spec = robot_from_file(argv[i]);
            soak(&spec, argv[i], round, fmin(ROUND, share - (double)round * ROUND), &totals);
            fprintf(stderr, "%s: %" PRIu64 " joint-steps in all\n", argv[i], totals.joint_steps);
        }
        for (uint64_t number = 0; number < count && !*end; number++) {
            uint64_t seed = number;
            const struct planner_spec spec = robot_at_random(&seed);
            soak(&spec, "random robot", number, share / (double)count, &totals);
        }
    }
    printf("joint_steps %" PRIu64 "\nrests %" PRIu64 "\nplans %" PRIu64 "\nrejections %" PRIu64
           "\nviolations %" PRIu64 "\nfallbacks %" PRIu64 "\nerrors %" PRIu64 "\n",
           totals.joint_steps, totals.rests, totals.plans, totals.rejections, totals.violations,
           totals.fallbacks, totals.errors);
    return totals.rejections || totals.violations || totals.fallbacks || totals.errors;
}
