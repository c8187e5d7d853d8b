/* Draws that the soaks have in common. */
#ifndef TESTS_SUPPORT_CHANCE_H
#define TESTS_SUPPORT_CHANCE_H

#include <math.h>
#include <stdbool.h>

#include "base/random.h"

static inline double chance_log_uniform(uint64_t *seed, double low, double high)
{
    return exp(random_between(seed, log(low), log(high)));
}

static inline bool chance_one_in(uint64_t *seed, uint64_t count)
{
    return random_below(seed, count) == 0;
}

#endif
