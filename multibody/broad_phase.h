/* The broad phase: which pairs of solids may come near each other during a sweep. */
#ifndef MULTIBODY_BROAD_PHASE_H
#define MULTIBODY_BROAD_PHASE_H

#include "multibody/sweep.h"

/*
 * `steps` has a bit for each step in which the pair may be within range. Returns the `range` for
 * the pairs that follow, or minus infinity to have no more.
 */
typedef double pair_visitor(void *context, const struct pair *pair, unsigned steps);

/*
 * Visits, in a fixed order, each checked pair that may come within `range` of its margin. A pair
 * with only still joints between its solids is left out. The sweep must be placed and bounded.
 * Returns its own work; see struct separation.
 */
long broad_phase(struct sweep *sweep, double range, pair_visitor *visit, void *context);

#endif
