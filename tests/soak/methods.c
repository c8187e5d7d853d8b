/* methods CONFIG JOINT_STEPS [METHOD...]: the soak, for each mapping named or for them all. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench/harness/mappings.h"
#include "bench/harness/robots.h"
#include "planner/core/planner.h"
#include "tests/support/closed_loop.h"

static bool soak(struct planner_spec robot, const char *name, double joint_steps)
{
    static struct closed_loop_result result;
    faoc_planner *planner = mapping_planner(robot, name);
    closed_loop_run(planner, 1, (uint64_t)ceil(joint_steps / (double)robot.joint_count), &result);
    const char *fault = closed_loop_fault(&result);
    printf("%-12s joint_steps %" PRIu64 " violations %" PRIu64 " fallbacks %" PRIu64
           " second_attempts %" PRIu64 " %s\n",
           name, result.steps * robot.joint_count, result.findings.monitor.violations,
           result.findings.fallbacks, planner->second_attempts, fault ? fault : "ok");
    fflush(stdout);
    faoc_planner_destroy(planner);
    return !fault;
}

int main(int argc, char **argv)
{
    if (argc < 3) {
        fputs("usage: methods CONFIG JOINT_STEPS [METHOD...]\n", stderr);
        return 2;
    }
    const struct planner_spec robot = robot_from_file(argv[1]);
    const double joint_steps = strtod(argv[2], NULL);
    bool passed = true;
    for (int i = 3; i < argc; i++)
        passed &= soak(robot, argv[i], joint_steps);
    for (const struct named_mapping *mapping = NAMED_MAPPINGS; argc == 3 && mapping->name;
         mapping++)
        passed &= soak(robot, mapping->name, joint_steps);
    return !passed;
}
