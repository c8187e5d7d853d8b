/* The broad phase: which pairs of solids may come near each other during a sweep. */
#ifndef MULTIBODY_BROAD_PHASE_H
#define MULTIBODY_BROAD_PHASE_H

#include "multibody/sweep.h"

/* Returns the `range` for the pairs that follow. */
typedef double pair_visitor(void *context, const struct pair *pair);

/*
 * Visits, in a fixed order, each checked pair that may come within `range` of its margin. A pair
 * with only still joints between its solids is left out. The sweep must be placed and bounded.
 */
void broad_phase(struct sweep *sweep, double range, pair_visitor *visit, void *context);

#endif
