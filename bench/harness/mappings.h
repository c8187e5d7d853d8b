/*
 * Every mapping and action mode that a configuration can choose, for tests that go through them
 * all.
 */
#ifndef BENCH_HARNESS_MAPPINGS_H
#define BENCH_HARNESS_MAPPINGS_H

#include "planner/model/spec.h"

struct named_mapping {
    const char *name;
    struct mapping_spec spec;
};

/* Mapping version 1 comes first, and one with no name last. */
extern const struct named_mapping NAMED_MAPPINGS[];

/* The names of those that the kernel plans, in the same order, and then NULL. */
extern const char *const KERNEL_MAPPINGS[];

/* These abort with the reason if they fail. */
struct mapping_spec mapping_named(const char *name);
faoc_planner *mapping_planner(struct planner_spec robot, const char *name);

/* Values of which a third are at the ends of their range, so that joints meet their limits. */
void mapping_random_action(uint64_t *seed, size_t size, double *action);

#endif
