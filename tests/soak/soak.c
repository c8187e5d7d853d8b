/* soak CONFIG JOINT_STEPS [SEED]: a long closed-loop run. Fails on any finding. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench/harness/robots.h"
#include "planner/core/planner.h"
#include "tests/support/closed_loop.h"

int main(int argc, char **argv)
{
    if (argc < 3 || argc > 4) {
        fputs("usage: soak CONFIG JOINT_STEPS [SEED]\n", stderr);
        return 2;
    }
    const struct planner_spec spec = robot_from_file(argv[1]);
    faoc_planner *planner = robot_planner(&spec);
    const uint64_t steps = (uint64_t)ceil(strtod(argv[2], NULL) / (double)spec.joint_count);
    static struct closed_loop_result result;
    closed_loop_run(planner, argc > 3 ? strtoull(argv[3], NULL, 0) : 1, steps, &result);

    printf("joint_steps %" PRIu64 "\nstops %" PRIu64 "\nmoves %" PRIu64 "\ntakeovers %" PRIu64
           "\ndeferred_takeovers %" PRIu64 "\nmost_pivots %u\n",
           result.steps * spec.joint_count, result.stops, result.moves, result.takeovers,
           result.deferred_takeovers, planner->most_pivots);
    printf("second_attempts %" PRIu64 "\n", planner->second_attempts);
    const struct chain_findings *findings = &result.findings;
    printf("plans %" PRIu64 "\nrejections %" PRIu64 "\nviolations %" PRIu64 "\nfallbacks %" PRIu64
           "\nerrors %" PRIu64 "\n",
           findings->plans, findings->rejections, findings->monitor.violations, findings->fallbacks,
           findings->errors);
    faoc_planner_destroy(planner);
    const char *fault = closed_loop_fault(&result);
    if (fault)
        fprintf(stderr, "%s\n", fault);
    return fault != NULL;
}
