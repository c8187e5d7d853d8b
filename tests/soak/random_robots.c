/* random_robots COUNT [FIRST [METHOD]]: soaks numbered random robots for 2,000 steps each. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

#include "bench/harness/mappings.h"
#include "bench/harness/robots.h"
#include "planner/core/planner.h"
#include "tests/support/closed_loop.h"

enum {
    STEPS = 2000
};

static void describe(uint64_t number, const struct planner_spec *spec, const char *finding)
{
    const struct joint_limits limits =
        joint_limits_derive(&spec->joints[0], spec_interval(spec), 1 / spec->rate, spec->intervals);
    const struct slab *slabs = limits.planned.slabs;
    printf("robot %" PRIu64 " (N %zu, p %.4g, v %.4g, a %.4g%s): %s\n", number, spec->intervals,
           slabs[POSITION].bound, slabs[VELOCITY].bound, slabs[ACCELERATION].bound,
           limits.planned.count > AXES ? ", envelope" : "", finding);
    fflush(stdout);
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 4) {
        fputs("usage: random_robots COUNT [FIRST [METHOD]]\n", stderr);
        return 2;
    }
    const uint64_t count = strtoull(argv[1], NULL, 0);
    const uint64_t first = argc > 2 ? strtoull(argv[2], NULL, 0) : 0;
    uint64_t failed = 0;
    uint64_t second_attempts = 0;
    double slowest_start = 0;
    for (uint64_t number = first; number < first + count; number++) {
        uint64_t seed = number;
        struct planner_spec spec = robot_at_random(&seed);
        if (argc > 3)
            spec.method = mapping_named(argv[3]);
        faoc_error error;
        const clock_t began = clock();
        faoc_planner *planner = planner_create(&spec, NULL, NULL, &error);
        const double start = (double)(clock() - began) / CLOCKS_PER_SEC;
        if (start > slowest_start && start > 1)
            describe(number, &spec, "the slowest to start so far");
        slowest_start = fmax(slowest_start, start);

        static struct closed_loop_result result;
        if (planner)
            closed_loop_run(planner, seed, STEPS, &result);
        const char *fault = planner ? closed_loop_fault(&result) : error.message;
        if (fault)
            describe(number, &spec, fault);
        failed += fault != NULL;
        second_attempts += planner ? planner->second_attempts : 0;
        faoc_planner_destroy(planner);
    }
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("robots %" PRIu64 "\nfailed %" PRIu64 "\nslowest_start_s %.2f\npeak_memory_mb %ld\n",
           count, failed, slowest_start, usage.ru_maxrss / 1024);
    printf("second_attempts %" PRIu64 "\n", second_attempts);
    return failed > 0;
}
