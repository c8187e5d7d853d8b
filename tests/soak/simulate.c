/* simulate CONFIG HOURS SEED: the daemon in virtual time. Fails on any violation or fallback. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <faoc/config.h>

#include "tests/support/simulation.h"

int main(int argc, char **argv)
{
    faoc_error error = {.message = "usage: simulate CONFIG HOURS SEED"};
    faoc_config *config = argc == 4 ? faoc_config_load(argv[1], &error) : NULL;
    if (!config) {
        fprintf(stderr, "%s\n", error.message);
        return 2;
    }
    const struct simulation_result result = simulate(
        faoc_config_text(config), 3600 * strtod(argv[2], NULL), strtoull(argv[3], NULL, 10));
    faoc_config_destroy(config);
#define SHOW(name) printf(#name " %" PRIu64 "\n", result.name)
    SIMULATION_TALLIES(SHOW);
    SHOW(fallbacks);
    SHOW(violations);
    if (result.violations)
        fprintf(stderr, "%s\n", result.first_violation);
    return result.violations || result.fallbacks;
}
