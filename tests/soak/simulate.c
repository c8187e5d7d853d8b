/*
 * simulate CONFIG HOURS SEED [SCENARIO]: the daemon and an arm in virtual time, which is shared
 * among the scenarios. Given the number of one, it runs that share alone, and traces it. Fails on
 * any violation or fallback.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <faoc/config.h>

#include "tests/support/simulation/simulation.h"
#include "tests/support/small_cell.h"

/* Those with no robot get CONFIG. `seconds` is the share of the time. */
static const struct scenario SCENARIOS[] = {
    {SMALL_ROBOT, .hardware = true, .wraps = true, .seconds = 0.15},
    {SMALL_ROBOT, .hardware = true, .udp = true, .wraps = true, .seconds = 0.1},
    {SMALL_ROBOT, .hardware = true, .observed = true, .slowdown = 3, .seconds = 0.1},
    {SMALL_ROBOT, .hardware = true, .udp = true, .slowdown = 2, .seconds = 0.05},
    {SMALL_ROBOT, .wraps = true, .seconds = 0.07},
    {SMALL_ROBOT, .udp = true, .wraps = true, .seconds = 0.07},
    {.hardware = true, .seconds = 0.04},
    {.hardware = true, .udp = true, .seconds = 0.01},
    {.observed = true, .seconds = 0.01},
    {SMALL_ROBOT, .hardware = true, .wraps = true, .grips = true, .releases = true, .seconds = 0.1},
    {SMALL_ROBOT, .hardware = true, .udp = true, .grips = true, .releases = true, .seconds = 0.05},
    {SMALL_ROBOT, .hardware = true, .wraps = true, .grips = true, .seconds = 0.1},
    {SMALL_CELL, .hardware = true, .wraps = true, .seconds = 0.09},
    {SMALL_CELL, .hardware = true, .releases = true, .slowdown = 3, .seconds = 0.03},
    {SMALL_CELL, .seconds = 0.03},
};

int main(int argc, char **argv)
{
    faoc_error error = {.message = "usage: simulate CONFIG HOURS SEED [SCENARIO]"};
    faoc_config *config = argc == 4 || argc == 5 ? faoc_config_load(argv[1], &error) : NULL;
    if (!config) {
        fprintf(stderr, "%s\n", error.message);
        return 2;
    }
    struct simulation_result total = {0};
    for (size_t index = 0; index < sizeof SCENARIOS / sizeof *SCENARIOS; index++) {
        if (argc == 5 && index != strtoull(argv[4], NULL, 10))
            continue;
        struct scenario scenario = SCENARIOS[index];
        scenario.robot = scenario.robot ? scenario.robot : faoc_config_text(config);
        scenario.seconds *= 3600 * strtod(argv[2], NULL);
        scenario.seed = strtoull(argv[3], NULL, 10);
        scenario.trace = argc == 5 ? stderr : NULL;
        const struct simulation_result result = simulate(scenario);
#define ADD(name) total.name += result.name
        SIMULATION_TALLIES(ADD);
        ADD(fallbacks);
        ADD(violations);
        if (result.violations)
            fprintf(stderr, "scenario %zu: %s\n", index, result.first_violation);
    }
    faoc_config_destroy(config);
#define SHOW(name) printf(#name " %" PRIu64 "\n", total.name)
    SIMULATION_TALLIES(SHOW);
    SHOW(fallbacks);
    SHOW(violations);
    return total.violations || total.fallbacks;
}
