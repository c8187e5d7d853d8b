/* The distance between two convex cores, by Gilbert, Johnson and Keerthi's algorithm. */
#ifndef MULTIBODY_GJK_H
#define MULTIBODY_GJK_H

#include "multibody/minkowski.h"

/*
 * Starts from the unit vector `guess`, and fills in `found` within a fixed number of steps. It ends
 * once the bounds are apart by at most `share` of their distance from `threshold`.
 */
void gjk(struct difference *difference, struct vec3 guess, double threshold, double share);

#endif
