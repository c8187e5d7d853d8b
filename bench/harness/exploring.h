/* A policy that explores: it holds random actions for 12 steps at a time, with noise. */
#ifndef BENCH_HARNESS_EXPLORING_H
#define BENCH_HARNESS_EXPLORING_H

#include <faoc/planner.h>

#include "base/random.h"

/* Begin with a seed and zeros. */
struct policy {
    uint64_t seed;
    size_t steps;
    double held[2 * FAOC_MAX_JOINTS];
    double action[2 * FAOC_MAX_JOINTS];
};

static inline const double *explore(struct policy *policy)
{
    for (size_t i = 0; i < sizeof policy->held / sizeof *policy->held; i++) {
        if (policy->steps % 12 == 0)
            policy->held[i] = random_between(&policy->seed, -1, 1);
        policy->action[i] = 0.8 * policy->held[i] + random_between(&policy->seed, -0.2, 0.2);
    }
    policy->steps++;
    return policy->action;
}

#endif
