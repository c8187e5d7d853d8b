/* The depth by which two convex cores overlap, by van den Bergen's expanding polytope algorithm. */
#ifndef MULTIBODY_EPA_H
#define MULTIBODY_EPA_H

#include "multibody/minkowski.h"

/* For cores that GJK has found to overlap: narrows `found`, within a fixed number of steps. */
void epa(struct difference *difference);

#endif
